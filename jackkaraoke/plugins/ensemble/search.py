"""Finds the group anywhere in the score, at any tuning: a coarse forward filter over all of it.

One more state, "idle", stands for silence, talk and anything else that is not the piece.
"""

import numpy as np

from jackkaraoke.native.arrays import Floats, Floats2, Floats3, Ints, Ints2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.ensemble.chart import Chart
from jackkaraoke.plugins.ensemble.group import Group
from jackkaraoke.plugins.ensemble.microphone import pitch_odds

_STEPS = 3  # of the follower to one of the search, in time and in the score
_TUNINGS, _SAME_TUNING = 16, 8  # half a semitone apart, about the group's present tuning
_PLAUSIBLE_SEMITONES = 2.3
_USUAL_TUNING_ODDS, _IMPLAUSIBLE_ODDS = 15.0, 0.01  # usual are the present tuning and the written one
_BINS, _REST = 24, 12  # half semitones in the octave; the pitch class of no note
_EVIDENCE = 0.55  # what one microphone counts for in one step
# Against idle: silence in a note, silence in a rest, and a tone in a rest.
_SILENT_NOTE, _SILENT_REST, _SOUNDING_REST = 0.3, 0.95, 0.3
_START, _STOP = 0.05, 0.002  # the chances in one step
_BAR_ODDS, _NOTE_ODDS = 30.0, 10.0  # of starting there, against in the middle of a note
# A rehearsal mostly goes back, and not far. It seldom skips to what it has not yet sung.
_NEARBY_S, _UNSUNG_ODDS, _UNSUNG_S = 60.0, 0.4, 20.0
_UNSTEADY = 0.12  # the chance of a step too many, or too few
_LINGERING = 0.4  # the odds of staying at the end of a chord
_WIDEST_REACH_S = 600.0  # any further, and one step could overrun a small buffer
_PLACE = 9  # cells that count as one place
_PAD = 2


class Search(Struct):
    """Call `hear` on every step of the follower. When it is true, the estimates are new."""

    position_s: float  # the likeliest place
    share: float  # its probability
    tuning: float  # the likeliest there
    share_at_cue: float
    idle: float
    cue_chance: float  # that a start, if it comes now, is at the cue
    reach_s: float  # how far from the cue to look, which bounds the work
    _chart: Chart
    _group: Group
    _cell_s: float
    _chords: Ints2  # each set of pitch classes that occurs, by microphone
    _chord_at: Ints
    _landmarks: Floats  # the odds of a start in each cell
    _lingering: Floats
    _starts: Floats  # where they would start, as probabilities
    _tunings: Floats  # and how they would be tuned
    _belief: Floats2  # (padded cell, tuning), short of the factor `_scale`
    _scale: float
    _low: int  # the cells within reach; the belief is 0 in all others
    _high: int
    _marginal: Floats
    _tones: Floats2  # (microphone, bin): the odds of what was heard, summed over the steps
    _voiced: Floats  # for each microphone, the steps with a tone
    _heard: int
    _fits: Floats3  # (microphone, pitch class, tuning)
    _gains: Floats2  # (chord, tuning)

    def __init__(self, chart: Chart, group: Group) -> None:
        self._chart, self._group, self._cell_s = chart, group, _STEPS * chart.cell_s
        lines = [mic.line for mic in group.microphones]
        pitch = np.array([mic.expected.pitch[_STEPS // 2 :: _STEPS] for mic in group.microphones]).T
        classes = np.where(pitch > 0, np.rint(pitch) % 12, _REST).astype(np.int64)
        self._chords, self._chord_at = np.unique(classes, axis=0, return_inverse=True)
        cells, sounding = len(pitch), np.flatnonzero(pitch.any(axis=1))
        self._landmarks = np.asarray(pitch.any(axis=1), np.float32)
        for times_s, odds in (
            *((line.starts_s, _NOTE_ODDS) for line in lines),
            (chart.bar_starts_s, _BAR_ODDS),
        ):
            entries = np.searchsorted(sounding, np.rint(times_s / self._cell_s))
            self._landmarks[sounding[entries[entries < len(sounding)]]] = odds
        self._lingering = np.where(np.diff(self._chord_at, append=-1), _LINGERING, 0.0)
        self._starts, self._marginal, self._tunings = zeros(cells), zeros(cells), zeros(_TUNINGS)
        self._belief, self._gains = zeros((cells + _PAD, _TUNINGS)), zeros((len(self._chords), _TUNINGS))
        self._tones, self._voiced = zeros((len(lines), _BINS)), zeros(len(lines))
        self._fits = zeros((len(lines), _REST + 1, _TUNINGS))

    @kernel
    def begin(self, near_s: float, furthest_s: float, key: float) -> None:
        """Forgets all evidence. The group was last at `near_s`, and means to sing `key` semitones up."""
        chart, starts, total = self._chart, self._starts, 1e-30
        for cell in range(len(starts)):
            away_s, beyond_s = cell * self._cell_s - near_s, cell * self._cell_s - furthest_s
            starts[cell] = self._landmarks[cell] / (1 + abs(away_s) / _NEARBY_S)
            if beyond_s > self._cell_s:
                starts[cell] *= _UNSUNG_ODDS / (1 + beyond_s / _UNSUNG_S)
            if chart.loop_end and not chart.loop_start - _STEPS < cell * _STEPS < chart.loop_end:
                starts[cell] = 0.0
            total += starts[cell]
        _multiply(starts, 1 / total)
        total = 0.0
        for lane in range(_TUNINGS):
            off = abs(self._tuning_of(lane) - key)
            odds = 1.0 if off < _PLAUSIBLE_SEMITONES else _IMPLAUSIBLE_ODDS
            if lane == _SAME_TUNING or off < 0.25:
                odds = _USUAL_TUNING_ODDS
            self._tunings[lane], total = odds, total + odds
        _multiply(self._tunings, 1 / total)
        self.reach_s = _WIDEST_REACH_S
        self.idle, self._scale, self.share, self.share_at_cue = 1.0, 0.0, 0.0, 0.0

    @kernel
    def hear(self, cue_s: float, tempo: float, holding: float) -> bool:
        """`cue_s` is where the group is expected, and `holding` the chance that it is lingering there."""
        for index in range(len(self._voiced)):
            mic = self._group.microphones[index]
            if mic.note > 0:
                self._voiced[index] += 1
                for half in range(_BINS):
                    self._tones[index, half] += pitch_odds(
                        mic.note - self._group.tuning - mic.bias - half / 2
                    )
        self._heard += 1
        if self._heard < _STEPS:
            return False
        cue = min(max(round(cue_s / self._cell_s), 0), len(self._starts) - 1)
        self._fit_chords()
        reach = round(self.reach_s / self._cell_s)
        self._confine(max(cue - reach, 0), min(cue + reach + 1, len(self._starts)))
        self._advance(cue, min(max(tempo, 0.5), 1.7), holding)
        self._estimate(cue)
        self._heard = 0
        return True

    @kernel
    def adopt_tuning(self) -> None:
        """Gives the group the tuning that was found, and keeps every rival hypothesis as it was."""
        shift = round(2 * (self.tuning - self._group.tuning))
        self._group.retune(self._group.tuning + shift / 2)
        spare = self._gains[0]
        for cell in range(self._low, self._high if shift else 0):
            row = self._belief[cell + _PAD]
            for lane in range(_TUNINGS):
                spare[lane] = row[lane + shift] if 0 <= lane + shift < _TUNINGS else 0.0
            for lane in range(_TUNINGS):
                row[lane] = spare[lane]

    @kernel
    def _tuning_of(self, lane: int) -> float:
        return self._group.tuning + (lane - _SAME_TUNING) / 2

    @kernel
    def _fit_chords(self) -> None:
        for index in range(len(self._voiced)):
            mic, tones, fits = self._group.microphones[index], self._tones[index], self._fits[index]
            voiced = self._voiced[index] / _STEPS
            weight = _EVIDENCE * (voiced * mic.tone_trust + (1 - voiced) * mic.silence_trust)
            for half in range(_BINS):
                tones[half] = (tones[half] / _STEPS + (1 - voiced) * _SILENT_NOTE) ** weight
            resting = (voiced * _SOUNDING_REST + (1 - voiced) * _SILENT_REST) ** weight
            for lane in range(_TUNINGS):
                fits[_REST, lane] = resting
                for pitch_class in range(_REST):
                    fits[pitch_class, lane] = tones[(2 * pitch_class + lane - _SAME_TUNING) % _BINS]
            _multiply(tones, 0.0)
            self._voiced[index] = 0.0
        for chord in range(len(self._chords)):
            gains = self._gains[chord]
            for index in range(len(self._voiced)):
                fit = self._fits[index, self._chords[chord, index]]
                for lane in range(_TUNINGS):
                    gains[lane] = gains[lane] * fit[lane] if index else fit[lane]

    @kernel
    def _confine(self, low: int, high: int) -> None:
        for cell in range(self._low, min(low, self._high)):
            _multiply(self._belief[cell + _PAD], 0.0)
        for cell in range(max(high, self._low), self._high):
            _multiply(self._belief[cell + _PAD], 0.0)
        self._low, self._high = low, high

    @kernel
    def _advance(self, cue: int, tempo: float, holding: float) -> None:
        belief, tunings, marginal = self._belief, self._tunings, self._marginal
        slower, faster = _UNSTEADY + max(1 - tempo, 0.0), _UNSTEADY + max(tempo - 1, 0.0)
        going, starting, total = self._scale * (1 - _STOP), self.idle * _START, 0.0
        step, skip = np.float32(going * (1 - slower - faster)), np.float32(going * faster)
        for cell in range(self._high - 1, self._low - 1, -1):
            here, before, earlier = belief[cell + _PAD], belief[cell + 1], belief[cell]
            gains, mass = self._gains[self._chord_at[cell]], np.float32(0)
            stay = np.float32(going * max(slower, self._lingering[cell], holding * (cell == cue)))
            chance = (1 - self.cue_chance) * self._starts[cell] + self.cue_chance * (cell == cue)
            start = np.float32(starting * chance)
            for lane in range(len(here)):
                moved = stay * here[lane] + step * before[lane] + skip * earlier[lane]
                here[lane] = (moved + start * tunings[lane]) * gains[lane]
                mass += here[lane]
            marginal[cell], total = mass, total + float(mass)
        idle = self.idle * (1 - _START) + (1 - self.idle) * _STOP
        self._scale = 1 / (total + idle)
        self.idle = idle * self._scale

    @kernel
    def _estimate(self, cue: int) -> None:
        marginal, low = self._marginal, self._low
        best, most, mass, at_cue = low, -1.0, 0.0, 0.0
        for cell in range(low, self._high):
            mass += marginal[cell] - (marginal[cell - _PLACE] if cell - _PLACE >= low else 0.0)
            if mass > most:
                best, most = cell, mass
            at_cue += marginal[cell] if abs(cell - cue) < _PLACE else 0.0
        moment, peak = 0.0, best
        for cell in range(max(best - _PLACE + 1, low), best + 1):
            moment += marginal[cell] * (cell - best)
            peak = cell if marginal[cell] > marginal[peak] else peak
        row, likeliest = self._belief[peak + _PAD], _SAME_TUNING
        for lane in range(_TUNINGS):
            likeliest = lane if row[lane] > row[likeliest] else likeliest
        self.position_s = (best + moment / max(most, 1e-30) + 0.5) * self._cell_s
        self.share, self.share_at_cue = most * self._scale, at_cue * self._scale
        self.tuning = self._tuning_of(likeliest)


@kernel
def _multiply(values: Floats, factor: float) -> None:
    for n in range(len(values)):
        values[n] *= factor
