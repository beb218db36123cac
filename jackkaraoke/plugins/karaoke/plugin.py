"""The karaoke plugin, and what it offers to load: the set list and the library."""

from pathlib import Path
from typing import Any, Self

from jackkaraoke.analysis.song import Song
from jackkaraoke.errors import UserError
from jackkaraoke.host.settings import Setting, action, reading
from jackkaraoke.media.timeline import Timeline
from jackkaraoke.plugins.karaoke.deck import Deck
from jackkaraoke.plugins.karaoke.library import list_songs
from jackkaraoke.plugins.karaoke.loading import Loading
from jackkaraoke.plugins.karaoke.paging import page
from jackkaraoke.plugins.karaoke.track import Track


class Karaoke(Loading):
    """Separates any song into three stems, and plays them in time with the singer."""

    set_list = Setting[list[Path]](
        "The songs for next and previous. Without `song`, the first is loaded.", []
    )

    def build(self) -> Deck:
        self._set_index, self._listing = -1, False
        self._library: list[str] = []
        return super().build()

    def resume(self, previous: Self) -> None:
        self._set_index = previous._set_index
        super().resume(previous)

    def _first_song(self) -> Path | None:
        return self.song or next(iter(self.set_list), None)

    def _swap(self, song: Song, track: Track, timeline: Timeline) -> None:
        super()._swap(song, track, timeline)
        places = [index for index, path in enumerate(self.set_list) if path == song.path]
        if places and self._set_index not in places:
            self._set_index = places[0]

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
