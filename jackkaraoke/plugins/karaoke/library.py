"""Finds the songs under a session's folders."""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from jackkaraoke.errors import UserError
from jackkaraoke.host.files import Files
from jackkaraoke.media.stem_folder import audio_files, find_stems

_MOST_FOLDERS = 20000  # under each root, in case a session lies in someone's home
_MOST_NAMED_STEMS = 7  # six from a separator, and their mix


def list_songs(files: Files) -> list[str]:
    """Audio files and folders of stems, by the names that load them."""
    names: dict[str, None] = {}
    for root in files.roots:
        for path in filter(files.allows, _songs_under(root)):
            name = path.relative_to(root).as_posix()
            names[str(path) if name in names or name == "." else name] = None
    return sorted(names, key=str.casefold)


def _songs_under(root: Path) -> Iterator[Path]:
    for folder, below, _ in islice(os.walk(root), _MOST_FOLDERS):
        below[:] = [name for name in below if not name.startswith(".")]
        try:
            found = audio_files(Path(folder))
        except UserError:
            continue
        yield from [Path(folder)] if _holds_stems(Path(folder), found) else found


def _holds_stems(folder: Path, found: list[Path]) -> bool:
    """An album may have a "Voice" among its titles, so the stems must be few or share their length."""
    try:
        find_stems(folder)
    except UserError:
        return False
    sizes = {path.stat().st_size for path in found}
    return len(found) <= _MOST_NAMED_STEMS or len(sizes) < len(found)
