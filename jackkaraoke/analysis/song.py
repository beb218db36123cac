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
from jackkaraoke.analysis.stems import Stems
from jackkaraoke.errors import UserError
from jackkaraoke.media.beside import Allows, anywhere
from jackkaraoke.media.stem_folder import STEMS, VOCALS
from jackkaraoke.media.timeline import Timeline
from jackkaraoke.native.arrays import Floats, Floats3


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
        self.stems = Stems(self.frames, rate)
        self.timeline = Timeline()
        #: The share of the stems that is ready, from 0 to 1.
        self.progress = 0.0
        self._wanted_s, self._damaged = 0.0, False
        self._cancelled = threading.Event()

    def seek(self, seconds: float) -> None:
        """Makes the work go on from here. Any thread may call it, as often as it likes."""
        self._wanted_s = seconds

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
            start, stop = (min(frame, self.frames) for frame in chunk.frames(self.rate))
            margin = round(MARGIN_S * self.rate)
            stems = self._stems_or_silence(chunk, warn)
            self.stems.write(chunk.start_s, joiner.join(chunk, stems)[..., : stop - start])
            on_chunk(Arrival(start, stop, margin, stems[..., : stop - start + 2 * margin]))
            self.stems.publish(chunk.start_s, min(chunk.stop_s, len(self.stems.ready)))
            self.progress = float(self.stems.ready.mean())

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
