"""Reads a template for a singer who is not quite in time with it, nor in its octave."""

import math

import numpy as np

from jackkaraoke.dsp.melody import DOUBTED, TRUSTED, Melody
from jackkaraoke.native.arrays import Doubles, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

# Distances are in semitones.
_GLIDING = 1.5  # from row to row; a larger step is a new note, and is not interpolated
_OCTAVE_STICKS = 1.5  # past the tritone, before the template moves to another octave
_HABIT_PER_S, _MOST_HABIT = 1.0, 7.0

# The singer is early or late, and not just off, when steady on a note that the template holds nearby.
_ANOTHER_NOTE = 0.8  # from the template's present pitch
_STEADY, _STEADY_S = 0.25, 0.025  # the singer; one who slides gets the template's slide instead
_HELD, _HELD_S = 0.2, 0.08  # the template
_SAME_NOTE, _STILL_THE_SAME = 0.6, 0.9
_TIMES_NEARER = 4  # than the present pitch
_ANY_NOTE = 2.5  # in a rest, where there is no rival


class Reader(Struct):
    note: float  # the target, in the singer's octave; 0 for none
    trust: float  # from 0 to 1
    level_db: float
    _hop_s: float
    _habit: float  # how far above the template this singer tends to be
    _out_of_time: bool
    _recent: Doubles  # a ring of sung pitches
    _oldest: int

    def __init__(self, hop_s: float) -> None:
        self._hop_s, self._recent = hop_s, zeros(round(_STEADY_S / hop_s), np.float64)

    @kernel
    def read(self, melody: Melody, seconds: float, slack_s: float, sung: float) -> None:
        """Call it every hop. `sung` is the singer's pitch in the melody's key, or 0."""
        earlier, self._recent[self._oldest] = self._recent[self._oldest], sung
        self._oldest = (self._oldest + 1) % len(self._recent)
        before, was_out_of_time = self.note, self._out_of_time
        self.note, self.trust, self._out_of_time = 0.0, 0.0, False
        if sung == 0:
            if abs(self._habit) > _MOST_HABIT:
                self._habit = _folded(self._habit)
            return

        at, meant = seconds / melody.hop_s, sung - self._habit
        row, note, within = math.floor(at + 0.5), _note_at(melody, at), 0.0
        away = abs(_folded(note - meant))
        if note == 0:
            within = _ANY_NOTE
        elif away > _ANOTHER_NOTE and was_out_of_time:
            within = min(_STILL_THE_SAME, away / 2)
        elif away > _ANOTHER_NOTE and (earlier == 0 or abs(sung - earlier) < _STEADY):
            within = min(_SAME_NOTE, away / _TIMES_NEARER)
        other = _held_nearby(melody, row, round(slack_s / melody.hop_s), meant, within) if within else -1
        if other >= 0:
            row, note, self._out_of_time = other, melody.note_in(other), note > 0

        if note > 0:
            near = meant + _limited(before - meant, _OCTAVE_STICKS) if before else meant
            self.note, self.level_db = near + _folded(note - near), melody.level_db[row]
            self.trust = min(max((melody.confidence[row] - DOUBTED) / (TRUSTED - DOUBTED), 0.0), 1.0)
            self._habit += self.trust * _HABIT_PER_S * self._hop_s * _limited(meant - self.note, 1.0)


@kernel
def _held_nearby(melody: Melody, row: int, slack_rows: int, pitch: float, within: float) -> int:
    """The nearest row of a held note within that distance of the pitch, in any octave; or -1."""
    held_rows = round(_HELD_S / melody.hop_s)
    for distance in range(1, slack_rows + 1):
        for side in range(-1, 2, 2):
            other = row + side * distance
            note = melody.note_in(other)
            held = abs(melody.note_in(other + side * held_rows) - note) < _HELD
            if note > 0 and held and abs(_folded(note - pitch)) < within:
                return other
    return -1


@kernel
def _note_at(melody: Melody, at: float) -> float:
    row = math.floor(at)
    first, second = melody.note_in(row), melody.note_in(row + 1)
    if abs(second - first) < _GLIDING:
        return first + (at - row) * (second - first)
    return first if at - row < 0.5 else second


@kernel
def _folded(semitones: float) -> float:
    return semitones - 12 * math.floor(semitones / 12 + 0.5)


@kernel
def _limited(value: float, most: float) -> float:
    return min(max(value, -most), most)
