"""The product as a live client, on a `jackd` of its own."""

import re
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.processes import last_words
from benchmarks.product import Product
from benchmarks.signals import LIVE_RATE
from jackkaraoke.control.client import OscClient
from jackkaraoke.host.live.dummy import DummyServer

CLIENT = "rack"
_PATIENCE_S = 1800.0


@dataclass
class Running:
    server: str
    process: subprocess.Popen[str]
    log: Path
    port: int = 0

    def client(self) -> OscClient:
        return OscClient("127.0.0.1", self.port)

    def call(self, address: str, *args: object) -> list[tuple[str, list[float]]]:
        with self.client() as client:
            replies = client.call(address, *args, timeout_s=30)
        for answered, words in replies:
            if answered == "/error":
                raise RuntimeError(": ".join(words))
        return replies

    def get(self, address: str) -> float:
        return self.call(address)[0][1][0]

    def wait(self, condition: Callable[[], bool], poll_s: float = 0.02) -> float:
        """Gives the seconds that it took."""
        began = time.monotonic()
        while not condition():
            if self.process.poll() is not None or time.monotonic() - began > _PATIENCE_S:
                raise RuntimeError(f"the rack stopped or stalled: {last_words(self.log.read_text())}")
            time.sleep(poll_s)
        return time.monotonic() - began

    def wait_for_analysis(self) -> None:
        """Of the first song, whose timeline is replaced once, when all of it has been studied."""
        self.wait(lambda: self.get("/song/revision") > 1, 0.5)

    def resident_mb(self, *, peak: bool = False) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(rf"{'VmHWM' if peak else 'VmRSS'}:\s*(\d+)", status)[0]) * 1024e-6


@contextmanager
def running(product: Product, session: Path, block: int) -> Iterator[Running]:
    log = session.with_suffix(".log")
    with DummyServer(LIVE_RATE, block) as server, log.open("w") as file:
        flags = "--server", server.name, "--name", CLIENT, "--osc-port", "0"
        with product.start("run", session, *flags, stdout=file, stderr=file) as process:
            try:
                rack, ready = (
                    Running(server.name, process, log),
                    re.compile(r"Ready.*?OSC\s+on\s+\S+:(\d+)\n", re.S),
                )
                rack.wait(lambda: bool(ready.search(log.read_text())))
                rack.port = int(ready.findall(log.read_text())[0])
                yield rack
            finally:
                process.terminate()
                process.wait()  # after Ctrl-C, Popen would not, and the server would stop first
