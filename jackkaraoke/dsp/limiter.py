"""A look-ahead peak limiter."""

import math

import numpy as np

from jackkaraoke.native.arrays import Doubles, Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

CEILING = 10 ** (-0.3 / 20)
_LOOK_AHEAD_MS = 1.0
_RELEASE_MS = 120.0


class Limiter(Struct):
    """Keeps a stereo pair under CEILING with one smooth gain, and leaves quieter sound untouched.

    The gain that each frame needs is held for the look-ahead and then averaged over it, so the gain
    has come all the way down by the time that frame leaves the delay.
    """

    latency: int
    gain: float = 1.0
    _delayed: Floats2
    _needed: Doubles
    _held: Doubles
    _envelope: float = 1.0
    _release: float
    _at: int

    def __init__(self, rate: int) -> None:
        self.latency = round(rate * _LOOK_AHEAD_MS / 1000)
        self._delayed = zeros((2, self.latency + 1))
        self._needed, self._held = np.ones(self.latency + 1), np.ones(self.latency + 1)
        self._release = 1 - math.exp(-1000 / (_RELEASE_MS * rate))

    @kernel
    def apply(self, left: Floats, right: Floats) -> None:
        delayed, needed, held = self._delayed, self._needed, self._held
        for n in range(len(left)):
            at = self._at
            delayed[0, at], delayed[1, at] = left[n], right[n]
            peak = max(abs(left[n]), abs(right[n]))
            needed[at] = CEILING / peak if peak > CEILING else 1.0
            self._envelope = min(self._envelope + self._release * (1.0001 - self._envelope), 1.0)
            if needed[at] < 1.0 or self.gain < 1.0 or self._envelope < 1.0:
                for gain in needed:
                    self._envelope = min(self._envelope, gain)
                held[at] = self._envelope
                shortfall = 0.0
                for gain in held:
                    shortfall += 1.0 - gain
                self.gain = 1.0 - shortfall / len(held)
            self._at = at = at + 1 if at < self.latency else 0
            left[n], right[n] = self.gain * delayed[0, at], self.gain * delayed[1, at]
