"""How much of each band is noise: measured from period to period, with Morise's sigmoid as the prior."""

import math
from itertools import pairwise

import numpy as np

from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.vocoder.frame import CEPSTRUM, KNOTS_HZ, NOISE
from jackkaraoke.dsp.vocoder.spectrum import Spectrum
from jackkaraoke.native.arrays import Doubles, Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_WINDOW_PERIODS, _SHORTEST_WINDOW_S = 2, 0.01
# The prior is even odds of noise at this harmonic, within these limits, and falls with the cube of frequency.
_MIDPOINT_HARMONIC, _LOWEST_MIDPOINT_HZ, _HIGHEST_MIDPOINT_HZ, _STEEPNESS = 40, 5000.0, 10000.0, 3
# Slides and attacks also differ from period to period. Sung as noise they would rasp, so a band may be
# measured any amount cleaner than the prior, but only so much noisier, in log odds. The hiss of a voiced
# consonant lies higher, and would buzz if it were held to that.
_MOST_OVER_PRIOR, _MOST_OVER_PRIOR_IN_HISS, _HISS_HZ = 2.3, 6.0, 3000.0
_MOVEMENT = 0.3  # in log odds: the part of any difference that is the voice moving, which is sung anyway
_TRUST = 0.8  # the measurement's weight against the prior's
_MEMORY = 0.6  # of the last hop's value
_LEAST_NOISE, _LEAST_TONE = 1e-5, 0.03  # shares of the power


class Aperiodicity(Struct):
    _rate: int
    _later: Spectrum
    _earlier: Spectrum
    _knots_hz: Doubles
    _edges_hz: Doubles  # band n lies around knot n + 1
    _log_odds: Doubles

    def __init__(self, rate: int) -> None:
        self._rate, self._later, self._earlier = rate, Spectrum(rate), Spectrum(rate)
        self._knots_hz = np.array(KNOTS_HZ[1:])
        self._edges_hz = np.array([0, *(sum(pair) / 2 for pair in pairwise(KNOTS_HZ[1:])), 22000])
        self._log_odds = zeros(len(self._knots_hz), np.float64)

    @kernel
    def measure(self, voice: History, pitch_hz: float, age_frames: int, fresh: bool, frame: Floats) -> None:
        """Fills the frame's noise shares. `fresh` forgets the hops before."""
        period = round(self._rate / pitch_hz)
        length = max(_WINDOW_PERIODS * period, _SHORTEST_WINDOW_S * self._rate)
        delay = max(0, age_frames - int((length + period) / 2))
        self._later.take(voice, length, delay)
        self._earlier.take(voice, length, delay + period)

        midpoint_hz = min(max(_MIDPOINT_HARMONIC * pitch_hz, _LOWEST_MIDPOINT_HZ), _HIGHEST_MIDPOINT_HZ)
        log_odds, shares, memory = self._log_odds, frame[NOISE:CEPSTRUM], 0.0 if fresh else _MEMORY
        shares[0] = 0.0
        for band in range(len(log_odds)):
            prior = _STEEPNESS * math.log(self._knots_hz[band] / midpoint_hz)
            low_hz, high_hz = max(self._edges_hz[band], pitch_hz / 2), self._edges_hz[band + 1]
            # Noise alone is coherent by chance, the more so the fewer values the band has under the window.
            chance = self._rate / length / (high_hz - low_hz)
            repeated = math.sqrt(max(self._coherence(low_hz, high_hz) - chance, 0.0) / (1 - chance))
            most = _MOST_OVER_PRIOR_IN_HISS if low_hz > _HISS_HZ else _MOST_OVER_PRIOR
            measured = math.log(max(1 - repeated, _LEAST_NOISE) / max(repeated, _LEAST_TONE))
            belief = prior + _TRUST * min(measured - _MOVEMENT - prior, most)
            log_odds[band] = belief + memory * (log_odds[band] - belief)
            shares[band + 1] = math.sqrt(1 / (1 + math.exp(-log_odds[band])))

    @kernel
    def _coherence(self, low_hz: float, high_hz: float) -> float:
        """The squared share of the band's power that repeats. Ignoring phase forgives an inexact period."""
        later, earlier = self._later, self._earlier
        low, high = int(low_hz / later.bin_hz), min(int(high_hz / later.bin_hz), later.bins)
        a_re, a_im = later.real[low:high], later.imag[low:high]
        b_re, b_im = earlier.real[low:high], earlier.imag[low:high]
        cross_re = cross_im = a_power = b_power = 0.0
        for k in range(len(a_re)):
            cross_re += a_re[k] * b_re[k] + a_im[k] * b_im[k]
            cross_im += a_im[k] * b_re[k] - a_re[k] * b_im[k]
            a_power += a_re[k] * a_re[k] + a_im[k] * a_im[k]
            b_power += b_re[k] * b_re[k] + b_im[k] * b_im[k]
        return (cross_re**2 + cross_im**2) / (a_power * b_power + 1e-60)
