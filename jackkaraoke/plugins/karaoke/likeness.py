"""How like the record the singer sounds, at each cell of a Belief."""

import numpy as np

from jackkaraoke.dsp.belief import Belief
from jackkaraoke.native.arrays import Doubles2, Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.karaoke.cues import ACTIVITY, CHANGE, CUES, ENTRY, PITCH_MULTIPLES, TIMBRE

# Log-likelihood per second for each unit of the dot product. Successive frames are far from independent,
# so these are much smaller than one frame alone would justify.
_PITCH, _TIMBRE, _CHANGE, _ACTIVITY, _ENTRY = 2.5, 25.0, 25.0, 9.0, 40.0
_FINER_TIMBRE = 0.95  # each MFCC counts this much less than the one before
_INTONATION_S = 8.0  # of singing, over which the singer's interval to the record is learnt
_UNISON_S, _UNISON_SHARPNESS = 1.0, 0.7  # unison is expected, as if it had been heard for this long


class Likeness(Struct):
    """Learns how the singer's pitch relates to the record's, so a flat or a harmony line still helps.

    For each multiple of the pitch's angle it keeps the mean of the record's phasor over the singer's. That
    turns the singer onto the record, and shrinks towards nothing for a singer who keeps to no tune.
    """

    _weights: Floats
    _query: Floats
    _intonation: Doubles2  # (multiple, real and imaginary)
    _heard_s: float

    def __init__(self, step_s: float) -> None:
        weights, finer = np.full(CUES, _PITCH), _FINER_TIMBRE ** np.arange(CHANGE - TIMBRE)
        weights[TIMBRE:CHANGE], weights[CHANGE:ACTIVITY] = _TIMBRE * finer, _CHANGE * finer
        weights[ACTIVITY], weights[ENTRY] = _ACTIVITY, _ENTRY
        self._weights, self._query = (weights * step_s).astype(np.float32), zeros(CUES)
        self._intonation = zeros((PITCH_MULTIPLES, 2), np.float64)

    @kernel
    def aim(self, singer: Floats) -> None:
        """Takes the singer's cues for the coming calls of `score`."""
        query = self._query
        for cue in range(CUES):
            query[cue] = self._weights[cue] * singer[cue]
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
        power = singer[0] ** 2 + singer[1] ** 2
        kept, marginal = 1 - power * belief.step_s / _INTONATION_S, belief.marginal[max(-belief.first, 0) :]
        self._heard_s = kept * self._heard_s + power * belief.step_s
        for n in range(PITCH_MULTIPLES):
            cos, sin = record[2 * n, max(belief.first, 0) :], record[2 * n + 1, max(belief.first, 0) :]
            real = imag = np.float32(0)
            for cell in range(min(len(marginal), len(cos))):
                real += marginal[cell] * cos[cell]
                imag += marginal[cell] * sin[cell]
            turn = complex(real, imag) * complex(singer[2 * n], -singer[2 * n + 1])
            self._intonation[n, 0] = kept * self._intonation[n, 0] + turn.real * belief.step_s
            self._intonation[n, 1] = kept * self._intonation[n, 1] + turn.imag * belief.step_s
