"""Arguments and options that several commands take."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from jackkaraoke.folders import bundled_folder

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 9000

SessionFile = Annotated[Path, typer.Argument(help="A session file, or the name of a bundled session.")]
Server = Annotated[str | None, typer.Option(metavar="NAME", help="The JACK server, if not the default.")]
RackHost = Annotated[str, typer.Option("--osc-host", "--host", metavar="ADDR", help="Where the rack runs.")]
RackPort = Annotated[int, typer.Option("--osc-port", "--port", metavar="N", help="The rack's OSC port.")]


def session_path(given: Path) -> Path:
    bundled = bundled_folder("sessions") / f"{given}.toml"
    return bundled if not given.is_file() and len(given.parts) == 1 and bundled.is_file() else given


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Inside, Ctrl-C, SIGTERM and a closed terminal set this event and do nothing else."""
    stop, numbers = threading.Event(), [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # else it runs under nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
