"""A song's timeline as a display wants it: rows of (start, end, ...) that can be looked up by time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from string import ascii_uppercase
from typing import Any

import numpy as np

from jackkaraoke.dsp.melody import Melody
from jackkaraoke.media.timeline import Section, Timeline
from jackkaraoke.music.names import ACCIDENTALS, LETTERS, PITCH_CLASSES
from jackkaraoke.plugins.karaoke.chart import Chart
from jackkaraoke.plugins.karaoke.paging import clipped

Span = tuple[Any, ...]
CHORUS = "chorus"
_CONTOUR_STRIDE = 4  # cells for each point of the melody; finer than a display can show


class Lane:
    """Spans in the order of their starts."""

    def __init__(self, spans: list[Span]) -> None:
        self.spans = [(round(float(start), 3), round(float(end), 3), *rest) for start, end, *rest in spans]
        self._starts = [span[0] for span in self.spans]
        self._reaches = list(accumulate((span[1] for span in self.spans), max))

    def at(self, seconds: float) -> Span | None:
        index = bisect_right(self._starts, seconds) - 1
        return self.spans[index] if index >= 0 and seconds < self.spans[index][1] else None

    def after(self, seconds: float) -> Span | None:
        index = bisect_right(self._starts, seconds)
        return self.spans[index] if index < len(self.spans) else None

    def within(self, start_s: float, end_s: float) -> list[Span]:
        reaching = self.spans[bisect_right(self._reaches, start_s) : bisect_left(self._starts, end_s)]
        return [span for span in reaching if span[1] > start_s]


class Programme:
    """Chords and notes are in the record's key."""

    def __init__(self, timeline: Timeline, chart: Chart) -> None:
        self.key = timeline.key
        beats = zip(
            chart.beat_starts_s.tolist(), chart.bar_numbers.tolist(), chart.beat_numbers.tolist(), strict=True
        )
        ends_s = [
            *chart.beat_starts_s[1:],
            *(chart.beat_starts_s[-1:] + np.diff(chart.beat_starts_s[-2:]).sum()),
        ]
        self.beats = Lane([(start, end, *count) for (start, *count), end in zip(beats, ends_s, strict=True)])
        self.chords = Lane([(chord.start_s, chord.end_s, clipped(chord.name)) for chord in timeline.chords])
        self.notes = Lane([(note.start_s, note.end_s, round(float(note.midi), 2)) for note in timeline.notes])
        self.sections = Lane(list(_flattened(timeline.sections)))
        lines = list(enumerate(timeline.lyrics))
        self.lyrics = Lane([(line.start_s, line.end_s, clipped(line.text), n) for n, line in lines])
        words = (
            (w.start_s, w.end_s, clipped(w.text), n, m) for n, line in lines for m, w in enumerate(line.words)
        )
        self.words = Lane(sorted(words, key=lambda word: word[0]))


def contour_within(melody: Melody, start_s: float, end_s: float) -> list[Span]:
    """The sung pitch as short spans. It is there as soon as a stretch is separated."""
    step_s, notes = _CONTOUR_STRIDE * melody.hop_s, melody.note[::_CONTOUR_STRIDE]
    first, stop = (int(min(max(seconds / step_s, 0), len(notes))) for seconds in (start_s, end_s + step_s))
    sung = first + np.flatnonzero(notes[first:stop])
    rows = np.column_stack([sung * step_s, (sung + 1) * step_s, notes[sung]]).round(3)
    return list(map(tuple, rows.tolist()))


def transposed(name: str, semitones: int) -> str:
    """A chord's or key's name, such as "C#m7" or "E/G#", in another key."""

    def moved(part: str) -> str:
        if part[:1] not in LETTERS:
            return part
        accidental = ACCIDENTALS.get(part[1:2], 0)
        root = LETTERS[part[0]] + accidental + semitones
        return PITCH_CLASSES[root % 12] + part[1 + abs(accidental) :]

    return "/".join(map(moved, name.split("/"))) if semitones % 12 else name


def _flattened(sections: tuple[Section, ...]) -> Iterator[Span]:
    """Sections may overlap. At each time a chorus wins, and otherwise the one that began last."""
    edges = sorted({edge for section in sections for edge in (section.start_s, section.end_s)})
    letters: dict[int, str] = {}
    runs: list[tuple[float, float, Section]] = []
    for start_s, end_s in pairwise(edges):
        if covering := [section for section in sections if section.start_s <= start_s < section.end_s]:
            winner = max(covering, key=lambda section: (section.is_chorus, section.start_s))
            runs.append((runs.pop()[0] if runs and runs[-1][2] is winner else start_s, end_s, winner))
    for start_s, end_s, section in runs:
        if section.is_chorus:
            yield start_s, end_s, CHORUS
        else:
            yield start_s, end_s, letters.setdefault(section.group, ascii_uppercase[len(letters) % 26])
