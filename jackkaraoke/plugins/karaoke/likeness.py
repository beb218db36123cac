"""How like the record the singer sounds, at each cell of a Belief."""

import math

import numpy as np

from jackkaraoke.dsp.basics import between
from jackkaraoke.dsp.belief import Belief
from jackkaraoke.native.arrays import Doubles2, Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.karaoke.cues import ACTIVITY, CHANGE, CUES, ENTRY, PITCH_MULTIPLES, TIMBRE

# Log-likelihood per second for each unit of the dot product. Successive frames are far from independent,
# so these are much smaller than one frame alone would justify.
_PITCH, _TIMBRE, _CHANGE, _ACTIVITY, _ENTRY = 3.5, 35.0, 35.0, 6.0, 60.0
_FINER_TIMBRE = 0.95  # each MFCC counts this much less than the one before
_LEARNING_S = 8.0  # of singing
_UNISON_S, _UNISON_SHARPNESS = 1.0, 0.7  # unison is expected, as if it had been heard for this long
_OTHER_WORDS, _SAME_WORDS = 0.15, 0.35  # regressions of the record's timbre on the singer's
_ROUGH_TUNE, _SAME_TUNE = 0.7, 0.85  # and of its pitch's phasor; a poor separation lowers both
_WORDS_PRIOR = 0.15  # the same words are expected, as if heard for about a third of a second
_WORDLESS_PITCH, _WORDLESS_TIMBRE = 4.0, 0.1  # factors on the weights


class Likeness(Struct):
    """Learns how the singer's pitch relates to the record's, so a flat or a harmony line still helps.

    For each multiple of the pitch's angle it keeps the mean of the record's phasor over the singer's. That
    turns the singer onto the record, and shrinks towards nothing for a singer who keeps to no tune.
    It learns how well the timbres agree too, and leans on the pitch for a singer who hums or has no words.
    """

    _timbre_product: float
    _timbre_power: float
    _weights: Floats
    _query: Floats
    _expected: Floats
    _intonation: Doubles2  # (multiple, real and imaginary)
    _heard_s: float

    def __init__(self, step_s: float) -> None:
        weights, finer = np.full(CUES, _PITCH), _FINER_TIMBRE ** np.arange(CHANGE - TIMBRE)
        weights[TIMBRE:CHANGE], weights[CHANGE:ACTIVITY] = _TIMBRE * finer, _CHANGE * finer
        weights[ACTIVITY], weights[ENTRY] = _ACTIVITY, _ENTRY
        self._weights, self._query = (weights * step_s).astype(np.float32), zeros(CUES)
        self._expected = zeros(CUES)
        self._intonation = zeros((PITCH_MULTIPLES, 2), np.float64)

    @kernel
    def aim(self, singer: Floats, weight: float) -> None:
        """Takes the singer's cues for the coming calls of `score`, and how much they count."""
        query = self._query
        words = (self._timbre_product + _WORDS_PRIOR * _SAME_WORDS) / (self._timbre_power + _WORDS_PRIOR)
        tune = math.hypot(self._intonation[0, 0] + _UNISON_S, self._intonation[0, 1]) / (
            self._heard_s + _UNISON_S
        )
        wordless = between(words, _SAME_WORDS, _OTHER_WORDS) * between(tune, _ROUGH_TUNE, _SAME_TUNE)
        for cue in range(CUES):
            query[cue] = weight * self._weights[cue] * singer[cue]
        for cue in range(TIMBRE):
            query[cue] *= 1 + wordless * (_WORDLESS_PITCH / weight - 1)
        for cue in range(TIMBRE, ACTIVITY):
            query[cue] *= max(1 - wordless, _WORDLESS_TIMBRE)
        for n in range(PITCH_MULTIPLES):
            turn = complex(self._intonation[n, 0] + _UNISON_S * _UNISON_SHARPNESS**n, self._intonation[n, 1])
            turned = complex(query[2 * n], query[2 * n + 1]) * turn * (1 / (self._heard_s + _UNISON_S))
            query[2 * n], query[2 * n + 1] = turned.real, turned.imag

    @kernel
    def score(self, record: Floats2, first: int, out: Floats) -> None:
        """Fills `out` for the cells of `record` (cue, cell) from `first` on. Outside it is a rest."""
        start, stop = min(max(-first, 0), len(out)), max(min(record.shape[1] - first, len(out)), 0)
        out[:] = -0.5 * self._query[ACTIVITY]
        inside = out[start:stop]
        inside[:] = 0.0
        for cue in range(CUES):
            row, weight = record[cue, max(first, 0) :], self._query[cue]
            for n in range(len(inside)):
                inside[n] += weight * row[n]

    @kernel
    def learn(self, singer: Floats, record: Floats2, belief: Belief) -> None:
        """Compares the singer with the record's cues where they are believed to be."""
        expected, marginal = self._expected, belief.marginal[max(-belief.first, 0) :]
        for cue in range(ACTIVITY):
            row, mean = record[cue, max(belief.first, 0) :], np.float32(0)
            for cell in range(min(len(marginal), len(row))):
                mean += marginal[cell] * row[cell]
            expected[cue] = mean * belief.step_s
        sung_s = (singer[0] ** 2 + singer[1] ** 2) * belief.step_s
        kept = 1 - sung_s / _LEARNING_S
        self._heard_s = kept * self._heard_s + sung_s
        for n in range(PITCH_MULTIPLES):
            turn = complex(expected[2 * n], expected[2 * n + 1]) * complex(singer[2 * n], -singer[2 * n + 1])
            self._intonation[n, 0] = kept * self._intonation[n, 0] + turn.real
            self._intonation[n, 1] = kept * self._intonation[n, 1] + turn.imag
        self._timbre_product *= kept
        self._timbre_power *= kept
        for cue in range(CHANGE, ACTIVITY):
            self._timbre_product += singer[cue] * expected[cue]
            self._timbre_power += singer[cue] ** 2 * belief.step_s
