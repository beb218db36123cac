"""The spectral envelope: STAR (Morise et al., 2009), with the recovery step of CheapTrick (Morise, 2015)."""

import math

import numpy as np

from jackkaraoke.dsp.fft import Fft
from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.vocoder.frame import CEPSTRUM, LEVEL, envelope_size
from jackkaraoke.dsp.vocoder.spectrum import Spectrum
from jackkaraoke.native.arrays import Doubles, Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_WINDOW_PERIODS = 3  # under a Hann window this long, a periodic sound's power is the same at any time
_SMOOTHING_HARMONICS = 2 / 3  # just enough to fill the zeros between harmonics before the logarithm
_RECOVERY = -0.15  # CheapTrick's q1
# Harmonics sample the envelope, so they show nothing of it past half a period of quefrency. What lies
# there is their own ripple, which at another pitch would be heard as a comb.
_TAPER_FROM, _TAPER_TO = 0.4, 0.6  # in periods
_FLOOR_POWER = 1e-18


class Envelope(Struct):
    _rate: int
    _spectrum: Spectrum
    _fft: Fft
    _above: Doubles  # the power in each bin and all above it; summed downwards to keep the weak top exact
    _log: Floats
    _no_phase: Floats
    _cepstrum: Floats

    def __init__(self, rate: int) -> None:
        self._rate, self._spectrum, self._fft = rate, Spectrum(rate), Fft(envelope_size(rate))
        self._above = zeros(len(self._spectrum.real) + 1, np.float64)
        self._log, self._no_phase = zeros(self._fft.bins), zeros(self._fft.bins)
        self._cepstrum = zeros(self._fft.size)

    @kernel
    def measure(self, voice: History, pitch_hz: float, age_frames: int, frame: Floats) -> None:
        """Fills the frame's level and cepstrum, for `age_frames` ago or as near as the window fits."""
        length = min(_WINDOW_PERIODS * self._rate / pitch_hz, self._spectrum.longest)
        self._spectrum.take(voice, length, max(0, age_frames - int(length / 2)))
        self._accumulate_power()
        frame[LEVEL] = math.log(self._power_above(0.5 * pitch_hz / self._spectrum.bin_hz) + _FLOOR_POWER) / 2
        self._smooth_power(pitch_hz)
        self._fft.inverse(self._log, self._no_phase, self._cepstrum)
        self._smooth_log_and_recover(pitch_hz, frame[CEPSTRUM:])

    @kernel
    def _accumulate_power(self) -> None:
        real, imag, above, bins = self._spectrum.real, self._spectrum.imag, self._above, self._spectrum.bins
        total = above[bins] = 0.0
        for n in range(bins):
            k = np.uint64(bins - 1 - n)
            total += real[k] * real[k] + imag[k] * imag[k]
            above[k] = total

    @kernel
    def _power_above(self, position: float) -> float:
        edge = position + 0.5
        k = np.uint64(edge)
        return float(self._above[k] + (edge - k) * (self._above[k + np.uint64(1)] - self._above[k]))

    @kernel
    def _smooth_power(self, pitch_hz: float) -> None:
        """Leaves the logarithm of the amplitude in `_log`."""
        log, spectrum = self._log, self._spectrum
        harmonic, step = pitch_hz / spectrum.bin_hz, self._rate / self._fft.size / spectrum.bin_hz
        reach = _SMOOTHING_HARMONICS * harmonic / 2
        top = spectrum.bins - 1 - reach
        for k in range(len(log)):
            # Under half the pitch there is only rumble, so that part mirrors the fundamental.
            middle = min(max(k * step, harmonic - k * step), top)
            log[k] = self._power_above(middle - reach) - self._power_above(middle + reach) + _FLOOR_POWER
        for k in range(len(log)):
            log[k] = np.float32(0.5) * np.log(abs(log[k]))

    @kernel
    def _smooth_log_and_recover(self, pitch_hz: float, out: Floats) -> None:
        """A rectangle one harmonic wide is a sinc here, and the recovery undoes its blur at the harmonics."""
        cepstrum, angle = self._cepstrum, math.pi * pitch_hz / self._rate
        twice_cos, sin_before, sin = 2 * math.cos(angle), 0.0, math.sin(angle)
        out[:] = 0.0  # the first stays so, since the level is kept apart
        for n in range(1, min(len(out), int(_TAPER_TO * self._rate / pitch_hz))):
            taper = min(1.0, (_TAPER_TO - n * pitch_hz / self._rate) / (_TAPER_TO - _TAPER_FROM))
            out[n] = cepstrum[n] * taper * sin / (angle * n) * (1 - 4 * _RECOVERY * sin * sin)
            sin_before, sin = sin, twice_cos * sin - sin_before
