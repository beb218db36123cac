"""Lowers a signal's rate by a whole factor."""

import numpy as np

from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.native.arrays import Floats
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_TAPS_PER_FACTOR = 16  # flat to 0.38 of the new rate, and 50 dB down for all that would alias below that
_KAISER_BETA = 5.5


class Decimator(Struct):
    """A linear-phase low-pass, worked out only for the samples that are kept. They collect in `out`."""

    factor: int
    latency: int  # in frames of the input
    out: History
    _taps: Floats
    _input: History

    def __init__(self, factor: int, kept_frames: int) -> None:
        length = _TAPS_PER_FACTOR * factor if factor > 1 else 1
        taps = np.sinc((np.arange(length) - (length - 1) / 2) / factor) * np.kaiser(length, _KAISER_BETA)
        self.factor, self.latency, self._taps = factor, length // 2, taps / taps.sum()
        self.out, self._input = History(kept_frames), History(length + TICK_FRAMES)

    @kernel
    def write(self, samples: Floats) -> None:
        """Takes at most TICK_FRAMES frames."""
        first = -self._input.written % self.factor
        self._input.write(samples)
        taps = self._taps
        for at in range(first, len(samples), self.factor):
            recent, total = self._input.latest(len(taps), len(samples) - 1 - at), np.float32(0)
            for n in range(len(taps)):
                total += taps[n] * recent[n]
            self.out.push(float(total))
