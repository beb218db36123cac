"""The karaoke plugin's Python half: it loads songs, by name or from the set list."""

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
from jackkaraoke.plugins.karaoke.library import list_songs
from jackkaraoke.plugins.karaoke.navigation import Navigation
from jackkaraoke.plugins.karaoke.paging import clipped, page
from jackkaraoke.plugins.karaoke.programme import Programme
from jackkaraoke.plugins.karaoke.study import Study
from jackkaraoke.plugins.karaoke.track import Track


class Karaoke(Navigation):
    """Separates any song into three stems, and plays them in time with the singer."""

    song = Setting[Path | None]("An audio file, or a folder of stems.", None)
    method = Setting[str]("How songs are separated: rpca, rnmf, net, demucs or demucs:MODEL.", DEFAULT_METHOD)
    set_list = Setting[list[Path]](
        "The songs for next and previous. Without `song`, the first is loaded.", []
    )

    def build(self) -> Deck:
        with blame("method"):
            check_method(self.method)
        deck = Deck(self.host.rate)
        self.programme, self._melody = Programme(Timeline(), deck.chart), deck.track.melody
        self._lock = threading.RLock()
        self._current: Song | None = None  # the song in the deck
        self._wanted: object = None  # stands for the latest request to load, until it is met or fails
        self._opening: Song | None = None  # that request's song
        self._start_s, self._revision, self._set_index = 0.0, 0, -1
        self._library: list[str] = []
        self._listing = False
        return deck

    def start(self) -> None:
        if path := self.song or next(iter(self.set_list), None):
            with blame("song"):
                song = Song(path, self.host.rate, self.method, self.host.files.allows)
                self._request(path, song=song)
        else:
            self.background("load", self._warm_up)

    def _warm_up(self) -> None:
        """Compiles what the first song will need, so that it starts as soon as any other."""
        warm_up(self.method, self.host.rate)
        frames = self.host.rate // 10
        silence = np.zeros((len(STEMS), 1, 3 * frames), np.float32)
        stems = Stems(frames, self.host.rate)
        stems.place(0, ABSENT)
        Study(Track(stems)).take(Arrival(0, frames, frames, silence))

    def resume(self, previous: Self) -> None:
        self._set_index = previous._set_index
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

    # Loading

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
        places = [index for index, path in enumerate(self.set_list) if path == song.path]
        if places and self._set_index not in places:
            self._set_index = places[0]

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

    # The set list and the library

    @set_list.on_change
    def _change_set_list(self, paths: list[Path]) -> None:
        self._set_index = paths.index(self.song) if self.song in paths else -1

    @action("Loads the set list's next song.")
    def next(self) -> None:
        self.set_song(self._set_index + 2)

    @action("Loads the set list's previous song.")
    def previous(self) -> None:
        self.set_song(self._set_index)

    @action("Loads the set list's song of this number, from 1.")
    def set_song(self, number: int) -> None:
        if not self.set_list:
            raise UserError("the set list is empty; give songs in `set_list`")
        if not 1 <= number <= len(self.set_list):
            raise UserError(f"there is no song {number} in a set list of {len(self.set_list)}")
        self._set_index = number - 1  # even if it fails, so that `next` gets past a bad file
        self._request(self.set_list[number - 1])

    @action("Adds a song to the end of the set list.")
    def queue(self, path: Path) -> None:
        self.set_list = [*self.set_list, path]

    @reading("The place in the set list, from 1 (0 before it), and its length.")
    def set_position(self) -> list[int]:
        return [self._set_index + 1, len(self.set_list)]

    @action("Asks for the set list from item `first` (from 0). The reply is `first`, the total, then names.")
    def set_songs(self, first: int = 0) -> list[Any]:
        return _names([self.host.files.name(path) for path in self.set_list], first)

    @action(
        "Asks for the songs that can be loaded, as set_songs does. Asking from 0 also searches the session's"
        " folders again; ask anew when song_count changes."
    )
    def songs(self, first: int = 0) -> list[Any]:
        if first <= 0 and not self._listing:
            self._listing = True
            self.background("songs", self._list_songs)
        return _names(self._library, first)

    @reading("How many songs the last search of the session's folders found.")
    def song_count(self) -> int:
        return len(self._library)

    def _list_songs(self) -> None:
        try:
            self._library = list_songs(self.host.files)
        finally:
            self._listing = False


def _names(names: list[str], first: int) -> list[Any]:
    return [first, len(names), *page([name] for name in names[max(first, 0) :])[1]]
