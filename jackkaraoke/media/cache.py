"""Keeps what is slow to work out about a song, under the hash of its content.

The cache is never needed: an entry that is missing, damaged or cannot be written is worked out again.
"""

import hashlib
import os
import shutil
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.errors import UserError
from jackkaraoke.folders import cache_folder
from jackkaraoke.media.atomic import replacing

FORMAT = 1
_LIMIT_VARIABLE, _DEFAULT_LIMIT_MB = "JACKKARAOKE_SONG_CACHE_MB", 4000  # about fifty songs


def content_hash(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise UserError(f"{path.name} cannot be read: {error.strerror}") from error
    return digest.hexdigest()


def limit_bytes() -> int:
    text = os.environ.get(_LIMIT_VARIABLE) or str(_DEFAULT_LIMIT_MB)
    if not text.isdecimal():
        raise UserError(f'{_LIMIT_VARIABLE} is "{text}"; give a whole number of megabytes')
    return int(text) * 10**6


class SongCache:
    """One song's entries, each a set of named arrays. `key` is all that they depend on."""

    def __init__(self, *key: object) -> None:
        name = hashlib.sha256(repr((FORMAT, *key)).encode()).hexdigest()[:32]
        self._folder = cache_folder("songs") / name
        self._limit_bytes = limit_bytes()
        with suppress(OSError):
            os.utime(self._folder)

    def load(self, name: str) -> dict[str, NDArray[Any]] | None:
        try:
            with (self._folder / f"{name}.npz").open("rb") as file:
                if zipfile.ZipFile(file).testzip() is None:
                    file.seek(0)
                    return dict(np.load(file))
        except Exception:  # damage to a zip file's directory can raise nearly anything
            pass
        return None

    def save(self, name: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        with suppress(OSError, UserError):
            if self._make_room(sum(array.nbytes for array in arrays.values())):
                with replacing(self._folder / f"{name}.npz") as temporary:
                    np.savez(temporary, allow_pickle=False, **arrays)

    def _make_room(self, wanted_bytes: int) -> bool:
        """Drops other songs, starting with the one unused for longest."""
        songs = sorted(self._folder.parent.glob("*/"), key=lambda folder: folder.stat().st_mtime)
        sizes = {song: sum(entry.stat().st_size for entry in os.scandir(song)) for song in songs}
        excess = sum(sizes.values()) + wanted_bytes - self._limit_bytes
        for song in songs:
            if excess > 0 and song != self._folder:
                shutil.rmtree(song)
                excess -= sizes[song]
        return excess <= 0
