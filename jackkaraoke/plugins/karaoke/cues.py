"""Describes a voice so that two singers of one song look alike, whatever their octave, level and colour.

The cues of two moments are compared by their dot product.
"""

import math

import numpy as np

from jackkaraoke.dsp.listener import Listener
from jackkaraoke.dsp.mel import MFCCS
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

#: The pitch is an angle on the circle of one octave. Its first multiples each give a cosine and a sine.
PITCH_MULTIPLES = 3
TIMBRE = 2 * PITCH_MULTIPLES  # where the standardised MFCCs start
CHANGE = TIMBRE + MFCCS  # the same less their recent mean, which marks the syllables
ACTIVITY = CHANGE + MFCCS  # from -0.5 in a rest to 0.5
ENTRY = ACTIVITY + 1  # positive as a note begins, negative as it ends
CUES = ENTRY + 1
OUTLINE_HOPS = 8
SUNG = 0.5  # of `Cues.singing`

_NORMAL_S = 8.0  # of singing, over which the level and colour are averaged
_LOUDER = 3.0  # the usual level rises this much faster than it falls
_REST_DB, _REST_EDGE_DB = 13.0, 3.0  # a rest lies this far below the usual level
_FIRST_VARIANCE, _LEAST_VARIANCE = 4.0, 0.05  # of an MFCC, in dB squared
_MEAN_PRIOR_HOPS, _VARIANCE_PRIOR_HOPS = 3, 20
_PLAIN_TIMBRE = 4.0  # keeps a frame that is near the mean from being blown up to full length
_SMOOTH_S, _RECENT_S = 0.02, 0.2
_VIBRATO_SEMITONES = 1.2
_OUTLINE_PITCH = 0.35  # brings the pitch cues to about the length of the timbre's
_FAINT_OUTLINE = 0.1


class Cues(Struct):
    """Call `update` whenever the Listener has heard a hop."""

    values: Floats
    singing: float  # 0 to 1: how surely this is a sung note
    sustained_s: float  # how long it has kept its pitch
    quiet_s: float  # how long since it was last sung
    transposition: float  # semitones to take off the pitch
    _listener: Listener
    _mean: Floats
    _variance: Floats
    _standard: Floats
    _recent: Floats
    _recent_singing: float
    _recent_note: float
    _usual_db: float
    _hops: float  # of singing, in the averages

    def __init__(self, listener: Listener) -> None:
        self._listener, self.values = listener, zeros(CUES)
        self._mean, self._standard, self._recent = (zeros(MFCCS) for _ in range(3))
        self._variance = zeros(MFCCS) + _FIRST_VARIANCE

    @kernel
    def update(self) -> None:
        listener, values, hop_s = self._listener, self.values, self._listener.spectrum.hop_s
        if listener.pitch_hz > 0:
            self._learn(hop_s)
        above_rest = (listener.level_db - self._usual_db + _REST_DB) / _REST_EDGE_DB
        activity = 1 / (1 + math.exp(-above_rest)) if self._hops > 0 else 0.0
        self.singing = activity * listener.periodicity if listener.pitch_hz > 0 else 0.0
        for multiple in range(PITCH_MULTIPLES):
            angle = (multiple + 1) * (listener.note - self.transposition) * math.pi / 6
            values[2 * multiple] = self.singing * math.cos(angle)
            values[2 * multiple + 1] = self.singing * math.sin(angle)

        standard, recent, power = self._standard, self._recent, _PLAIN_TIMBRE
        for n in range(MFCCS):
            standard[n] = (listener.mfcc[n] - self._mean[n]) / math.sqrt(self._variance[n] + _LEAST_VARIANCE)
            power += standard[n] ** 2
        quickly, slowly = 1 - math.exp(-hop_s / _SMOOTH_S), 1 - math.exp(-hop_s / _RECENT_S)
        for n in range(MFCCS):
            timbre = standard[n] * activity / math.sqrt(power)
            values[TIMBRE + n] += quickly * (timbre - values[TIMBRE + n])
            recent[n] += slowly * (timbre - recent[n])
            values[CHANGE + n] = values[TIMBRE + n] - recent[n]
        self.quiet_s = 0.0 if self.singing > SUNG else self.quiet_s + hop_s
        steady = self.singing > 0 and abs(listener.note - self._recent_note) < _VIBRATO_SEMITONES
        self.sustained_s = self.sustained_s + hop_s if steady else 0.0
        self._recent_note += (slowly if steady else 1.0) * (listener.note - self._recent_note)
        self._recent_singing += slowly * (self.singing - self._recent_singing)
        values[ACTIVITY], values[ENTRY] = activity - 0.5, self.singing - self._recent_singing

    @kernel
    def _learn(self, hop_s: float) -> None:
        """Plain means at first, running ones later."""
        self._hops = hops = min(self._hops + 1, _NORMAL_S / hop_s)
        louder_db = self._listener.level_db - self._usual_db
        self._usual_db += louder_db * min((_LOUDER if louder_db > 0 else 1.0) / hops, 1.0)
        mfcc, mean, variance = self._listener.mfcc, self._mean, self._variance
        for n in range(MFCCS):
            mean[n] += (mfcc[n] - mean[n]) / (hops + _MEAN_PRIOR_HOPS)
            variance[n] += ((mfcc[n] - mean[n]) ** 2 - variance[n]) / (hops + _VARIANCE_PRIOR_HOPS)


@kernel
def outline(cues: Floats2, first: int, out: Floats) -> None:
    """Sums up OUTLINE_HOPS columns of (cue, hop) for the search: length 1 when sung, 0 in a rest."""
    power = _FAINT_OUTLINE
    for cue in range(CUES):
        mean = 0.0
        for hop in range(first, first + OUTLINE_HOPS):
            mean += cues[cue, hop] / OUTLINE_HOPS
        out[cue] = mean * (_OUTLINE_PITCH if cue < TIMBRE else 0.0 if cue == ACTIVITY else 1.0)
        power += out[cue] ** 2
    for cue in range(CUES):
        out[cue] /= np.sqrt(power)
