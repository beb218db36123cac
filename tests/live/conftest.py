"""A real `jackd`, and real `jackkaraoke run` processes."""

import contextlib
import re
import secrets
import subprocess
import sys
import time

import pytest
import tomlkit

from jackkaraoke.control.client import OscClient
from jackkaraoke.host.live import libjack
from jackkaraoke.host.live.dummy import DummyServer

PATIENCE_S = 300  # only so that a failure ends; nothing here asserts how long anything takes


def until(condition, what=""):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting: {what}"
        time.sleep(0.05)
    return result


def start_server(rate=48000, block=256, name=None):
    return DummyServer(rate, block, name, patient=True)


class Program:
    """A `jackkaraoke` process, with its output in a file."""

    def __init__(self, folder, *arguments, env=None):
        self.log = folder / f"{secrets.token_hex(4)}.log"
        with self.log.open("w") as log:
            command = [sys.executable, "-m", "jackkaraoke", *map(str, arguments)]
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=env, cwd=folder)

    def says(self, pattern):
        def found():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.log.read_text())
            assert match or not ended, self.log.read_text()
            return match

        return until(found, pattern)

    def close(self):
        self.process.terminate()
        try:
            self.process.wait(60)
        finally:
            self.process.kill()


class Running(Program):
    def __init__(self, folder, server, session, *flags, env=None):
        self.path = folder / f"{secrets.token_hex(4)}.toml"
        self.path.write_text(tomlkit.dumps({"format": 1, **session}))
        flags = flags or ("--name", f"rack-{secrets.token_hex(4)}")
        super().__init__(folder, "run", self.path, "--server", server, "--osc-port", 0, *flags, env=env)

    def ready(self):
        self.name, port = self.says(r'Ready: JACK client "(.+)".*:(\d+)').groups()
        self.port = int(port)
        return self

    def call(self, address, *args):
        with OscClient("127.0.0.1", self.port) as client:
            return client.call(address, *args, timeout_s=PATIENCE_S)

    def get(self, address):
        return self.call(address)[0][1][0]


@pytest.fixture(scope="module")
def jackd():
    with start_server() as server:
        yield server


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def launch(tmp_path, jackd, stack):
    def launch(session, *flags, server=jackd.name, env=None):
        return stack.enter_context(contextlib.closing(Running(tmp_path, server, session, *flags, env=env)))

    return launch


@pytest.fixture
def observer(jackd, stack):
    """A plain JACK client, for looking at the graph and for owning ports."""
    return stack.enter_context(libjack.open_client(f"observer-{secrets.token_hex(4)}", jackd.name))
