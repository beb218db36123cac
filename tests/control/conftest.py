import contextlib
import time

import pytest

from jackkaraoke.control.client import OscClient
from jackkaraoke.control.server import OscServer
from jackkaraoke.control.wire import decode
from tests.rig import build

PLUGINS = {"a": {"type": "probe", "source": "in"}}


class Bench:
    """A rack behind a real socket, stepped by hand, on a clock that the test moves."""

    def __init__(self, folder, patch, plugins=PLUGINS, osc=None, **top):
        self.now, self.clients, self.logged = 1000.0, [], []
        patch.setattr(time, "monotonic", lambda: self.now)
        self.rack = build(plugins, ["in"], folder=folder, osc={"port": 0, **(osc or {})}, **top)
        self.rack.files.confined = True
        self.server = OscServer(self.rack.session.osc, lambda *error: self.logged.append(error))
        self.server.attach(self.rack)
        self.me = self.client()

    def client(self):
        self.clients.append(OscClient("127.0.0.1", self.server.port))
        return self.clients[-1]

    def step(self, seconds=0.04, client=None):
        """Lets the server and the audio thread run once. Gives what a client then finds waiting."""
        self.now += seconds
        self.server.serve(self.now + 1)
        self.rack.engine.cycle(0)
        return waiting((client or self.me).socket)

    def ask(self, address, *args):
        self.me.send(address, *args)
        return self.step()

    def close(self):
        for each in self.server, *self.clients:
            each.close()


def waiting(socket):
    socket.setblocking(False)
    messages = []
    with contextlib.suppress(BlockingIOError):
        while True:
            datagram = socket.recv(65535)
            assert len(datagram) < 1400
            messages += decode(datagram)
    return messages


@pytest.fixture
def make_bench(tmp_path, monkeypatch):
    with contextlib.ExitStack() as stack:
        yield lambda **keys: stack.enter_context(contextlib.closing(Bench(tmp_path, monkeypatch, **keys)))


@pytest.fixture
def bench(make_bench):
    return make_bench()
