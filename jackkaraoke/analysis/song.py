"""A song that can be played while it is still being separated and analysed."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jackkaraoke.analysis import timelines
from jackkaraoke.analysis.chunks import MARGIN_S, Chunk, Joiner
from jackkaraoke.analysis.separation.methods import DEFAULT_METHOD
from jackkaraoke.analysis.sources import open_source
from jackkaraoke.analysis.spool import Spool
from jackkaraoke.errors import UserError
from jackkaraoke.media.beside import Allows, anywhere
from jackkaraoke.media.stem_folder import STEMS, VOCALS
from jackkaraoke.media.timeline import Timeline
from jackkaraoke.native.arrays import Floats, Floats3
from jackkaraoke.native.memory import release_memory


class Arrival(NamedTuple):
    """Frames `start` to `stop` of a song. The samples have `margin` more on both sides."""

    start: int
    stop: int
    margin: int
    stems: Floats3  # (stem, one or two channels, frame)

    @property
    def vocals(self) -> Floats:
        mono: Floats = self.stems[VOCALS].mean(axis=0)
        return mono


class Song:
    """Opens quickly, or raises UserError. `work` then fills `stems`, which the audio thread may read."""

    def __init__(
        self, path: Path, rate: int, method: str = DEFAULT_METHOD, allows: Allows = anywhere
    ) -> None:
        """`path` is an audio file or a folder of stems. `allows` says which other files may be opened."""
        self.path, self.rate, self._allows = path, rate, allows
        self._source = open_source(path, method, allows)
        self.duration_s = self._source.duration_s
        self.frames = max(round(self.duration_s * rate), 1)
        self._spool = Spool(self.frames, rate)
        self.stems = self._spool.stems
        self.timeline = Timeline()
        self._wanted_s, self._damaged = 0.0, False
        self._cancelled = threading.Event()

    @property
    def progress(self) -> float:
        """The share of the song that is separated, from 0 to 1."""
        return self._spool.progress

    def seek(self, seconds: float, *landings_s: float) -> None:
        """Makes the work go on from here, and keeps this place and the landings ready to be played.

        Any thread may call it. One must, many times a second, while the song plays.
        """
        self._wanted_s = seconds
        self._spool.keep(seconds, *landings_s)

    def cancel(self) -> None:
        """Makes `work` return after the chunk in hand. Any thread may call it."""
        self._cancelled.set()

    def work(
        self,
        on_chunk: Callable[[Arrival], None] = lambda _: None,
        on_timeline: Callable[[Timeline], None] = lambda _: None,
        on_warning: Callable[[str], None] = lambda _: None,
    ) -> None:
        """Fills the stems, then analyses them. Call it once, off the audio thread.

        Each chunk goes to `on_chunk` just before it is marked ready, so a kernel that finds it ready also
        sees what the callback wrote. `on_timeline` gets what the files beside the song give, such as
        lyrics, at the start, and everything at the end. `on_warning` gets any fault that it gets past.
        """
        with self._source:
            given = timelines.given(self.path, self._allows, on_warning)
            self.timeline = timelines.combined(given, Timeline(), self.duration_s)
            on_timeline(self.timeline)
            self._fill(on_chunk, on_warning)
            release_memory()
            if self._damaged or self._cancelled.is_set():
                return
            if analysed := timelines.analysed(self._source, lambda _: not self._cancelled.is_set()):
                self.timeline = timelines.combined(given, analysed, self.duration_s)
                on_timeline(self.timeline)

    def _fill(self, on_chunk: Callable[[Arrival], None], warn: Callable[[str], None]) -> None:
        waiting, joiner = list(self._source.chunks), Joiner(self.rate)
        while waiting and not self._cancelled.is_set():
            chunk = self._most_wanted(waiting)
            waiting.remove(chunk)
            on_chunk(self._store(chunk, self._stems_or_silence(chunk, warn), joiner))
            self._spool.publish(chunk.start_s, chunk.stop_s)

    def _store(self, chunk: Chunk, stems: Floats3, joiner: Joiner) -> Arrival:
        start, stop = (min(frame, self.frames) for frame in chunk.frames(self.rate))
        margin = round(MARGIN_S * self.rate)
        self._spool.write(chunk.start_s, joiner.join(chunk, stems)[..., : stop - start])
        return Arrival(start, stop, margin, stems[..., : stop - start + 2 * margin])

    def _stems_or_silence(self, chunk: Chunk, warn: Callable[[str], None]) -> Floats3:
        """Damage found in the middle of a show must not hold the song up for good."""
        try:
            return self._source.stems(chunk, self.rate)
        except UserError as error:
            if not self._damaged:
                warn(f"{error}; what cannot be read, from {chunk.start_s} s, is played as silence")
            self._damaged = True
            return np.zeros((len(STEMS), 1, len(range(*chunk.frames(self.rate, MARGIN_S)))), np.float32)

    def _most_wanted(self, waiting: list[Chunk]) -> Chunk:
        """The first from the playhead on, which a stretcher reads a little behind. Else the earliest."""
        return next((chunk for chunk in waiting if chunk.stop_s > self._wanted_s - MARGIN_S), waiting[0])
