"""What happens when in a song, as plain data. Times are seconds from the start of its audio."""

from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple, Self

import numpy as np

from jackkaraoke.music.names import PITCH_CLASSES
from jackkaraoke.native.arrays import Floats

CONTOUR_HOP_S = 0.01


class Beat(NamedTuple):
    start_s: float
    position: int  # in its bar, from 1


class Triad(NamedTuple):
    """A key, or the major or minor chord nearest to a richer one."""

    root: int  # semitones above C
    minor: bool

    def __str__(self) -> str:
        return PITCH_CLASSES[self.root] + "m" * self.minor


class Chord(NamedTuple):
    start_s: float
    end_s: float
    name: str  # as Songle writes it: "C#m7", "E/G#", "N"
    triad: Triad | None  # None for "N"


class Note(NamedTuple):
    start_s: float
    end_s: float
    midi: float  # 0 only in a file that gives no pitch; a Song has filled it in


class Section(NamedTuple):
    start_s: float
    end_s: float
    group: int  # shared by the repeats of one section; sections of different groups may overlap
    is_chorus: bool


class Word(NamedTuple):
    start_s: float
    end_s: float
    text: str  # a word or a syllable, with the space that follows it


class Line(NamedTuple):
    start_s: float
    end_s: float
    words: tuple[Word, ...]

    @property
    def text(self) -> str:
        return "".join(word.text for word in self.words).strip()


@dataclass(frozen=True)
class Contour:
    """The melody, one value every CONTOUR_HOP_S from time 0."""

    hz: Floats = field(default_factory=lambda: np.zeros(0, np.float32))  # 0 where nobody sings
    confidence: Floats = field(default_factory=lambda: np.zeros(0, np.float32))  # 0 to 1

    def __len__(self) -> int:
        return len(self.hz)


@dataclass(frozen=True)
class Timeline:
    """Each list is in order of its starts. What is not known is empty."""

    beats: tuple[Beat, ...] = ()
    chords: tuple[Chord, ...] = ()
    key: Triad | None = None
    contour: Contour = field(default_factory=Contour)
    notes: tuple[Note, ...] = ()
    sections: tuple[Section, ...] = ()
    lyrics: tuple[Line, ...] = ()

    def over(self, other: "Timeline") -> Self:
        """This timeline, with what it lacks taken from `other`."""
        lacking = (part.name for part in fields(self) if not getattr(self, part.name))
        return replace(self, **{name: getattr(other, name) for name in lacking})
