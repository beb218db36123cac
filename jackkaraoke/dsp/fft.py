"""The real FFT, for kernels, which cannot call numpy's or scipy's."""

import numpy as np

from jackkaraoke.native.arrays import Floats, Floats2
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.simd import WIDTH, aligned_zeros, load, spread, store, transpose
from jackkaraoke.native.struct import Struct

_SHORTEST = 256
_PADDING = 80  # rows a power of two apart would fight over the same cache lines


class Fft(Struct):
    """Transforms of one power-of-two size, scaled as numpy's `rfft` and `irfft`.

    The even and odd samples go through one complex transform of half the size. That is taken as a
    matrix: radix-2 Stockham passes down the columns, a twiddle and transposition, and the columns again.
    Every butterfly then runs along whole rows, eight points at a time.
    """

    size: int
    bins: int
    rows: int
    _roots: Floats2  # (real, imaginary) of the columns' twiddles
    _between: Floats2  # twiddles between the two column transforms
    _unpack: Floats2  # twiddles that part the even samples' spectrum from the odd ones'
    _work: Floats2  # two complex buffers

    def __init__(self, size: int) -> None:
        if size < _SHORTEST or size & (size - 1):
            raise ValueError(f"an FFT's size is a power of two from {_SHORTEST}, not {size}")
        half = size // 2
        self.size, self.bins, self.rows = size, half + 1, 1 << half.bit_length() // 2
        self._roots = _phasors(np.arange(self.rows) / self.rows)
        self._between = _phasors(np.outer(np.arange(half // self.rows), np.arange(self.rows)).ravel() / half)
        self._unpack = _phasors(np.arange(half) / size)
        self._work = aligned_zeros((4, half + _PADDING))

    @kernel
    def forward(self, samples: Floats, real: Floats, imag: Floats) -> None:
        """`samples` (size) into `real` and `imag` (bins)."""
        half = self.size // 2
        re, im = self._work[0], self._work[1]
        for n in range(half):
            re[n], im[n] = samples[2 * n], samples[2 * n + 1]
        result = self._complex()
        re, im = self._work[result], self._work[result + 1]
        _untangle(
            re[1:half], im[1:half], self._unpack[0, 1:], self._unpack[1, 1:], real[1:half], imag[1:half]
        )
        real[0], real[half] = re[0] + im[0], re[0] - im[0]
        imag[0] = imag[half] = 0.0

    @kernel
    def inverse(self, real: Floats, imag: Floats, samples: Floats) -> None:
        """`real` and `imag` (bins) into `samples` (size)."""
        half = self.size // 2
        # Swapping the parts on the way in and out makes the forward transform its own inverse.
        im, re = self._work[0], self._work[1]
        _tangle(real[1:half], imag[1:half], self._unpack[0, 1:], self._unpack[1, 1:], re[1:], im[1:])
        re[0], im[0] = real[0] + real[half], real[0] - real[half]
        result = self._complex()
        im, re = self._work[result], self._work[result + 1]
        scale = np.float32(1 / self.size)
        for n in range(half):
            samples[2 * n], samples[2 * n + 1] = scale * re[n], scale * im[n]

    @kernel
    def _complex(self) -> int:
        """Transforms the first work buffer. Gives the row of `_work` at which the result starts."""
        work, rows = self._work, self.rows
        columns = self.size // 2 // rows
        at = _down_columns(work, self.size // 2, 0, rows, self._roots)
        re, im, out_re, out_im = work[at], work[at + 1], work[2 - at], work[3 - at]
        for row in range(0, rows, WIDTH):
            for column in range(0, columns, WIDTH):
                source, target = row * columns + column, column * rows + row
                transpose(re[source:], columns, out_re[target:], rows)
                transpose(im[source:], columns, out_im[target:], rows)
        cos, sin = self._between[0], self._between[1]
        for n in range(len(cos)):
            out_re[n], out_im[n] = (
                out_re[n] * cos[n] - out_im[n] * sin[n],
                out_re[n] * sin[n] + out_im[n] * cos[n],
            )
        return _down_columns(work, self.size // 2, 2 - at, columns, self._roots)


def _phasors(turns: np.ndarray) -> Floats2:
    return np.array([np.cos(2 * np.pi * turns), -np.sin(2 * np.pi * turns)], np.float32)


@kernel
def _down_columns(work: Floats2, points: int, at: int, length: int, roots: Floats2) -> int:
    """Transforms each column of the `length`-row matrix in buffer `at`. Gives the result's buffer."""
    half, run = points // 2, points // length
    while length > 1:
        re, im, out_re, out_im = work[at], work[at + 1], work[2 - at], work[3 - at]
        step = roots.shape[1] // length
        for group in range(length // 2):
            cos, sin = spread(roots[0, group * step]), spread(roots[1, group * step])
            for n in range(group * run, (group + 1) * run, WIDTH):
                a_re, a_im, b_re, b_im = load(re, n), load(im, n), load(re, n + half), load(im, n + half)
                even, odd = n + group * run, n + (group + 1) * run
                store(out_re, even, a_re + b_re)
                store(out_im, even, a_im + b_im)
                store(out_re, odd, (a_re - b_re) * cos - (a_im - b_im) * sin)
                store(out_im, odd, (a_re - b_re) * sin + (a_im - b_im) * cos)
        at, length, run = 2 - at, length // 2, run * 2
    return at


@kernel
def _untangle(re: Floats, im: Floats, cos: Floats, sin: Floats, real: Floats, imag: Floats) -> None:
    last, half = len(re) - 1, np.float32(0.5)
    for k in range(len(re)):
        mirror = np.uint64(last - k)
        odd_re, odd_im = im[k] + im[mirror], re[mirror] - re[k]
        real[k] = half * (re[k] + re[mirror] + odd_re * cos[k] - odd_im * sin[k])
        imag[k] = half * (im[k] - im[mirror] + odd_re * sin[k] + odd_im * cos[k])


@kernel
def _tangle(real: Floats, imag: Floats, cos: Floats, sin: Floats, re: Floats, im: Floats) -> None:
    last = len(real) - 1
    for k in range(len(real)):
        mirror = np.uint64(last - k)
        odd_re, odd_im = real[k] - real[mirror], imag[k] + imag[mirror]
        re[k] = real[k] + real[mirror] - (odd_im * cos[k] - odd_re * sin[k])
        im[k] = imag[k] - imag[mirror] + (odd_re * cos[k] + odd_im * sin[k])
