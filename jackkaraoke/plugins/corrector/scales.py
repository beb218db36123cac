"""Sets of notes. A mask has a bit for each pitch class, with C in the lowest."""

import math
from collections.abc import Iterable

from jackkaraoke.errors import UserError
from jackkaraoke.music.names import ACCIDENTALS, LETTERS
from jackkaraoke.native.jit import kernel

_STEPS = {
    "off": (),
    "chromatic": tuple(range(12)),
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "harmonic_minor": (0, 2, 3, 5, 7, 8, 11),
    "melodic_minor": (0, 2, 3, 5, 7, 9, 11),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "phrygian": (0, 1, 3, 5, 7, 8, 10),
    "lydian": (0, 2, 4, 6, 7, 9, 11),
    "mixolydian": (0, 2, 4, 5, 7, 9, 10),
    "locrian": (0, 1, 3, 5, 6, 8, 10),
    "major_pentatonic": (0, 2, 4, 7, 9),
    "minor_pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
}

CHROMATIC = 0xFFF
SCALES = tuple(_STEPS)
KEYS = ("C", "C#", "Db", "D", "D#", "Eb", "E", "F", "F#", "Gb", "G", "G#", "Ab", "A", "A#", "Bb", "B")


def pitch_class(name: str) -> int:
    letter, accidental = name[:1].upper(), name[1:]
    if letter not in LETTERS or accidental not in ACCIDENTALS:
        raise UserError(f'"{name}" is not a note; give a letter from A to G, then # or b if it has one')
    return (LETTERS[letter] + ACCIDENTALS[accidental]) % 12


def mask_of(pitch_classes: Iterable[int]) -> int:
    return sum(1 << step for step in set(pitch_classes))


SCALE_MASKS = tuple(mask_of(steps) for steps in _STEPS.values())
KEY_ROOTS = tuple(map(pitch_class, KEYS))


@kernel
def transposed(mask: int, semitones: int) -> int:
    return ((mask | mask << 12) << semitones % 12) >> 12 & CHROMATIC


@kernel
def nearest(mask: int, note: float) -> int:
    """The mask's note nearest to a fractional one, the higher of two. The mask is not empty."""
    below = math.floor(note)
    above = below + 1
    while not mask >> below % 12 & 1:
        below -= 1
    while not mask >> above % 12 & 1:
        above += 1
    return below if note - below < above - note else above
