"""The frequency grid on which masks are estimated. It is the same at every sample rate."""

import numpy as np

from jackkaraoke.dsp.stft import Framing
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.native.arrays import Floats, Floats2, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

CELLS = 256
_EVEN_CELLS, _EVEN_HZ = 192, 15.625  # up to 3 kHz, fine enough to part a bass voice's harmonics
_GROWTH = 1.0548  # of each further cell's width, which brings the last to 12 kHz
_WIDTHS_HZ = _EVEN_HZ * _GROWTH ** np.maximum(np.arange(CELLS) - _EVEN_CELLS + 1, 0)
CELL_HZ = np.cumsum(_WIDTHS_HZ) - _EVEN_HZ

_WINDOW_S = 0.08
_LONGEST_HOP_S = 0.0135  # two hops, and time to compute, make the 32 ms that a splitter may delay


def framing_at(rate: int) -> Framing:
    """The frames that the estimators expect, with a hop that is whole ticks."""
    return Framing(
        rate, max(int(_LONGEST_HOP_S * rate / TICK_FRAMES), 1) * TICK_FRAMES, round(_WINDOW_S * rate)
    )


def cell_at(hz: np.ndarray) -> np.ndarray:
    """Frequencies as cell numbers with a fraction."""
    return np.asarray(np.interp(hz, CELL_HZ, np.arange(CELLS)))


class CellMap(Struct):
    """Between an FFT's bins and the cells, by overlapping triangles."""

    heard_bins: int  # those up to the last cell; the rest take that cell's mask
    _below: Ints  # for each bin, the cell at or below it
    _above: Floats  # and its share in the next one
    _scale: Floats

    def __init__(self, framing: Framing) -> None:
        hz = np.arange(framing.bins) * framing.rate / framing.size
        self.heard_bins = int(np.searchsorted(hz, CELL_HZ[-1]))
        position = cell_at(hz)
        self._below = np.minimum(position.astype(np.int64), CELLS - 2)
        self._above = (position - self._below).astype(np.float32)
        below, above = self._below[: self.heard_bins], self._above[: self.heard_bins]
        weights = np.bincount(below, 1 - above, CELLS) + np.bincount(below + 1, above, CELLS)
        self._scale = zeros(CELLS)
        np.divide(1, weights, out=self._scale, where=weights > 0)

    @kernel
    def pool(self, bins: Floats2, cells: Floats2) -> None:
        """Averages each row of `bins` (`heard_bins` long) into that row of `cells`."""
        below, above, scale = self._below, self._above, self._scale
        cells[:] = 0.0
        for k in range(self.heard_bins):
            lower, upper = np.uint64(below[k]), np.uint64(below[k] + 1)
            for row in range(len(bins)):
                share = above[k] * bins[row, k]
                cells[row, lower] += bins[row, k] - share
                cells[row, upper] += share
        for row in range(len(cells)):
            for cell in range(CELLS):
                cells[row, cell] *= scale[cell]

    @kernel
    def spread(self, cells: Floats, bins: Floats) -> None:
        below, above = self._below, self._above
        for k in range(len(bins)):
            lower, upper = cells[np.uint64(below[k])], cells[np.uint64(below[k] + 1)]
            bins[k] = lower + above[k] * (upper - lower)
