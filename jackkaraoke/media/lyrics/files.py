"""Finds the lyrics that belong to a song, and reads them whatever their format."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from jackkaraoke.errors import UserError
from jackkaraoke.media.beside import Beside, same_name
from jackkaraoke.media.lyrics.code_pages import decode_lines
from jackkaraoke.media.lyrics.kar import read_kar
from jackkaraoke.media.lyrics.lrc import parse_lrc
from jackkaraoke.media.lyrics.ultrastar import audio_names, is_ultrastar, parse_ultrastar
from jackkaraoke.media.text import read_bytes
from jackkaraoke.media.timeline import Timeline

_MOST_BYTES = 2**20


def find_lyrics(beside: Beside) -> list[Path]:
    """The richest format first. A text file counts if it is UltraStar's, and has or gives the song's name."""
    named, texts = beside.named(".txt"), []
    for path in beside.ending(".txt"):
        with suppress(UserError):
            rows = decode_lines(read_bytes(path, _MOST_BYTES), lambda _: None)
            gives_name = any(same_name(name, beside.song.name) for name in audio_names(rows))
            if is_ultrastar(rows) and (path in named or gives_name):
                texts.append(path)
    return [*texts, *beside.named(".elrc"), *beside.named(".kar"), *beside.named(".lrc")]


def read_lyrics(path: Path, warn: Callable[[str], None] = lambda _: None) -> Timeline:
    """The lyrics, and the notes if the format has them. Errors and warnings do not name the file."""
    if path.suffix.lower() == ".kar":
        return read_kar(path, warn)
    rows = decode_lines(read_bytes(path, _MOST_BYTES), warn)
    return parse_ultrastar(rows) if path.suffix.lower() == ".txt" else parse_lrc(rows)
