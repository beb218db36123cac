"""A private `jackd` on the dummy driver, for a machine with no server running."""

import secrets
import shutil
import subprocess
import time
from typing import Self

from jackkaraoke.errors import UserError
from jackkaraoke.host.live import libjack

_START_S = 20.0
_STOP_S = 10.0
_PATIENT = ("--sync", "--timeout", "500")  # in this mode jackd waits ten times the timeout


class DummyServer:
    """Runs from construction until `stop`."""

    def __init__(
        self, rate: int = 48000, block: int = 128, name: str | None = None, *, patient: bool = False
    ) -> None:
        """A `patient` server waits for a slow cycle: a busy machine slows its clock and loses nothing."""
        flags = _PATIENT if patient else ()
        if not shutil.which("jackd"):
            raise UserError("jackd is missing; install the package jackd2, or start PipeWire and use pw-jack")
        self.name = name or f"jk-{secrets.token_hex(4)}"
        self.process = subprocess.Popen(
            ["jackd", "-n", self.name, *flags, "-d", "dummy", "-r", str(rate), "-p", str(block)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C reaches the client first, which then stops the server
        )
        deadline = time.monotonic() + _START_S
        while not server_answers(self.name):
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise UserError("jackd did not start; run `jackd -d dummy` to see why")
            time.sleep(0.05)

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(_STOP_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def server_answers(server: str | None) -> bool:
    try:
        libjack.open_client(libjack.private_name("probe"), server).close()
    except libjack.NoServerError:
        return False
    return True
