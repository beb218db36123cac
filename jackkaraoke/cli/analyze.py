"""The `analyze` command."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from jackkaraoke.analysis import timelines
from jackkaraoke.analysis.chunks import Chunk
from jackkaraoke.analysis.separation.methods import DEFAULT_METHOD
from jackkaraoke.analysis.sources import Source, open_source
from jackkaraoke.cli.console import progress_bar, stdout, warn
from jackkaraoke.cli.separate import Method
from jackkaraoke.errors import UserError
from jackkaraoke.media.atomic import write_text
from jackkaraoke.media.beside import Beside, anywhere
from jackkaraoke.media.songle import fetching
from jackkaraoke.media.songle.writing import KINDS, document_text
from jackkaraoke.media.timeline import Timeline

_MOST_TIMEOUT_S = 3600


def command(
    song: Annotated[Path, typer.Argument(help="An audio file, or a folder of stems.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder to write to.")],
    method: Method = DEFAULT_METHOD,
    plot: Annotated[bool, typer.Option("--plot", help="Also draw it all on timeline.png.")] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Ignore the JSON files beside the song, and overwrite them.")
    ] = False,
    songle: Annotated[
        str | None, typer.Option(metavar="URL", help="Use Songle's data for the song at this address.")
    ] = None,
    songle_offset: Annotated[
        float, typer.Option(metavar="SECONDS", help="How much later the music starts in your file.")
    ] = 0.0,
    songle_timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to wait for each reply.")
    ] = fetching.TIMEOUT_S,
    songle_base: Annotated[str, typer.Option(metavar="URL", help="Songle's own address.")] = fetching.BASE,
) -> None:
    """Find a song's beats, chords, key, melody and sections, and write them as JSON."""
    if not math.isfinite(songle_offset):
        raise UserError("--songle-offset: give a number of seconds")
    if not 0 < songle_timeout <= _MOST_TIMEOUT_S:
        raise UserError(f"--songle-timeout: give more than 0 seconds, and at most {_MOST_TIMEOUT_S}")
    note = partial(warn, song.name)
    with open_source(song, method) as source:
        given = timelines.given(song, anywhere, note, documents=not fresh)
        if songle:
            given = given.over(
                fetching.fetch_timeline(songle, songle_base, songle_timeout, songle_offset, note)
            )
        timeline = timelines.combined(given, _analysed(source), source.duration_s)
    beside = Beside(song)
    for kind in KINDS:
        target = out / f"{kind}.json"
        if not fresh and target.resolve() in map(Path.resolve, beside.named(f".{kind}.json")):
            note(f"{target} is kept, since it may have been edited; --fresh replaces it")
        else:
            write_text(target, document_text(kind, timeline))
    if plot:
        from jackkaraoke.analysis.plot import draw  # matplotlib takes a second to load

        draw(timeline, song.name, source.duration_s, out / "timeline.png")
    counts = {
        "beats": timeline.beats,
        "chords": timeline.chords,
        "notes": timeline.notes,
        "sections": timeline.sections,
    }
    stdout.print(f"{out}: " + ", ".join(f"{len(found)} {what}" for what, found in counts.items()))


def _analysed(source: Source) -> Timeline:
    with progress_bar() as show:

        def proceed(chunk: Chunk) -> bool:
            show(source.path.name, chunk.start_s, source.duration_s)
            return True

        return timelines.analysed(source, proceed) or Timeline()
