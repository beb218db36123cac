"""Compiles in a child process, so that the process on stage only ever loads from the cache.

A process that has compiled the rack keeps about 700 MB of LLVM's leavings, and while it compiles, its other
Python threads wait on the GIL. The child ends soon after its last order, and takes that memory with it.
"""

import os
import pkgutil
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any

from numba.core import event

#: Given what a name stands for and a signature, compiles it into the cache. It must be picklable.
Compile = Callable[[Any, Any], object]
_COMPILING = "numba:compile"
_IDLE_S = 3.0  # long enough to serve a whole start, whose kernels share what they call
_BUSY, _DONE = True, False
_workshop: "_Workshop | None" = None


@contextmanager
def compiling_apart() -> Iterator[None]:
    """Opens the workshop to every thread. No child is started until something has to be compiled."""
    global _workshop
    _workshop = workshop = _Workshop()
    try:
        yield
    finally:
        _workshop = None
        workshop.close()


def order(compile_it: Compile, name: str, signature: Any) -> bool:
    """Waits for the child to try `module:name`. False if there is none. The compiler's lock must be held.

    A kernel that the child cannot compile is left to the caller, who then meets the error itself.
    """
    workshop = _workshop
    # Twice, since the child may have been ending as the order came.
    return workshop is not None and any(workshop.serve(compile_it, name, signature) for _ in range(2))


class _Workshop:
    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._line: Connection | None = None
        self._closed = False

    def serve(self, *job: Any) -> bool:
        if self._closed:
            return False
        try:
            line = self._line = self._line or self._start()
            line.send(job)
            while line.recv() is _BUSY:
                with event.trigger_event(_COMPILING):  # for whoever shows progress, or wants to stop
                    pass
        except BaseException as error:
            self._end_child()
            if not isinstance(error, EOFError | OSError):
                raise
        return self._line is not None

    def close(self) -> None:
        self._closed = True
        if self._child:
            self._child.kill()

    def _start(self) -> Connection:
        ours, theirs = Pipe()
        with theirs:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                pass_fds=[theirs.fileno()],
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # Ctrl-C is the parent's to handle
            )
        threading.Thread(target=self._child.wait, name="workshop", daemon=True).start()
        return ours

    def _end_child(self) -> None:
        if self._child and self._line:
            self._child.kill()
            self._line.close()
        self._line = None


class _Reporter(event.Listener):  # type: ignore[misc]
    def __init__(self, line: Connection) -> None:
        self._line = line

    def on_start(self, _: Any) -> None:
        self._line.send(_BUSY)  # raises, and so ends the child, if the parent has gone

    def on_end(self, _: Any) -> None:
        pass


def _take_orders(line: Connection) -> None:
    with event.install_listener(_COMPILING, _Reporter(line)):
        while line.poll(_IDLE_S):
            compile_it, name, signature = line.recv()
            with suppress(Exception):
                compile_it(pkgutil.resolve_name(name), signature)
            line.send(_DONE)


if __name__ == "__main__":
    _take_orders(Connection(int(sys.argv[1])))
