"""The part of the karaoke plugin that loads songs, and keeps the playing one ready."""

import threading
from pathlib import Path
from typing import Any, Self

import numpy as np

from jackkaraoke.analysis.separation.methods import DEFAULT_METHOD, check_method, warm_up
from jackkaraoke.analysis.song import Arrival, Song
from jackkaraoke.analysis.stems import ABSENT, Stems
from jackkaraoke.dsp.melody import Melody
from jackkaraoke.errors import UserError, blame
from jackkaraoke.host.clock import Playhead
from jackkaraoke.host.processor import Trigger
from jackkaraoke.host.settings import Setting, action, reading
from jackkaraoke.media.audio import SUFFIXES
from jackkaraoke.media.stem_folder import STEMS
from jackkaraoke.media.timeline import Timeline
from jackkaraoke.plugins.guide import Guide
from jackkaraoke.plugins.karaoke.chart import Chart
from jackkaraoke.plugins.karaoke.deck import Deck
from jackkaraoke.plugins.karaoke.navigation import Navigation
from jackkaraoke.plugins.karaoke.paging import clipped
from jackkaraoke.plugins.karaoke.programme import Programme
from jackkaraoke.plugins.karaoke.study import Study
from jackkaraoke.plugins.karaoke.track import Track


class Loading(Navigation):
    song = Setting[Path | None]("An audio file, or a folder of stems.", None)
    method = Setting[str]("How songs are separated: rpca, rnmf, net, demucs or demucs:MODEL.", DEFAULT_METHOD)

    def build(self) -> Deck:
        with blame("method"):
            check_method(self.method)
        deck = Deck(self.host.rate)
        self.programme, self._melody = Programme(Timeline(), deck.chart), deck.track.melody
        self._lock = threading.RLock()
        self._current: Song | None = None  # the song in the deck
        self._wanted: object = None  # stands for the latest request to load, until it is met or fails
        self._opening: Song | None = None  # that request's song
        self._start_s, self._revision = 0.0, 0
        return deck

    def start(self) -> None:
        if path := self._first_song():
            with blame("song"):
                song = Song(path, self.host.rate, self.method, self.host.files.allows)
                self._request(path, song=song)
        elif self.host.live:
            self.background("load", self._warm_up)

    def _first_song(self) -> Path | None:
        return self.song

    def _warm_up(self) -> None:
        """Compiles what the first song will need, so that it starts as soon as any other."""
        warm_up(self.method, self.host.rate)
        frames = self.host.rate // 10
        silence = np.zeros((len(STEMS), 1, 3 * frames), np.float32)
        stems = Stems(frames, self.host.rate)
        stems.place(0, ABSENT)
        Study(Track(stems)).take(Arrival(0, frames, frames, silence))

    def resume(self, previous: Self) -> None:
        with self._lock:
            self._start_s = previous.seen.position
            self.fire(self.dsp.seek, self._start_s)

    def poll(self) -> None:
        current = self._current
        if self._wanted is None:
            self.song = current.path if current else None  # a song that failed to load is not kept
        self._prepare(self.seen.position)

    def fire(self, trigger: Trigger, value: float = 0.0, /, **values: Any) -> None:
        if trigger is self.dsp.seek:
            self._prepare(value)
        super().fire(trigger, value, **values)

    def _prepare(self, seconds: float) -> None:
        """Has the song ready here, and wherever `stop` or the loop would take it."""
        if song := self._current:
            song.seek(seconds, self.seen.loop_start, 0.0)

    def close(self) -> None:
        with self._lock:
            self._wanted = None
            for song in filter(None, (self._current, self._opening)):
                song.cancel()

    def duration_s(self) -> float:
        return (
            self.duration() / self.seen.tempo
            + self.seen.count_in * self.seen.chart.beat_s(0.0) / self.seen.tempo
        )

    def playhead(self) -> Playhead:
        return self.guide().playhead

    def guide(self) -> Guide:
        return self.dsp.backing.guide

    @property
    def melody(self) -> Melody:
        """The loaded song's voice: a new object for each song."""
        return self._melody

    @action("Loads a song. The one that is playing plays on until the new one can start.")
    def load(self, path: Path) -> None:
        self._request(path)

    @song.on_change
    def _change_song(self, path: Path | None) -> None:
        if path is None:
            raise UserError("a song cannot be unloaded; stop it, or load another")
        self._request(path)

    @method.on_change
    def _change_method(self, method: str) -> None:
        """Takes effect with the next song."""
        check_method(method)

    def _request(self, path: Path, song: Song | None = None) -> None:
        with self._lock:
            self._wanted = request = object()
            self._start_s = 0.0
            if self._opening:
                self._opening.cancel()
        self.background("load", lambda: self._work(request, path, song))

    def _work(self, request: object, path: Path, song: Song | None) -> None:
        try:
            self._study(request, song or Song(path, self.host.rate, self.method, self.host.files.allows))
        finally:
            with self._lock:
                if self._wanted is request:
                    self._wanted = self._opening = None

    def _study(self, request: object, song: Song) -> None:
        track, timeline = Track(song.stems), Timeline()
        study = Study(track)

        def on_chunk(arrival: Arrival) -> None:
            study.take(arrival)
            with self._lock:
                if self._wanted is request:
                    self._swap(song, track, timeline)

        def on_timeline(found: Timeline) -> None:
            nonlocal timeline
            timeline = found
            if found.contour:
                study.adopt(found.contour)
            with self._lock:
                if self._current is song:
                    self.post(chart=self._chart(found))

        with self._lock:
            if self._wanted is request:
                self._opening = song
            else:
                song.cancel()
        song.work(on_chunk, on_timeline, lambda reason: self.report("load", reason))

    def _swap(self, song: Song, track: Track, timeline: Timeline) -> None:
        another = {"looping": False} if self._current else {}
        self.fire(self.dsp.change, self._start_s, track=track, chart=self._chart(timeline), **another)
        if self._current:
            self._current.cancel()
        self._current, self._melody, self.song = song, track.melody, song.path
        self._wanted = self._opening = None

    def _chart(self, timeline: Timeline) -> Chart:
        chart = Chart(timeline)
        self.programme = Programme(timeline, chart)
        self._revision += 1
        return chart

    @reading("The song's name; empty with no song.")
    def title(self) -> str:
        path = self._current.path if self._current else Path()
        return clipped(path.stem if path.suffix.lower() in SUFFIXES else path.name)

    @reading("The song's length.", "s")
    def duration(self) -> float:
        return round(self._current.duration_s, 3) if self._current else 0.0

    @reading("How much of the song is separated, from 0 to 1.")
    def progress(self) -> float:
        song = self._current
        return round(song.progress, 3) if song and self._wanted is None else 0.0

    @reading("Goes up whenever the timeline changes, so that a display knows to ask for it again.")
    def revision(self) -> int:
        return self._revision
