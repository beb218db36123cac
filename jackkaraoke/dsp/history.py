"""The recent past of a signal."""

from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct


class History(Struct):
    """A delay line that holds each sample twice, so that any stretch of it is one contiguous view."""

    written: int
    capacity: int
    _samples: Floats

    def __init__(self, frames: int) -> None:
        self.capacity = 1 << (frames - 1).bit_length()
        self._samples = zeros(2 * self.capacity)

    @kernel
    def push(self, sample: float) -> None:
        at = self.written & (self.capacity - 1)
        self._samples[at] = self._samples[at + self.capacity] = sample
        self.written += 1

    @kernel
    def write(self, samples: Floats) -> None:
        for sample in samples:
            self.push(sample)

    @kernel
    def latest(self, frames: int, delay: int) -> Floats:
        """The `frames` that end `delay` before now, oldest first. Their sum is at most the capacity."""
        start = (self.written - delay - frames) & (self.capacity - 1)
        return self._samples[start : start + frames]
