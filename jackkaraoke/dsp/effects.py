"""The karaoke echo and the reverb. Each adds only its wet signal to the output."""

import math

import numpy as np

from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.level import Ramp
from jackkaraoke.native.arrays import Doubles, Floats, Floats2, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

LONGEST_ECHO_MS = 1000.0
_ECHO_TOP_HZ = 4500.0  # each repeat is duller than the last, as on tape
_REVERB_TOP_HZ = 6000.0
_LINES_MS = (29.7, 37.1, 41.1, 43.7, 53.3, 59.9, 67.7, 79.3)  # no two in a simple ratio
_DIFFUSERS_MS = (4.7, 3.6, 12.7, 9.3)
_DIFFUSION = 0.65
_LINES = len(_LINES_MS)


def _low_pass(hz: float, rate: int) -> float:
    return 1 - math.exp(-2 * math.pi * hz / rate)


class Echo(Struct):
    """A delay with feedback. A new delay time is cross-faded in, so the pitch never bends."""

    _line: History
    _feedback: Ramp
    _fade: Ramp  # from the old delay to the new
    _old_frames: int
    _new_frames: int
    _rate: int
    _damping: float
    _dull: float

    def __init__(self, rate: int) -> None:
        self._line = History(round(rate * LONGEST_ECHO_MS / 1000) + 1)
        self._feedback, self._fade = Ramp(rate), Ramp(rate, 50.0)
        self._rate, self._damping = rate, _low_pass(_ECHO_TOP_HZ, rate)

    @kernel
    def aim(self, delay_ms: float, feedback: float) -> None:
        self._feedback.aim(feedback)
        frames = round(delay_ms * self._rate / 1000)
        if frames != self._new_frames and self._fade.value == self._fade.target:
            self._old_frames, self._new_frames = self._new_frames or frames, frames
            self._fade.jump(0.0)
            self._fade.aim(1.0)

    @kernel
    def add(self, source: Floats, left: Floats, right: Floats) -> None:
        for n in range(len(source)):
            old, new = (
                self._line.latest(1, self._old_frames - 1)[0],
                self._line.latest(1, self._new_frames - 1)[0],
            )
            self._dull += self._damping * (old + self._fade.next() * (new - old) - self._dull)
            self._line.push(source[n] + self._feedback.next() * self._dull)
            left[n] += self._dull
            right[n] += self._dull


class Reverb(Struct):
    """All-pass diffusers into a feedback delay network with a Householder matrix."""

    _lines: Floats2  # the network's, then the diffusers'
    _lengths: Ints
    _at: Ints
    _gains: Doubles
    _dull: Doubles
    _decay_s: float
    _damping: float
    _rate: int

    def __init__(self, rate: int) -> None:
        self._lengths = np.round(np.array(_LINES_MS + _DIFFUSERS_MS) * rate / 1000).astype(np.int64)
        self._lines = zeros((len(self._lengths), self._lengths.max()))
        self._at = zeros(len(self._lengths), np.int64)
        self._gains, self._dull = zeros(_LINES, np.float64), zeros(_LINES, np.float64)
        self._rate, self._damping = rate, _low_pass(_REVERB_TOP_HZ, rate)

    @kernel
    def aim(self, decay_s: float) -> None:
        """`decay_s` is the time to fall by 60 dB."""
        if decay_s != self._decay_s:
            self._decay_s = decay_s
            for line in range(_LINES):
                self._gains[line] = 10 ** (-3 * self._lengths[line] / (self._rate * decay_s))

    @kernel
    def add(self, source: Floats, left: Floats, right: Floats) -> None:
        lines, lengths, at, gains, dull = self._lines, self._lengths, self._at, self._gains, self._dull
        for n in range(len(source)):
            sample = float(source[n])
            for line in range(_LINES, len(lengths)):
                delayed = lines[line, at[line]]
                lines[line, at[line]] = sample + _DIFFUSION * delayed
                sample = delayed - _DIFFUSION * lines[line, at[line]]
            total = 0.0
            for line in range(_LINES):
                dull[line] += self._damping * (gains[line] * lines[line, at[line]] - dull[line])
                total += dull[line]
            for line in range(_LINES):
                lines[line, at[line]] = sample + dull[line] - total * (2 / _LINES)
            for line in range(len(lengths)):
                at[line] = at[line] + 1 if at[line] + 1 < lengths[line] else 0
            left[n] += 0.3 * (dull[0] - dull[2] + dull[5] - dull[7])
            right[n] += 0.3 * (dull[1] - dull[3] + dull[4] - dull[6])
