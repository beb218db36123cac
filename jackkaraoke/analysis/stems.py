"""A song's three stereo stems in memory, filled by one thread while the audio thread reads them.

Six channels of floats would take 2.8 GB for forty minutes at 48 kHz. The samples are therefore held in
block floating point: 16 bits under a scale that follows the level, or 12 bits in a long song.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.native.arrays import Floats, Floats2, Floats3, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.machine import load_acquire, store_release
from jackkaraoke.native.struct import Struct

_STEMS, _CHANNELS = 3, 2
_SCALE_FRAMES = 512  # short enough that a hit masks the coarser steps around it
_MOST_16_BIT_FRAMES = 2**25  # 400 MB, which is over eleven minutes at 48 kHz
_PEAK = 0x7FF0  # the largest value that both widths can hold


class Stems(Struct):
    """`Stems(0, rate)` is the stand-in for no song. Each second is written once, then marked ready."""

    frames: int
    rate: int
    ready: Ints  # by second
    high: Annotated[NDArray[np.int8], 3]  # (stem, channel, frame)
    low: Annotated[NDArray[np.uint8], 3]  # the same; at 12 bits the channels share one row
    scales: Floats3  # (stem, second, block of that second)

    def __init__(self, frames: int, rate: int) -> None:
        self.frames, self.rate = frames, rate
        seconds = -(-frames // rate)
        self.ready = zeros(seconds, np.int64)
        # Left untouched, so that opening is quick: a page is always written before it is read.
        self.high = np.empty((_STEMS, _CHANNELS, frames), np.int8)
        self.low = np.empty((_STEMS, _CHANNELS if frames <= _MOST_16_BIT_FRAMES else 1, frames), np.uint8)
        self.scales = zeros((_STEMS, seconds, -(-rate // _SCALE_FRAMES)))

    @kernel
    def is_ready(self, start: int, stop: int) -> bool:
        """Whether all of these frames can be read. Those outside the song always can."""
        first, last = max(start, 0), min(stop, self.frames) - 1
        ready = True
        if first <= last:
            for second in range(first // self.rate, last // self.rate + 1):
                ready = ready and load_acquire(self.ready, second) != 0
        return ready

    @kernel
    def read(self, stem: int, channel: int, start: int, out: Floats) -> None:
        """Fills `out` from frame `start` on, with zeros outside the song and where it is not ready."""
        shared = self.low.shape[1] == 1
        row, shift, mask = (0, 4 * channel, 0xF0) if shared else (channel, 0, 0xFF)
        done = 0
        while done < len(out):
            frame = start + done
            second, within = frame // self.rate, frame % self.rate
            count = min(len(out) - done, _SCALE_FRAMES - within % _SCALE_FRAMES, self.rate - within)
            if 0 <= frame < self.frames and load_acquire(self.ready, second):
                count = min(count, self.frames - frame)
                scale = self.scales[stem, second, within // _SCALE_FRAMES]
                high, low, part = self.high[stem, channel, frame:], self.low[stem, row, frame:], out[done:]
                for n in range(count):
                    part[n] = scale * np.float32(np.int32(256 * high[n] + ((low[n] << shift) & mask)))
            else:
                for n in range(done, done + count):
                    out[n] = 0.0
            done += count

    @kernel
    def publish(self, first_second: int, stop_second: int) -> None:
        """Marks seconds as ready, with all that this thread has written so far."""
        for second in range(first_second, stop_second):
            store_release(self.ready, second, 1)

    def write(self, first_second: int, samples: Floats3) -> None:
        """Stores (stem, one or two channels, frames), which are whole seconds except at the song's end."""
        for offset in range(0, samples.shape[2], self.rate):
            for stem, channels in enumerate(samples[:, :, offset : offset + self.rate]):
                self._write_second(stem, first_second + offset // self.rate, channels)

    def _write_second(self, stem: int, second: int, samples: Floats2) -> None:
        frames = samples.shape[1]
        peaks = np.maximum.reduceat(abs(samples).max(axis=0), np.arange(0, frames, _SCALE_FRAMES))
        scales = np.maximum(peaks / _PEAK, np.finfo(np.float32).tiny)
        step = 16 if self.low.shape[1] == 1 else 1
        words = step * np.rint(samples / np.repeat(step * scales, _SCALE_FRAMES)[:frames]).astype(np.int16)
        low = words.astype(np.uint8)
        span = slice(second * self.rate, second * self.rate + frames)
        self.high[stem, :, span] = words >> 8
        self.low[stem, :, span] = low if step == 1 else low[0] | low[-1] >> 4
        self.scales[stem, second, : len(scales)] = scales
