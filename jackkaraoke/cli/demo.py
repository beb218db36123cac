"""The `demo` command."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain, count
from pathlib import Path
from typing import Annotated

import typer
from rich.live import Live
from rich.table import Table

from jackkaraoke.cli.console import stdout, warn
from jackkaraoke.cli.options import Server
from jackkaraoke.cli.signals import stop_on_signals
from jackkaraoke.cli.starting import start_progress
from jackkaraoke.demo.scenes import SCENES
from jackkaraoke.errors import UserError, suggest
from jackkaraoke.media.audio import write_audio

_UNDER_PIPEWIRE = "JACKKARAOKE_UNDER_PW_JACK"


def command(
    name: Annotated[str, typer.Argument(help=" or ".join(SCENES))] = "karaoke",
    out: Annotated[Path | None, typer.Option("--out", "-o", help="The WAV or FLAC file to save.")] = None,
    server: Server = None,
) -> None:
    """Play a bundled session live with synthetic singers, and save the result."""
    if name not in SCENES:
        raise UserError(f'there is no demo "{name}"; {suggest(name, SCENES)}')
    if out and out.suffix.lower() not in (".wav", ".flac"):
        raise UserError(f"-o {out}: give a name that ends in .wav or .flac")
    if server is None:
        _join_pipewire()
    from jackkaraoke.demo.stage import Stage  # needs libjack

    with stop_on_signals() as stop, ExitStack() as stack:
        with start_progress(stop) as progress:
            scene = SCENES[name](Path(stack.enter_context(tempfile.TemporaryDirectory())))
            stage = Stage(scene, server, stack, warn, progress)
            stage.load(stop)
        stdout.print(scene.story, style="bold")
        if stage.is_private:
            stdout.print("No JACK server is running, so this plays silently on a private one.")
        stdout.print(f"To watch all of it: jackkaraoke monitor --osc-port {stage.service.osc.port}")
        _show(stage.play(stop))
        out = out or _unused(Path(f"demo-{name}.wav"))
        write_audio(out, stage.tape.recorded, stage.rate)
    stdout.print(f"Saved {out}")


def _show(frames: Iterable[tuple[float, dict[str, str]]]) -> None:
    """A table that updates in place on a terminal; elsewhere, a line a second."""
    printed = 0
    with Live(console=stdout, auto_refresh=False) as live:
        for seconds, lines in frames:
            if stdout.is_terminal:
                table = Table.grid(padding=(0, 2))
                for label, text in {"time": f"{seconds:.1f} s", **lines}.items():
                    table.add_row(label, text)
                live.update(table, refresh=True)
            elif seconds >= printed + 1:
                printed = int(seconds)
                stdout.print(f"{printed:3} s  " + " | ".join(f"{k}: {v}" for k, v in lines.items() if v))


def _join_pipewire() -> None:
    """Starts again under pw-jack if PipeWire is running and the usual JACK library finds no server."""
    socket = Path(os.environ.get("XDG_RUNTIME_DIR", "/nonexistent")) / "pipewire-0"
    if _UNDER_PIPEWIRE in os.environ or not (socket.exists() and shutil.which("pw-jack")):
        return
    try:
        from jackkaraoke.host.live.dummy import server_answers

        if server_answers(None):
            return
    except UserError:  # no JACK library but PipeWire's own
        pass
    command = ["pw-jack", sys.executable, "-m", "jackkaraoke", *sys.argv[1:]]
    os.execvpe(command[0], command, os.environ | {_UNDER_PIPEWIRE: "1"})


def _unused(path: Path) -> Path:
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(candidate for candidate in chain([path], numbered) if not candidate.exists())
