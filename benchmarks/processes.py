"""Runs other programs, and times work."""

import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


def finish(process: subprocess.Popen[str]) -> None:
    """Waits for a process whose output is piped. If it fails, its last words are the error."""
    with process:
        try:
            output = process.communicate()[0]
        finally:
            process.terminate()
    if process.returncode:
        raise RuntimeError(last_words(output) or f"exit status {process.returncode}")


def call(*command: str | Path) -> None:
    finish(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def last_words(output: str) -> str:
    return " ".join(output.split())[-400:]


def wall_s(work: Callable[..., object], *arguments: object) -> float:
    began = time.monotonic()
    work(*arguments)
    return time.monotonic() - began


def cpu_s(work: Callable[..., object], *arguments: object) -> float:
    """The CPU time of this process and of those that the work waits for."""
    began = _cpu_clock_s()
    work(*arguments)
    return _cpu_clock_s() - began


def _cpu_clock_s() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
