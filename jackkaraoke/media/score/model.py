"""A score as plain data. Times are seconds at the written tempo, with the repeats played out."""

import bisect
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from jackkaraoke.errors import UserError
from jackkaraoke.music import names

_SPELLINGS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")


@dataclass(frozen=True)
class Note:
    start_s: float
    end_s: float
    pitch: float  # the MIDI number that sounds; fractional for a microtone
    lyric: str = ""  # ends in "-" if the word goes on


@dataclass(frozen=True)
class Part:
    """One singable line: its notes are in order and never overlap."""

    name: str  # unique in the score, in any letter case and with any punctuation
    notes: tuple[Note, ...]  # at least one
    pitched: bool = True  # false for percussion


@dataclass(frozen=True)
class Bar:
    number: int  # as printed, so a repeated bar's comes up again; a pickup's is 0
    start_s: float


@dataclass(frozen=True)
class Beat:
    """A beat as it is conducted: a bar of 6/8 has two. A pickup's first may start before 0."""

    start_s: float
    length_s: float
    bar: int
    number: int  # in the bar, from 1
    per_bar: int


@dataclass(frozen=True)
class Mark:
    name: str
    start_s: float


@dataclass(frozen=True)
class Score:
    title: str
    parts: tuple[Part, ...]  # at least one
    bars: tuple[Bar, ...]
    beats: tuple[Beat, ...]
    marks: tuple[Mark, ...]
    fermatas: tuple[tuple[float, float], ...]  # the start and end of what is held, as written

    @property
    def duration_s(self) -> float:
        return max(part.notes[-1].end_s for part in self.parts)

    def part(self, name: str) -> Part:
        """The part of that name in any letter case, or of that number, from 1."""
        for part in self.parts:
            if folded(part.name) == folded(name):
                return part
        numbered = {str(number): part for number, part in enumerate(self.parts, 1)}
        if name.strip() in numbered:
            return numbered[name.strip()]
        known = ", ".join(f'{number} "{part.name}"' for number, part in numbered.items())
        raise UserError(f'the score has no part "{name}"; use the name or number of one of {known}')

    def bar_at(self, seconds: float) -> Bar:
        return self.bars[max(bisect.bisect_right(self.bars, seconds, key=lambda bar: bar.start_s) - 1, 0)]

    def bar_span_s(self, first: int, last: int) -> tuple[float, float]:
        """From the start of bar `first`, the first time through, to the next end of bar `last`."""
        numbers = [bar.number for bar in self.bars]
        start = self._bar_index(numbers, first, 0)
        end = self._bar_index(numbers, last, start) + 1
        while end < len(numbers) and self._continues(end):
            end += 1
        return self.bars[start].start_s, self.bars[end].start_s if end < len(numbers) else self.duration_s

    def mark(self, name: str) -> Mark:
        for mark in self.marks:
            if mark.name.casefold() == name.strip().casefold():
                return mark
        known = ", ".join(dict.fromkeys(mark.name for mark in self.marks))
        raise UserError(f'the score has no mark "{name}"; ' + (f"it has {known}" if known else "it has none"))

    def _continues(self, index: int) -> bool:
        """Whether this is the rest of a bar that a barline has split."""
        bar = self.bars[index]
        return bar.number == self.bars[index - 1].number and not any(
            beat.number == 1 and beat.start_s == bar.start_s for beat in self.beats
        )

    @staticmethod
    def _bar_index(numbers: Sequence[int], number: int, start: int) -> int:
        if number not in numbers:
            raise UserError(f"the score has no bar {number}; use {min(numbers)} to {max(numbers)}")
        if number not in numbers[start:]:
            raise UserError(f"bar {number} does not come after bar {numbers[start]}")
        return numbers.index(number, start)


def folded(name: str) -> str:
    """What is left of a name without its letter case and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", name).casefold()))


def note_name(pitch: float) -> str:
    """As a score would most likely spell it."""
    return names.note_name(pitch, _SPELLINGS)
