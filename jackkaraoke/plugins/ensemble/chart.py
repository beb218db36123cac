"""The score as the audio thread reads it: tables with an item for each cell of score time."""

import math

import numpy as np

from jackkaraoke.dsp.basics import last_started
from jackkaraoke.host.clock import Playhead
from jackkaraoke.media.score import Part, Score
from jackkaraoke.native.arrays import Doubles, Floats, Ints, Ints2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

#: A note is drawn out this long before its written end, where a singer is still on the vowel.
HOLD_BEFORE_S = 0.12
_LEGATO_S = 0.07  # a shorter gap is a sequencer's articulation, not a rest
_FERMATA_CELLS = 3  # so that no tempo steps over the hold
_UNVOICED_IN_NOTE, _UNVOICED_AT_EDGE, UNVOICED_IN_REST = 0.08, 0.4, 0.6
_BREATH_S, _CONSONANT_S = 0.25, 0.02  # how far an edge reaches into a note's end, and into its start
_ATTACK_S = 0.027
_AFTER_END_S = 1.0


class Line(Struct):
    """One part's notes."""

    starts_s: Doubles
    ends_s: Doubles
    notes: Doubles  # MIDI numbers

    def __init__(self, part: Part | None) -> None:
        """A part without pitches, or none, has one note of no pitch or length."""
        rows = [(n.start_s, n.end_s, n.pitch) for n in part.notes] if part and part.pitched else [(0, 0, 0)]
        self.starts_s, self.ends_s, self.notes = np.array(rows, np.float64).T
        is_joined = self.starts_s[1:] - self.ends_s[:-1] < _LEGATO_S
        self.ends_s[:-1][is_joined] = self.starts_s[1:][is_joined]


class Expected(Struct):
    """What a line's singer should be doing in each cell. The last cell is a rest."""

    pitch: Floats  # 0 in a rest
    unvoiced: Floats  # the chance of no tone
    attack: Floats  # 1 at a note's start, dying away
    turn: Floats  # 1 where the singer could linger before moving on

    def __init__(self, line: Line, chart: "Chart") -> None:
        times_s = np.arange(chart.cells) * chart.cell_s
        at = np.maximum(np.searchsorted(line.starts_s, times_s, side="right") - 1, 0)
        since_s, until_s = times_s - line.starts_s[at], line.ends_s[at] - times_s
        sounds = (since_s >= 0) & (until_s > 0)
        edge = np.exp(-abs(np.minimum(since_s / _CONSONANT_S, until_s / _BREATH_S)))
        in_note = _UNVOICED_IN_NOTE + (_UNVOICED_AT_EDGE - _UNVOICED_IN_NOTE) * edge
        self.pitch = np.where(sounds, line.notes[at], 0.0)
        self.unvoiced = np.where(sounds, in_note, UNVOICED_IN_REST)
        self.attack = np.where(sounds, np.exp(-abs(since_s) / _ATTACK_S), 0.0)
        self.turn = zeros(chart.cells)
        self.turn[chart.hold_cells(np.concatenate([line.starts_s, line.ends_s]))] = 1.0


class Chart(Struct):
    """What all the parts share, and the loop.

    While a loop is set, the follower's time runs on without end, and `wrap` folds it into the score.
    """

    cell_s: float
    cells: int
    duration_s: float
    loop_start: int  # cells
    loop_end: int  # 0 for no loop
    under_fermata: Floats  # 1 or 0
    fermata_hold: Floats  # 1 where one is drawn out
    bar_starts_s: Doubles
    _beat_starts_s: Doubles
    _beat_lengths_s: Doubles
    _beat_names: Ints2  # (bar, beat, beats in the bar)

    def __init__(self, score: Score, cell_s: float) -> None:
        self.cell_s, self.duration_s = cell_s, score.duration_s
        self.cells = math.ceil((score.duration_s + _AFTER_END_S) / cell_s)
        self.under_fermata, self.fermata_hold = zeros(self.cells), zeros(self.cells)
        for start_s, end_s in score.fermatas:
            self.under_fermata[round(start_s / cell_s) : round(end_s / cell_s)] = 1.0
        for cell in self.hold_cells(np.array([end_s for _, end_s in score.fermatas])):
            self.fermata_hold[max(cell - _FERMATA_CELLS + 1, 0) : cell + 1] = 1.0
        self.bar_starts_s = np.array([bar.start_s for bar in score.bars])
        self._beat_starts_s = np.array([beat.start_s for beat in score.beats])
        self._beat_lengths_s = np.array([max(beat.length_s, 1e-3) for beat in score.beats])
        self._beat_names = np.array([(beat.bar, beat.number, beat.per_bar) for beat in score.beats])

    def hold_cells(self, ends_s: Doubles) -> Ints:
        cells: Ints = np.rint((ends_s - HOLD_BEFORE_S) / self.cell_s).astype(np.int64)
        return cells[(cells >= 0) & (cells < self.cells - 1)]

    @kernel
    def wrap(self, seconds: float) -> float:
        start_s, end_s = self.loop_start * self.cell_s, self.loop_end * self.cell_s
        return start_s + (seconds - start_s) % (end_s - start_s) if 0 < end_s <= seconds else seconds

    @kernel
    def index(self, cell: int) -> int:
        """Into a table, for any cell of the follower's time."""
        if 0 < self.loop_end <= cell:
            cell = self.loop_start + (cell - self.loop_start) % (self.loop_end - self.loop_start)
        return cell if 0 <= cell < self.cells else self.cells - 1

    @kernel
    def index_at(self, seconds: float) -> int:
        return self.index(round(seconds / self.cell_s))

    @kernel
    def point(self, playhead: Playhead, seconds: float, tempo: float) -> None:
        """Sets all of a playhead that the score decides."""
        at = max(last_started(self._beat_starts_s, seconds + 1e-6), 0)
        length_s, names = self._beat_lengths_s[at], self._beat_names[at]
        playhead.seconds, playhead.bpm = seconds, 60 * tempo / length_s
        playhead.beats = at + (seconds - self._beat_starts_s[at]) / length_s
        playhead.bar, playhead.beat, playhead.beats_per_bar = names[0], names[1], names[2]
