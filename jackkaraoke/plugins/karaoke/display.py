"""The part of the karaoke plugin that tells a display what is happening in the song."""

from typing import Any

from jackkaraoke.errors import UserError, suggest
from jackkaraoke.host.plugin import Plugin
from jackkaraoke.host.settings import action, reading
from jackkaraoke.plugins.karaoke.deck import Deck
from jackkaraoke.plugins.karaoke.paging import page
from jackkaraoke.plugins.karaoke.programme import Programme, Span, contour_within, transposed

LANES = ("beats", "chords", "sections", "lyrics", "words", "notes", "melody")
_NOTHING = ["", 0.0, 0.0]


class Display(Plugin[Deck]):
    """Everything is given in the key in which it is heard."""

    programme: Programme

    @reading("The song's key as it is heard, such as F#m; empty until it is known.")
    def song_key(self) -> str:
        return transposed(str(self.programme.key or ""), round(self.seen.key))

    @reading("The chord now: its name, start and end.")
    def chord(self) -> list[Any]:
        return self._chord(self.programme.chords.at(self.seen.position))

    @reading("The next chord: its name, start and end.")
    def next_chord(self) -> list[Any]:
        return self._chord(self.programme.chords.after(self.seen.position))

    @reading('The section now: "chorus" or a letter, its start and its end.')
    def section(self) -> list[Any]:
        return _shown(self.programme.sections.at(self.seen.position))

    @reading("The next section: its name, start and end.")
    def next_section(self) -> list[Any]:
        return _shown(self.programme.sections.after(self.seen.position))

    @reading("The lyric line now: its text, start, end and number from 0 (-1 for none).")
    def line(self) -> list[Any]:
        return _shown(self.programme.lyrics.at(self.seen.position), -1)

    @reading("The next lyric line: its text, start, end and number.")
    def next_line(self) -> list[Any]:
        return _shown(self.programme.lyrics.after(self.seen.position), -1)

    @reading("The word being sung: its text, start, end, line, and number in the line from 0.")
    def word(self) -> list[Any]:
        return _shown(self.programme.words.at(self.seen.position), -1, -1)

    @action(
        "Asks for a lane's rows between two times, from row `first` on. The reply repeats the four arguments,"
        " then gives how many rows there are in all and how many follow, then the rows. Each is a start, an"
        " end and: for beats, bar and beat; chords and sections, the name; lyrics, text and number; words,"
        " text, line and number; notes and melody, the MIDI note."
    )
    def timeline(self, lane: str, start_s: float, end_s: float, first: int = 0) -> list[Any]:
        if lane not in LANES:
            raise UserError(f'there is no lane "{lane:.40}"; {suggest(lane, LANES)}')
        if lane == "melody":
            spans = contour_within(self.seen.track.melody, start_s, end_s)
        else:
            spans = getattr(self.programme, lane).within(start_s, end_s)
        count, items = page(self._in_key(lane, span) for span in spans[max(first, 0) :])
        return [lane, start_s, end_s, first, len(spans), count, *items]

    def _in_key(self, lane: str, span: Span) -> Span:
        if lane == "chords":
            return *span[:2], transposed(span[2], round(self.seen.key))
        return (*span[:2], round(span[2] + self.seen.key, 2)) if lane in ("notes", "melody") else span

    def _chord(self, span: Span | None) -> list[Any]:
        return _shown(span and self._in_key("chords", span))


def _shown(span: Span | None, *no_numbers: int) -> list[Any]:
    """The text comes first, for a display that shows only one argument."""
    return [span[2], span[0], span[1], *span[3:]] if span else [*_NOTHING, *no_numbers]
