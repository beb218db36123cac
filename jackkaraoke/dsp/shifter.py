"""A time-domain pitch shifter for the least delay.

A head reads the recent past faster or slower than it is written. When it has strayed too far, it fades to a
place a whole number of periods away, where the waveform is the same.
"""

import math

import numpy as np

from jackkaraoke.dsp.history import History
from jackkaraoke.native.arrays import Floats
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_LATENCY_S = 0.004
_SHORTEST_JUMP_S = 0.003  # a high voice jumps several periods, so that it need not jump all the time
_LONGEST_FADE_S = 0.004
_REACH_S = 0.045  # the furthest that a head can fall behind: a jump and a fade, at the lowest pitch
_MARGIN = 2.0  # frames that interpolation needs on each side
_LOWEST_RATIO, _HIGHEST_RATIO = 0.25, 4.0


class Shifter(Struct):
    """Unvoiced, it is a plain delay of `latency`. Voiced, its delay swings by a period around that."""

    latency: int
    _rate: int
    _reach: int
    _ratio: float = 1.0
    _wanted_ratio: float = 1.0
    _glide_frames: int
    _jump: float  # in frames; 0 while unvoiced
    _delay: float
    _old_delay: float
    _old_share: float
    _fade_step: float

    def __init__(self, rate: int) -> None:
        self._rate, self.latency, self._reach = rate, round(_LATENCY_S * rate), round(_REACH_S * rate)
        self._delay = self.latency

    @kernel
    def aim(self, pitch_hz: float, ratio: float, frames: int) -> None:
        """Glides to `ratio` in that many frames. `pitch_hz` is the input's, or 0 to leave it untouched."""
        self._glide_frames = frames
        if pitch_hz > 0:
            self._wanted_ratio = min(max(ratio, _LOWEST_RATIO), _HIGHEST_RATIO)
            self._jump = math.ceil(_SHORTEST_JUMP_S * pitch_hz) * self._rate / pitch_hz
        else:
            self._wanted_ratio, self._jump = 1.0, 0.0

    @kernel
    def render(self, mic: History, out: Floats) -> None:
        """`mic` ends with the input for these frames."""
        past = mic.latest(self._reach + len(out), 0)
        for n in range(len(out)):
            if self._glide_frames > 0:
                self._glide_frames -= 1
                self._ratio = self._wanted_ratio + (self._ratio - self._wanted_ratio) * (
                    self._glide_frames / (self._glide_frames + 1)
                )
            if self._old_share <= 0:
                self._splice_if_due()
            now, furthest = self._reach + n, self._reach - _MARGIN
            self._delay = min(max(self._delay + (1 - self._ratio), _MARGIN), furthest)
            sample = _interpolate(past, now, self._delay)
            if self._old_share > 0:
                self._old_delay = min(max(self._old_delay + (1 - self._ratio), _MARGIN), furthest)
                eased = self._old_share**2 * (3 - 2 * self._old_share)
                sample += eased * (_interpolate(past, now, self._old_delay) - sample)
                self._old_share -= self._fade_step
            out[n] = sample

    @kernel
    def _splice_if_due(self) -> None:
        delay, jump, fade = self._delay, self._jump, _LONGEST_FADE_S * self._rate
        if jump == 0:
            if self._ratio == 1:
                self._delay = self.latency
        else:
            speed = self._ratio - 1
            fade = min(fade, jump / 2 / max(abs(speed), 0.5))
            nearest = max(self.latency - jump / 2, _MARGIN + max(speed, 0.1) * fade)
            if delay < nearest:
                self._delay += jump
            elif delay > nearest + jump and speed < 0:
                self._delay -= jump
        if self._delay != delay:
            self._old_delay, self._old_share, self._fade_step = delay, 1.0, 1 / fade


@kernel
def _interpolate(past: Floats, now: int, delay: float) -> float:
    """A Catmull-Rom spline, which is exact at whole delays."""
    whole = math.ceil(delay)
    x, at, one = whole - delay, np.uint64(now - whole), np.uint64(1)
    a, b, c, d = past[at - one], past[at], past[at + one], past[at + one + one]
    return float(b + x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a))) / 2)
