"""Arguments and options that several commands take."""

import signal
import threading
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


def stop_on_signals() -> threading.Event:
    """From now on, Ctrl-C, SIGTERM and a closed terminal set this event and do nothing else."""
    stop = threading.Event()
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
            signal.signal(number, lambda *_: stop.set())
    return stop
