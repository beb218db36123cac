"""Where a song's stems come from: a folder that holds them, or a recording that is separated."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from jackkaraoke.analysis.chunks import MARGIN_S, Chunk, plan
from jackkaraoke.analysis.separation.methods import DEFAULT_METHOD, make_separator
from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import AudioFile, at_most_stereo, resample
from jackkaraoke.media.beside import Allows, anywhere
from jackkaraoke.media.cache import SongCache, content_hash, limit_bytes
from jackkaraoke.media.stem_folder import STEMS, find_stems
from jackkaraoke.native.arrays import Floats3


class Source(ABC):
    """Open files that give any chunk's stems at any rate. One thread uses it at a time."""

    def __init__(self, path: Path, files: Sequence[AudioFile]) -> None:
        if all(file.is_silent() for file in files):
            raise UserError(f"{path.name} is silent")
        limit_bytes()  # a bad setting should fail now, not when the work has begun
        self.path, self._files = path, files
        self.rate = max(file.rate for file in files)
        self.channels = min(max(file.channels for file in files), 2)
        self.duration_s = max(file.frames / file.rate for file in files)
        self.chunks = plan(math.ceil(self.duration_s))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for file in self._files:
            file.close()

    @cached_property
    def cache(self) -> SongCache:
        return SongCache(content_hash(file.path for file in self._files), self._recipe())

    @abstractmethod
    def stems(self, chunk: Chunk, rate: int) -> Floats3:
        """(stem, channel, frame), with MARGIN_S more on both sides."""

    @abstractmethod
    def _recipe(self) -> object:
        """What the stems depend on, besides the files' content."""


class _Folder(Source):
    def __init__(self, path: Path, files_by_stem: Sequence[Sequence[AudioFile]]) -> None:
        super().__init__(path, [file for files in files_by_stem for file in files])
        self._files_by_stem = files_by_stem

    def stems(self, chunk: Chunk, rate: int) -> Floats3:
        start, stop = chunk.frames(rate, MARGIN_S)
        stems = np.zeros((len(STEMS), self.channels, stop - start), np.float32)
        for stem, files in zip(stems, self._files_by_stem, strict=True):
            for file in files:
                samples = at_most_stereo(file.read(*chunk.frames(file.rate, MARGIN_S)))
                stem += resample(samples, file.rate, rate, stop - start)
        return stems

    def _recipe(self) -> object:
        return [len(files) for files in self._files_by_stem]


class _Recording(Source):
    def __init__(self, file: AudioFile, method: str, allows: Allows) -> None:
        super().__init__(file.path, [file])
        self._file, self._method = file, method
        self._separator = make_separator(method, file.rate, allows)

    def stems(self, chunk: Chunk, rate: int) -> Floats3:
        start, stop = chunk.frames(self.rate, MARGIN_S)
        name = f"stems-{chunk.start_s}-{chunk.stop_s}"
        if not (found := self.cache.load(name)):
            # Half floats only move a trace between the stems, since the third is what the others leave.
            found = {"vocals_and_drums": self._separate(start, stop).astype(np.float16)}
            self.cache.save(name, found)
        vocals, drums = found["vocals_and_drums"].astype(np.float32)
        stems = vocals, at_most_stereo(self._file.read(start, stop)) - vocals - drums, drums
        frames = len(range(*chunk.frames(rate, MARGIN_S)))
        return np.stack([resample(stem, self.rate, rate, frames) for stem in stems])

    def _separate(self, start: int, stop: int) -> Floats3:
        context = round(self._separator.context_s * self.rate)
        first, last = max(start - context, 0), min(stop + context, self._file.frames)
        heard = np.stack(self._separator.separate(at_most_stereo(self._file.read(first, last))))
        kept = heard[..., max(start - first, 0) : stop - first]
        return np.pad(kept, ((0, 0), (0, 0), (max(first - start, 0), max(stop - last, 0))))

    def _recipe(self) -> object:
        return self._method, self._separator.version


def open_source(path: Path, method: str = DEFAULT_METHOD, allows: Allows = anywhere) -> Source:
    """Checks all that can be checked quickly. `allows` says which files of a folder may be opened."""
    with ExitStack() as on_failure:

        def opened(file: Path) -> AudioFile:
            if not allows(file):
                raise UserError(f"{file.name} links to a file outside the session's folders")
            return on_failure.enter_context(AudioFile(file))

        source: Source
        if path.is_dir():
            source = _Folder(path, [[opened(file) for file in files] for files in find_stems(path)])
        else:
            source = _Recording(opened(path), method, allows)
        on_failure.pop_all()
    return source
