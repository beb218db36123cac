"""The `render` command."""

import math
from pathlib import Path
from typing import Annotated

import typer

from jackkaraoke.cli.console import osc_argument, split_words, warn
from jackkaraoke.cli.options import SessionFile
from jackkaraoke.cli.sessions import open_session
from jackkaraoke.cli.starting import start_progress
from jackkaraoke.errors import UserError, blame, suggest
from jackkaraoke.host.offline import MOST_FRAMES, OfflineDriver, Spill
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.render import Watcher, render
from jackkaraoke.media.audio import read_mono
from jackkaraoke.media.midi_events import Event, read_events
from jackkaraoke.native.arrays import Floats

Many = list[str] | None


def command(
    session: SessionFile,
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder to write to.")],
    inputs: Annotated[
        Many, typer.Option("--input", "-i", metavar="INPUT=FILE", help="Feed an input.")
    ] = None,
    rate: Annotated[int, typer.Option(help="The sample rate.")] = 48000,
    block: Annotated[str, typer.Option(metavar="N[,N...]", help="Block sizes, taken in turn.")] = "128",
    seconds: Annotated[float | None, typer.Option(help="Else the longest input, or the song.")] = None,
    send: Annotated[Many, typer.Option(metavar='"T /address args"', help="Send OSC at T seconds.")] = None,
    watch: Annotated[Many, typer.Option(metavar="ADDRESS", help="Log changes to state.jsonl.")] = None,
    spill: Annotated[Many, typer.Option(metavar="OUTPUT:INPUT:DB:MS", help="Feed an output back.")] = None,
) -> None:
    """Run a session on files, with no JACK needed."""
    blocks, spills = _blocks(block), [_spill(text) for text in spill or ()]
    if seconds is not None and not 0 < seconds < math.inf:
        raise UserError(f"--seconds {seconds:g}: give a length above 0")
    with start_progress() as progress:
        rack = Rack(open_session(session), rate, live=False)
        audio, midi = _read_inputs(rack, inputs or [])
        with blame("--watch"):
            watcher = Watcher(rack, watch or [])
        rack.start(progress)
        driver = OfflineDriver(rack, audio, midi, spills)
        for line in send or ():
            with blame(f'--send "{line}"'):
                _schedule(driver, line)
        ends = [*map(len, audio.values()), *(events[-1][0] + 1 for events in midi.values() if events)]
        songs = [round(plugin.duration_s() * rate) for plugin in rack.plugins.values()]
        frames = round(seconds * rate) if seconds else max(ends or songs or [0])
        if not frames:
            raise UserError(
                "nothing says how long to run; give --seconds, an input, or a song in the session"
            )
        driver.prepare()
    render(driver, frames, blocks, watcher, out, warn)


def _read_inputs(rack: Rack, pairs: list[str]) -> tuple[dict[str, Floats], dict[str, list[Event]]]:
    audio, midi = {}, {}
    for pair in pairs:
        name, _, file = pair.partition("=")
        with blame(f"-i {pair}"):
            if not file:
                raise UserError("write it as INPUT=FILE")
            if name not in rack.wiring.inputs:
                raise UserError(f'the session has no input "{name}"; {suggest(name, rack.wiring.inputs)}')
            if not Path(file).exists():
                raise UserError("there is no such file")
            if name in rack.session.midi_inputs:
                midi[name] = read_events(Path(file), rack.rate)
            else:
                audio[name] = read_mono(Path(file), rack.rate)
    return audio, midi


def _schedule(driver: OfflineDriver, line: str) -> None:
    try:
        seconds, address, *words = split_words(line)
        if not 0 <= float(seconds) < math.inf:
            raise ValueError
    except ValueError:
        raise UserError('write it as "SECONDS /address arguments"') from None
    driver.send_at(float(seconds), address, [osc_argument(word) for word in words])


def _blocks(text: str) -> list[int]:
    if not all(size.strip().isdecimal() and 1 <= int(size) <= MOST_FRAMES for size in text.split(",")):
        raise UserError(f"--block {text}: give sizes from 1 to {MOST_FRAMES} frames")
    return [int(size) for size in text.split(",")]


def _spill(text: str) -> Spill:
    try:
        output, input_, gain_db, delay_ms = text.split(":")
        if not float(gain_db) <= 40:
            raise ValueError
        return Spill(output, input_, float(gain_db), float(delay_ms))
    except ValueError:
        raise UserError(
            f"--spill {text}: write it as OUTPUT:INPUT:DB:MS, such as song_mix_l:mic:-12:9"
        ) from None
