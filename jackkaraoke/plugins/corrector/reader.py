"""Reads a template for a singer who is not quite in time with it, nor in its octave."""

import math

import numpy as np

from jackkaraoke.dsp.melody import DOUBTED, TRUSTED, Melody
from jackkaraoke.music.pitch import folded
from jackkaraoke.native.arrays import Doubles, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

# Distances are in semitones.
_GLIDING = 1.5  # from row to row; a larger step is a new note, and is not interpolated
_OCTAVE_STICKS = 1.5  # past the tritone, before the template moves to another octave
_HABIT_PER_S, _MOST_HABIT = 1.0, 7.0

# The singer is early or late, and not just off, when on a note that the template holds nearby.
_ANOTHER_NOTE = 0.8  # from the template's present pitch
_STEADY, _STEADY_S = 0.25, 0.025  # an early singer; one who slides gets the template's slide instead
_HELD, _HELD_S = 0.2, 0.08  # the template
_SAME_NOTE, _STILL_THE_SAME = 1.1, 1.3
_TIMES_NEARER = 3.5  # than the present pitch
_NOT_YET_LEFT = 1.0  # from the last target: going back to a note that has been left would be a warble
_ANY_NOTE = 2.5  # in a rest, where there is no rival
_CENTRE_S = 0.1

# A melody that is far from the singer is likelier to be wrong, so it takes more confidence.
_NEAR, _DOUBT_PER_SEMITONE, _MOST_DOUBT = 2.0, 0.2, 0.45
_CERTAIN = 0.95


class Reader(Struct):
    note: float  # the target, in the singer's octave; 0 for none
    level_db: float
    has_level: bool
    _hop_s: float
    _habit: float  # how far above the template this singer tends to be
    _out_of_time: bool
    _outlasting: bool
    _centre: float  # of the sung pitch, as the template last gave a note
    _recent: Doubles  # a ring of sung pitches
    _oldest: int

    def __init__(self, hop_s: float) -> None:
        self._hop_s, self._recent = hop_s, zeros(round(_STEADY_S / hop_s), np.float64)

    @kernel
    def read(self, melody: Melody, seconds: float, slack_s: float, sung: float) -> None:
        """Call it every hop. `sung` is the singer's pitch in the melody's key, or 0."""
        earlier, self._recent[self._oldest] = self._recent[self._oldest], sung
        self._oldest = (self._oldest + 1) % len(self._recent)
        self.has_level = False
        if sung == 0 or not len(melody.note):
            self.note, self._out_of_time, self._outlasting = 0.0, False, False
            self._habit = folded(self._habit) if abs(self._habit) > _MOST_HABIT else self._habit
            return

        at, meant = seconds / melody.hop_s, sung - self._habit
        row, note = math.floor(at + 0.5), _note_at(melody, at)
        steady = earlier == 0 or abs(sung - earlier) < _STEADY
        other = self._row_meant(melody, row, round(slack_s / melody.hop_s), note, meant, steady)
        self._out_of_time = other >= 0 and note > 0
        if other >= 0:
            row, note = other, melody.note_in(other)
        # A note that outlasts the template's keeps its pitch, until the singer moves or the template returns.
        stray = note > 0 and melody.confidence[row] < _CERTAIN and abs(folded(note - self.note)) > _GLIDING
        apart = note == 0 or (self._outlasting and stray)
        self._outlasting = apart and self.note > 0 and abs(sung - self._centre) < _GLIDING
        if self._outlasting:
            return
        self._centre += (sung - self._centre) * (self._hop_s / _CENTRE_S if self.note else 1.0)
        self.note = self._believed(note, melody.confidence[row], meant) if note else 0.0
        if self.note:
            self.level_db, self.has_level = melody.level_db[row], not melody.written
            self._habit += _HABIT_PER_S * self._hop_s * _limited(meant - self.note, 1.0)

    @kernel
    def _row_meant(
        self, melody: Melody, row: int, slack_rows: int, note: float, meant: float, steady: bool
    ) -> int:
        """A row of the note that the singer is on, if that is not the template's present `note`; or -1."""
        away = abs(folded(note - meant))
        if note > 0 and away < _ANOTHER_NOTE:
            return -1
        within = (
            min(_STILL_THE_SAME, away / 2) if self._out_of_time else min(_SAME_NOTE, away / _TIMES_NEARER)
        )
        other = _held_nearby(melody, row, slack_rows, meant, within if note else _ANY_NOTE)
        staying = abs(folded(melody.note_in(other) - self.note)) < _NOT_YET_LEFT
        return other if note == 0 or self.note == 0 or staying or (other > row and steady) else -1

    @kernel
    def _believed(self, note: float, confidence: float, meant: float) -> float:
        """The note in the singer's octave, or 0. It is all or nothing, as half a note is out of tune."""
        near = meant + _limited(self.note - meant, _OCTAVE_STICKS) if self.note else meant
        note = near + folded(note - near)
        doubt = min(_DOUBT_PER_SEMITONE * max(abs(note - meant) - _NEAR, 0.0), _MOST_DOUBT)
        return (
            note if confidence > (DOUBTED if abs(note - self.note) < _GLIDING else TRUSTED + doubt) else 0.0
        )


@kernel
def _held_nearby(melody: Melody, row: int, slack_rows: int, pitch: float, within: float) -> int:
    """The nearest row of a held note within that distance of the pitch, in any octave; or -1."""
    held_rows = round(_HELD_S / melody.hop_s)
    for distance in range(1, slack_rows + 1):
        for side in range(-1, 2, 2):
            other = row + side * distance
            note = melody.note_in(other)
            held = abs(melody.note_in(other + side * held_rows) - note) < _HELD
            if note > 0 and held and abs(folded(note - pitch)) < within:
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
def _limited(value: float, most: float) -> float:
    return min(max(value, -most), most)
