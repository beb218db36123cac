"""Arguments and options that several commands take."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from jackkaraoke.cli.console import stderr
from jackkaraoke.folders import bundled_folder
from jackkaraoke.media.atomic import replacing

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 9000

SessionFile = Annotated[Path, typer.Argument(help="A session file, or the name of a bundled session.")]
Server = Annotated[str | None, typer.Option(metavar="NAME", help="The JACK server, if not the default.")]
RackHost = Annotated[str, typer.Option("--osc-host", "--host", metavar="ADDR", help="Where the rack runs.")]
RackPort = Annotated[int, typer.Option("--osc-port", "--port", metavar="N", help="The rack's OSC port.")]


def session_path(given: Path) -> Path:
    """`karaoke` stands for `karaoke.toml` here, or else for the bundled session of that name."""
    named = [
        folder / f"{given}.toml" for folder in (Path(), bundled_folder("sessions")) if len(given.parts) == 1
    ]
    return next((path for path in (given, *named) if path.is_file()), given)


def own_copy(given: Path) -> Path:
    """As `session_path`, but a bundled session is copied here first, to be edited, saved and given songs."""
    path = session_path(given)
    if path == given or not path.is_absolute():
        return path
    text = path.read_text("utf-8")
    for file in path.parent.iterdir():
        if (file == path or f'"{file.name}"' in text) and not Path(file.name).exists():
            with replacing(Path(file.name)) as temporary:
                temporary.write_bytes(file.read_bytes())
            stderr.print(f"Copied the bundled {file.name} to this folder.")
    return Path(path.name)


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
