"""The spectrum under a Hann window of any length, as pitch-adaptive analysis needs it."""

import math

import numpy as np

from jackkaraoke.dsp.fft import Fft
from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.vocoder.frame import envelope_size
from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

# The Taylor series of cos(pi x), in x squared. Unlike a call of cos, it vectorises.
_C1, _C2, _C3, _C4, _C5 = (np.float32((-(math.pi**2)) ** n / math.factorial(2 * n)) for n in range(1, 6))
_ONE = np.float32(1)


class Spectrum(Struct):
    """Scaled so that the squared magnitudes of the first `bins` add up to the sound's mean square."""

    longest: int  # the longest window, in frames
    bins: int
    bin_hz: float
    real: Floats
    imag: Floats
    _rate: int
    _short: Fft
    _long: Fft
    _window: Floats
    _samples: Floats

    def __init__(self, rate: int) -> None:
        self._rate, self.longest = rate, 2 * envelope_size(rate)
        self._short, self._long = Fft(self.longest // 2), Fft(self.longest)
        self.real, self.imag = zeros(self._long.bins), zeros(self._long.bins)
        self._window, self._samples = zeros(self.longest), zeros(self.longest)

    @kernel
    def take(self, voice: History, length: float, delay: int) -> None:
        """Transforms the `length` frames that end `delay` before now, less their mean."""
        frames = min(int(length), self.longest)
        fft = self._short if frames <= self._short.size else self._long
        sound, window, samples = voice.latest(frames, delay), self._window, self._samples
        middle, per_frame = np.float32((frames - 1) / 2), np.float32(1 / min(length, self.longest))
        weight = energy = total = np.float32(0)
        for n in range(frames):
            x = (np.float32(np.int32(n)) - middle) * per_frame
            x *= x
            root = _ONE + x * (_C1 + x * (_C2 + x * (_C3 + x * (_C4 + x * _C5))))
            window[n] = root * root
            weight += window[n]
            energy += window[n] * window[n]
            total += window[n] * sound[n]
        mean, scale = total / weight, np.float32(math.sqrt(2 / (energy * fft.size)))
        for n in range(frames):
            samples[n] = scale * window[n] * (sound[n] - mean)
        samples[frames : fft.size] = 0.0
        fft.forward(samples[: fft.size], self.real[: fft.bins], self.imag[: fft.bins])
        self.bins, self.bin_hz = fft.bins, self._rate / fft.size
