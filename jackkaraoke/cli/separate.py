"""The `separate` command."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from jackkaraoke.analysis.chunks import Joiner
from jackkaraoke.analysis.separation.methods import DEFAULT_METHOD, METHODS, check_method
from jackkaraoke.analysis.sources import Source, open_source
from jackkaraoke.cli.console import progress_bar, stderr, stdout
from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import writing_audio
from jackkaraoke.media.stem_folder import STEMS, audio_files

Method = Annotated[str, typer.Option(help=f"How to separate: {', '.join(METHODS)}, or demucs:MODEL.")]


def command(
    songs: Annotated[list[Path], typer.Argument(help="Audio files, or folders of them.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder; several songs get a subfolder each.")],
    method: Method = DEFAULT_METHOD,
) -> None:
    """Split songs into vocals.wav, harmonic.wav and drums.wav."""
    check_method(method)
    if len(songs) == 1 and not songs[0].is_dir():
        with progress_bar() as show:
            _separate(songs[0], out, method, partial(show, songs[0].name))
        return
    folders, failures = _subfolders(songs, out), 0
    with progress_bar() as show:
        for number, (song, folder) in enumerate(folders.items(), 1):
            try:
                _separate(song, folder, method, partial(show, f"{number}/{len(folders)} {song.name}"))
            except UserError as error:
                stderr.print(str(error), style="yellow")
                failures += 1
    if failures:
        raise UserError(f"{failures} of {len(folders)} songs could not be separated")


def _subfolders(given: list[Path], out: Path) -> dict[Path, Path]:
    """A folder for each song, numbered where two would have the same name."""
    songs = (song for path in given for song in (audio_files(path) if path.is_dir() else ()) or [path])
    folders, taken = {}, set()
    for song in dict.fromkeys(songs):
        name, number = song.stem, 1
        while name.casefold() in taken:
            number += 1
            name = f"{song.stem} ({number})"
        taken.add(name.casefold())
        folders[song] = out / name
    return folders


def _separate(song: Path, folder: Path, method: str, show: Callable[[float, float], None]) -> None:
    if song.is_dir():
        raise UserError(f"{song} holds no audio files")
    targets = [folder / f"{stem}.wav" for stem in STEMS]
    if song.resolve() in map(Path.resolve, targets):
        raise UserError(f"{song} would be overwritten by its own stem; give another folder with -o")
    with open_source(song, method) as source:
        _write_stems(source, targets, show)
    stdout.print(f"{folder}: {', '.join(target.name for target in targets)}")


def _write_stems(source: Source, targets: list[Path], show: Callable[[float, float], None]) -> None:
    rate, joiner = source.rate, Joiner(source.rate)
    shape = source.channels, round(source.duration_s * rate)
    with ExitStack() as stack:
        files = [stack.enter_context(writing_audio(target, rate, *shape)) for target in targets]
        for chunk in source.chunks:
            show(chunk.start_s, source.duration_s)
            remaining = shape[1] - chunk.start_s * rate
            for file, stem in zip(files, joiner.join(chunk, source.stems(chunk, rate)), strict=True):
                file.write(stem[:, :remaining].T)
