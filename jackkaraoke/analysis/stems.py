"""The seconds of a song's three stereo stems that the audio thread can read now.

The samples are in block floating point: 16 bits under a scale that follows the level.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.media.stem_folder import STEMS
from jackkaraoke.native.arrays import Floats, Floats3, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.machine import fence, load_acquire, store_release
from jackkaraoke.native.struct import Struct

ABSENT = -1
_SCALE_FRAMES = 512  # short enough that a hit masks the coarser steps around it
_PEAK = 32767
Words = NDArray[np.int16]


class Stems(Struct):
    """Each row holds any one second. A `Spool` fills them. `Stems(0, rate)` is the stand-in for no song."""

    frames: int
    rate: int
    words: Annotated[Words, 4]  # (row, stem, channel, frame)
    scales: Floats3  # (row, stem, block)
    _rows: Ints  # by second, or ABSENT

    def __init__(self, frames: int, rate: int, rows: int = 0) -> None:
        self.frames, self.rate = frames, rate
        self._rows = np.full(-(-frames // rate), ABSENT)
        # Left untouched, so that opening is quick: a row is always written before it is read.
        self.words = np.empty((rows, len(STEMS), 2, rate), np.int16)
        self.scales = zeros((rows, len(STEMS), -(-rate // _SCALE_FRAMES)))

    @kernel
    def is_ready(self, start: int, stop: int) -> bool:
        """Whether all of these frames can be read. Those outside the song always can."""
        first, last = max(start, 0), min(stop, self.frames) - 1
        ready = True
        if first <= last:
            for second in range(first // self.rate, last // self.rate + 1):
                ready = ready and load_acquire(self._rows, second) != ABSENT
        return ready

    @kernel
    def read(self, stem: int, channel: int, start: int, out: Floats) -> None:
        """Fills `out` from frame `start` on, with zeros outside the song and where it is not ready."""
        done = 0
        while done < len(out):
            second, within = divmod(start + done, self.rate)
            count = min(len(out) - done, _SCALE_FRAMES - within % _SCALE_FRAMES, self.rate - within)
            part = out[done : done + count]
            if not (0 <= second < len(self._rows) and self._read_block(second, stem, channel, within, part)):
                part[:] = 0.0
            done += count

    @kernel
    def place(self, second: int, row: int) -> None:
        """Publishes a row, with all that this thread has written. After ABSENT, the old row may be reused."""
        store_release(self._rows, second, row)
        fence()

    @kernel
    def _read_block(self, second: int, stem: int, channel: int, start: int, out: Floats) -> bool:
        row = load_acquire(self._rows, second)
        if row == ABSENT:
            return False
        scale, words = self.scales[row, stem, start // _SCALE_FRAMES], self.words[row, stem, channel, start:]
        for n in range(len(out)):
            out[n] = scale * np.float32(words[n])
        fence()
        return load_acquire(self._rows, second) == row  # or another second was being written there


def encode(samples: Floats3, rate: int) -> tuple[Words, NDArray[np.float32]]:
    """A row's words and scales for (stem, one or two channels, at most a second)."""
    samples = np.pad(samples, ((0, 0), (0, 0), (0, rate - samples.shape[2])))
    peaks = np.maximum.reduceat(abs(samples).max(axis=1), np.arange(0, rate, _SCALE_FRAMES), axis=1)
    scales = np.maximum(peaks / _PEAK, np.finfo(np.float32).tiny, dtype=np.float32)
    words = np.empty((len(STEMS), 2, rate), np.int16)
    words[:] = np.rint(samples / np.repeat(scales, _SCALE_FRAMES, axis=1)[:, None, :rate])
    return words, scales
