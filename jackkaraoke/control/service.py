"""A live rack with its servers: the control thread's whole job."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

from jackkaraoke.control.oscquery import QueryServer
from jackkaraoke.control.server import OscServer
from jackkaraoke.host.live.driver import JackDriver
from jackkaraoke.host.rack import POLL_S, Progress, quiet
from jackkaraoke.host.session import Session


class Service:
    """Sound runs from construction until `close`. Call `step` in a loop."""

    def __init__(
        self,
        session: Session,
        on_error: Callable[[str, str], None],
        server: str | None = None,
        name: str | None = None,
        *,
        wait: bool = False,
        progress: Progress = quiet,
    ) -> None:
        self._lock = threading.Lock()
        with ExitStack() as stack:
            self.osc = OscServer(session.osc, on_error)
            stack.callback(self.osc.close)
            self.driver = JackDriver(session, server, name, wait=wait, progress=progress)
            stack.callback(self.driver.close)
            self.osc.attach(self.driver.rack)
            if session.osc.query_port is not None:
                stack.callback(QueryServer(self.osc, session.osc.query_port, self._lock).close)
            self._stack = stack.pop_all()

    def step(self) -> None:
        """Tends the rack, then serves OSC for POLL_S."""
        until = time.monotonic() + POLL_S
        with self._lock:
            self.driver.poll()
            if self.driver.rack is not self.osc.rack:
                self.osc.attach(self.driver.rack)
        while True:
            self.osc.wait(until)
            with self._lock:
                self.osc.serve(until)
            if time.monotonic() >= until:
                return

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
