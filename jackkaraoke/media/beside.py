"""Finds the files that go with a song."""

import unicodedata
from collections.abc import Callable
from pathlib import Path

from jackkaraoke.media.audio import SUFFIXES

#: Says whether a file may be opened. A request from the network may not reach every folder.
Allows = Callable[[Path], bool]


def anywhere(_: Path) -> bool:
    return True


def same_name(first: str, second: str) -> bool:
    """Whatever the case, and however a file system composes its accents."""
    return len({unicodedata.normalize("NFC", name).casefold() for name in (first, second)}) == 1


class Beside:
    """What lies next to an audio file or a folder of stems, and in the folder that has the song's name."""

    def __init__(self, song: Path, allows: Allows = anywhere) -> None:
        self.song, self._allows = song.absolute(), allows
        self._title = self.song.name if song.is_dir() else song.stem
        self._next_to = _entries(self.song.parent)
        self._own = _entries(self.song.parent / self._title)
        songs = {path.stem for path in self._next_to if path.suffix.lower() in SUFFIXES}
        if songs == {self._title} and not song.is_dir():  # a song alone in its folder owns all of it
            self._own += self._next_to

    def ending(self, ending: str) -> list[Path]:
        """Every such file, whichever song it is for."""
        return self._usable([*self._next_to, *self._own], ending)

    def named(self, ending: str) -> list[Path]:
        """The song's own files that end in, say, ".lrc" or ".beat.json". A plain "beat.json" counts."""
        titled = [path for path in self._next_to if same_name(path.name, self._title + ending)]
        return self._usable([*titled, *self._own], ending)

    def _usable(self, paths: list[Path], ending: str) -> list[Path]:
        matching = (path for path in dict.fromkeys(paths) if f".{path.name.lower()}".endswith(ending))
        return [path for path in matching if path.is_file() and self._allows(path)]


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        return []
