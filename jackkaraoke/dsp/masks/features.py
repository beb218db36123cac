"""What the estimators are told about each cell. None of it depends on the input's gain.

The network's weights are trained on this very code: a change here needs new weights.
"""

import math

import numpy as np

from jackkaraoke.dsp.masks.cells import CELL_HZ, CELLS, CellMap
from jackkaraoke.dsp.stft import Framing
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

FEATURES = 8
(
    LEVEL,  # against the whole spectrum's recent level
    NOVELTY,  # against the cell's own recent level
    RISE,  # since the last hop
    PEAK,  # against the neighbouring cells
    OFFSET,  # of the partial's frequency from the cell's centre
    UNREST,  # how badly a steady partial would have predicted the phase: voices never hold still
    GLIDE,  # which way the frequency is moving
    WIDTH,  # the stereo side's share
) = range(FEATURES)

_POWER, _SIDE, _CARRIED, _AHEAD, _BEND_REAL, _BEND_IMAG = range(6)  # rows of the sums over bins
_MEMORY_S = 1.5
_FRESH_START = 1000.0  # a leap of 30 dB over the recent level
_NEIGHBOURS = 4  # on each side: a little more than a partial's main lobe
_FLOOR = 1e-5  # of the recent level; all below it counts as silence
_TINY = 1e-19  # keeps digital silence finite; a float32 cannot square anything less
_TILT_HZ = 700.0  # music falls by about 6 dB an octave above this, which the levels make up for
_LOUDEST = 1e6  # far beyond any sound, and small enough for its fourth power to fit a float32


class Features(Struct):
    """Describes a stream of stereo spectra."""

    values: Floats2  # cells by features, each roughly within -2 to 2
    log_power: Floats  # of each cell, tilted
    cells: CellMap
    hops: int  # since the start, or since sound ended a silence
    _forget: float
    _level: float
    _tilt: Floats
    _usual: Floats
    _turn_back: Floats2  # undoes the phase that each bin's own frequency gains in a hop
    _last: Floats2  # the mid spectrum, and its phase advance as a unit phasor
    _by_bin: Floats2
    _by_cell: Floats2

    def __init__(self, framing: Framing) -> None:
        self.values, self.log_power, self._usual = zeros((CELLS, FEATURES)), zeros(CELLS), zeros(CELLS)
        self.cells = CellMap(framing)
        self._forget = framing.hop_s / _MEMORY_S
        self._tilt = (1 + (CELL_HZ / _TILT_HZ) ** 2).astype(np.float32)
        bins = self.cells.heard_bins
        turn = 2 * np.pi * np.arange(bins) * framing.hop / framing.size
        self._turn_back = np.array([np.cos(turn), -np.sin(turn)])
        self._last, self._by_bin, self._by_cell = zeros((4, bins)), zeros((6, bins)), zeros((6, CELLS))

    @kernel
    def hear(self, left: Floats2, right: Floats2) -> None:
        """Takes the next spectra, each (real, imaginary) by bins."""
        self._compare_bins(left, right)
        self.cells.pool(self._by_bin, self._by_cell)
        self._describe_cells(self._follow_level())

    @kernel
    def _compare_bins(self, left: Floats2, right: Floats2) -> None:
        sums, last, back = self._by_bin, self._last, self._turn_back
        most = np.float32(_LOUDEST)
        for k in range(sums.shape[1]):
            re = min(max(left[0, k] + right[0, k], -most), most)
            im = min(max(left[1, k] + right[1, k], -most), most)
            side_re, side_im = left[0, k] - right[0, k], left[1, k] - right[1, k]
            step_re, step_im = re * last[0, k] + im * last[1, k], im * last[0, k] - re * last[1, k]
            carried = math.sqrt(step_re * step_re + step_im * step_im)
            sums[_POWER, k] = re * re + im * im
            sums[_SIDE, k] = min(side_re * side_re + side_im * side_im, most * most)
            sums[_CARRIED, k] = carried
            sums[_AHEAD, k] = step_re * back[1, k] + step_im * back[0, k]
            sums[_BEND_REAL, k] = step_re * last[2, k] + step_im * last[3, k]
            sums[_BEND_IMAG, k] = step_im * last[2, k] - step_re * last[3, k]
            unit = np.float32(1) / (carried + np.float32(_TINY))
            last[0, k], last[1, k], last[2, k], last[3, k] = re, im, step_re * unit, step_im * unit

    @kernel
    def _follow_level(self) -> float:
        """Gives this hop's share in the running means, which start again when sound ends a silence."""
        power = 0.0
        for cell in range(CELLS):
            power += self._by_cell[_POWER, cell] * self._tilt[cell] / CELLS
        self.hops = 1 if power > _FRESH_START * self._level else self.hops + 1
        forget = max(self._forget, 1 / self.hops)
        self._level += forget * (power - self._level)
        return forget

    @kernel
    def _describe_cells(self, forget: float) -> None:
        sums, values, tilt = self._by_cell, self.values, self._tilt
        log_power, usual = self.log_power, self._usual
        floor, log_level = _FLOOR * self._level + _TINY, math.log(self._level + _TINY)
        for cell in range(CELLS):
            power, quiet = sums[_POWER, cell], floor / tilt[cell]
            now = math.log(np.float32(power * tilt[cell] + floor))
            usual[cell] += forget * (now - usual[cell])
            values[cell, LEVEL] = (now - log_level) / 3 + 0.7
            values[cell, NOVELTY] = (now - usual[cell]) / 2
            values[cell, RISE] = min(max(now - log_power[cell], -3.0), 3.0)
            log_power[cell] = now
            unit = 1 / (sums[_CARRIED, cell] + quiet)
            glide = sums[_BEND_IMAG, cell] * unit
            values[cell, OFFSET] = 1.5 * sums[_AHEAD, cell] * unit
            values[cell, UNREST] = 2 * math.sqrt(max(1 - sums[_BEND_REAL, cell] * unit, 0.0)) - 1
            values[cell, GLIDE] = 2 * glide / math.sqrt(abs(glide) + 0.02)
            values[cell, WIDTH] = 2 * math.sqrt(sums[_SIDE, cell] / (sums[_SIDE, cell] + power + quiet))
        for cell in range(CELLS):
            around = log_power[max(cell - _NEIGHBOURS, 0) : cell + _NEIGHBOURS + 1]
            total = 0.0
            for n in range(len(around)):
                total += around[n]
            values[cell, PEAK] = log_power[cell] - total / len(around)
