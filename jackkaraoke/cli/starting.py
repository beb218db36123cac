"""Shows progress while a rack starts, which takes a while only when kernels have to be compiled."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from jackkaraoke.cli.console import progress_bar, stderr
from jackkaraoke.host.rack import Progress


class _Notice(event.Listener):  # type: ignore[misc]
    """Says so, once for each step, when numba starts to compile."""

    def __init__(self, stop: threading.Event) -> None:
        self.step, self._told, self._stop = "", set[str](), stop

    def on_start(self, _: Any) -> None:
        if self._stop.is_set():
            raise SystemExit(0)
        if not self._told:
            stderr.print("Compiling for this machine. This happens once; later starts are quick.")
        if self.step not in self._told and self.step and not stderr.is_terminal:
            stderr.print(f"  {self.step}")
        self._told.add(self.step)

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def start_progress(stop: threading.Event | None = None) -> Iterator[Progress]:
    """Setting `stop` ends the program at the next kernel, rather than after all of them."""
    notice = _Notice(stop or threading.Event())
    with progress_bar() as show, event.install_listener("numba:compile", notice):

        def progress(what: str, done: int, steps: int) -> None:
            notice.step = f"[{done + 1}/{steps}] {what}"
            show(f"Starting {what}", done, steps)

        yield progress
