"""Gains that never step, and meters."""

import math

import numpy as np

from jackkaraoke.native.arrays import Floats
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

SILENCE_DB = -90.0


@kernel
def to_db(amplitude: float) -> float:
    return max(20 * math.log10(amplitude + 1e-12), SILENCE_DB)


class Ramp(Struct):
    """Moves in a straight line to each new target, in a fixed time. The first target is taken at once."""

    value: float
    target: float
    _step: float
    _frames: int
    _frames_left: int
    _started: bool

    def __init__(self, rate: int, ramp_ms: float = 20.0) -> None:
        self._frames = max(1, round(rate * ramp_ms / 1000))

    @kernel
    def jump(self, value: float) -> None:
        self.value = self.target = value
        self._frames_left, self._started = 0, True

    @kernel
    def aim(self, target: float) -> None:
        if not self._started:
            self.jump(target)
        elif target != self.target:
            self.target, self._frames_left = target, self._frames
            self._step = (target - self.value) / self._frames

    @kernel
    def next(self) -> float:
        """The value for one more frame."""
        if self._frames_left > 0:
            self._frames_left -= 1
            self.value = self.target - self._step * self._frames_left
        return self.value

    @kernel
    def add(self, source: Floats, out: Floats) -> None:
        """Adds `source` to `out` at this gain."""
        moving = min(self._frames_left, len(out))
        for n in range(moving):
            out[n] += np.float32(self.next()) * source[n]
        gain, source, out = np.float32(self.value), source[moving:], out[moving:]
        for n in range(len(out)):
            out[n] += gain * source[n]


class Meter(Struct):
    """A peak meter that rises at once and falls 20 dB a second."""

    peak: float
    _fall_per_frame: float

    def __init__(self, rate: int) -> None:
        self._fall_per_frame = 0.1 ** (1 / rate)

    @kernel
    def hear(self, samples: Floats) -> None:
        peak, fall = self.peak, self._fall_per_frame
        for sample in samples:
            peak = max(peak * fall, abs(sample))
        self.peak = peak

    @kernel
    def db(self) -> float:
        """To a tenth, so that a steady level is not sent again and again."""
        return round(10 * to_db(self.peak)) / 10
