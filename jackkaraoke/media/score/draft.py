"""What a reader finds, timed in quarter notes, and how that becomes a Score."""

import bisect
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

from jackkaraoke.errors import UserError
from jackkaraoke.media.score.lines import split_lines
from jackkaraoke.media.score.model import Bar, Beat, Mark, Note, Part, Score, folded

MOST_BARS = 20_000
_MOST_BEATS = 100_000
MOST_PARTS = 256
_LONGEST_S = 2 * 3600
_DEFAULT_QUARTERS_PER_MINUTE = 120.0  # as both formats have it
_VOICE = r"(?:sopran|mezzo|alt|contralt|tenor|bariton|bass|lead|descant)\w*\.?|[satb]\.?"
_TWO_VOICES = re.compile(rf"({_VOICE})\s*(?:[/&+, ]|and)\s*({_VOICE})", re.IGNORECASE)


@dataclass
class Written:
    """A note."""

    start: float
    end: float
    pitch: float
    lyric: str = ""


@dataclass
class Staff:
    """A voice on a staff, or a track's channel. It may hold chords."""

    name: str
    notes: list[Written] = field(default_factory=list)
    pitched: bool = True


@dataclass(frozen=True)
class Metre:
    count: int = 4
    unit: int = 4

    @property
    def quarters(self) -> float:
        return 4 * self.count / self.unit

    @property
    def beats(self) -> int:
        is_compound = self.count > 3 and self.count % 3 == 0 and self.unit >= 8
        return self.count // 3 if is_compound else self.count


@dataclass(frozen=True)
class Measure:
    number: int
    start: float
    length: float
    metre: Metre
    is_upbeat: bool = False  # it lacks its beginning, not its end


@dataclass
class Draft:
    title: str = ""
    staves: list[Staff] = field(default_factory=list)
    measures: list[Measure] = field(default_factory=list)
    tempi: dict[float, float] = field(default_factory=dict)  # from when: quarters a minute
    marks: list[tuple[float, str]] = field(default_factory=list)
    fermatas: set[tuple[float, float]] = field(default_factory=set)

    def finish(self) -> Score:
        tempo = _TempoMap(self.tempi)
        parts, seconds = self._parts(tempo), tempo.seconds
        if not parts:
            raise UserError("has no notes")
        if sum(_beat_count(measure) for measure in self.measures) > _MOST_BEATS:
            raise UserError(f"has more than {_MOST_BEATS:,} beats")
        score = Score(
            " ".join(self.title.split()),
            parts,
            tuple(Bar(measure.number, seconds(measure.start)) for measure in self.measures),
            tuple(self._beats(tempo)),
            tuple(Mark(name, seconds(at)) for at, name in sorted(set(self.marks))),
            tuple((seconds(start), seconds(end)) for start, end in sorted(self.fermatas)),
        )
        if score.duration_s > _LONGEST_S:
            raise UserError(f"lasts more than {_LONGEST_S // 3600} hours; check its tempo")
        return score

    def _parts(self, tempo: "_TempoMap") -> tuple[Part, ...]:
        found: list[tuple[str, list[Note], bool]] = []
        for staff in self.staves:
            notes = [
                Note(tempo.seconds(note.start), tempo.seconds(note.end), note.pitch, note.lyric)
                for note in staff.notes
            ]
            lines = split_lines(note for note in notes if note.end_s > note.start_s)
            name = " ".join(unicodedata.normalize("NFC", staff.name).split())
            found += [(name, line, staff.pitched) for line in lines[: None if staff.pitched else 1]]
            if len(found) > MOST_PARTS:
                raise UserError(f"has more than {MOST_PARTS} parts")
        names = _distinct([name for name, _, _ in found])
        return tuple(
            Part(name, tuple(line), pitched) for name, (_, line, pitched) in zip(names, found, strict=True)
        )

    def _beats(self, tempo: "_TempoMap") -> Iterator[Beat]:
        previous = -math.inf
        for measure in self.measures:
            metre = measure.metre
            length, count = metre.quarters / metre.beats, _beat_count(measure)
            first = measure.start + (measure.length - count * length if measure.is_upbeat else 0)
            skipped = max(metre.beats - count, 0) if measure.is_upbeat else 0
            for index in range(count):
                start_s, end_s = (tempo.seconds(first + n * length) for n in (index, index + 1))
                if start_s > previous:  # a barline may fall within a beat
                    number = (skipped + index) % metre.beats + 1
                    yield Beat(start_s, end_s - start_s, measure.number, number, metre.beats)
                    previous = start_s


class _TempoMap:
    def __init__(self, tempi: dict[float, float]) -> None:
        tempi = {0.0: _DEFAULT_QUARTERS_PER_MINUTE} | tempi
        self._starts = sorted(tempi)
        self._quarter_s = [60 / tempi[start] for start in self._starts]
        self._starts_s = [0.0]
        for start, end, quarter_s in zip(self._starts, self._starts[1:], self._quarter_s, strict=False):
            self._starts_s.append(self._starts_s[-1] + (end - start) * quarter_s)

    def seconds(self, quarters: float) -> float:
        """To a microsecond, so that times that should meet do."""
        at = max(bisect.bisect_right(self._starts, quarters) - 1, 0)
        return round(self._starts_s[at] + (quarters - self._starts[at]) * self._quarter_s[at], 6)


def _beat_count(measure: Measure) -> int:
    return max(math.ceil(measure.length * measure.metre.beats / measure.metre.quarters - 1e-6), 1)


def _distinct(names: list[str]) -> list[str]:
    """Two lines of "Tenor/Bass" are "Tenor" and "Bass". Otherwise the second "Alto" is "Alto 2"."""
    wanted = []
    for index, name in enumerate(names):
        if (pair := _TWO_VOICES.fullmatch(name)) and names.count(name) == 2:
            name = pair[1 + names[:index].count(name)]
        wanted.append(name if folded(name) else f"Part {index + 1}")
    taken, given = {folded(name) for name in wanted}, dict[str, str]()
    for name in wanted:
        unique, number = name, 1
        while folded(unique) in given or (number > 1 and folded(unique) in taken):
            number += 1
            unique = f"{name} {number}"
        given[folded(unique)] = unique
    return list(given.values())
