"""Dixon's online time warping (2005), as Wada and others (2017) use it to follow a singer."""

import math

import numpy as np

from jackkaraoke.dsp.basics import copy
from jackkaraoke.native.arrays import Doubles2, Floats, Floats2, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_MOST_IN_A_ROW = 3  # steps in one direction
_SLOPE_FRAMES = 20  # each local slope is taken over this many
_SLOPES = 15  # so the median is over the paper's batch of 300 frames
_ROW, _COLUMN, _BOTH = 1, 2, 3


class OnlineDtw(Struct):
    """Aligns live frames (rows) with a recording's (columns) by their Euclidean distance."""

    column: int  # where the path has got to
    slope: float = 1.0  # the median of its local slopes
    _width: int
    _weights: Floats
    _origin: int
    _row: int
    _live: Floats2  # a ring of (row, feature)
    _totals: Doubles2  # a ring in both directions
    _direction: int
    _in_a_row: int
    _advances: Ints  # a ring of the columns gained in each _SLOPE_FRAMES
    _marked_column: int

    def __init__(self, width: int, weights: Floats) -> None:
        """`weights` scale each feature's part in the squared distance."""
        self._width, self._weights, self._live = width, weights, zeros((width, len(weights)))
        self._totals, self._advances = zeros((width + 1, width + 1), np.float64), zeros(_SLOPES, np.int64)

    @kernel
    def start(self, column: int, slope: float) -> None:
        self._origin = self._marked_column = self.column = column
        self._row, self._direction, self._in_a_row, self.slope = -1, _ROW, 0, slope
        self._advances[:] = round(slope * _SLOPE_FRAMES)

    @kernel
    def step(self, frame: Floats, recording: Floats2) -> None:
        """Takes a live frame. `recording` is (feature, column)."""
        self._row += 1
        copy(frame, self._live[self._row % self._width])
        self._totals[self._row % len(self._totals), :] = np.inf
        for column in range(max(self.column - self._width + 1, self._origin), self.column + 1):
            self._fill(self._row, column, recording)
        while self._direction != _ROW or self._choose() == _COLUMN:
            self._add_column(recording)
            if self._choose() != _COLUMN:
                break
        if self._row % _SLOPE_FRAMES == _SLOPE_FRAMES - 1:
            self._take_slope()

    @kernel
    def _add_column(self, recording: Floats2) -> None:
        self.column += 1
        for row in range(len(self._totals)):
            self._totals[row, self.column % len(self._totals)] = np.inf
        for row in range(max(self._row - self._width + 1, 0), self._row + 1):
            self._fill(row, self.column, recording)

    @kernel
    def _fill(self, row: int, column: int, recording: Floats2) -> None:
        live, power, at = self._live[row % self._width], 0.0, min(max(column, 0), recording.shape[1] - 1)
        for n in range(len(live)):
            power += self._weights[n] * (live[n] - recording[n, at]) ** 2
        cost = math.sqrt(power)
        if row == 0 and column == self._origin:
            total = 2 * cost
        else:
            straight = min(self._total(row - 1, column), self._total(row, column - 1))
            total = min(straight + cost, self._total(row - 1, column - 1) + 2 * cost)
        self._totals[row % len(self._totals), column % len(self._totals)] = total

    @kernel
    def _total(self, row: int, column: int) -> float:
        if row < 0 or column < self._origin:
            return np.inf
        return float(self._totals[row % len(self._totals), column % len(self._totals)])

    @kernel
    def _choose(self) -> int:
        """Grows the matrix on the side where the cheapest path, for its length, meets the edge."""
        row, column, direction = self._row, self.column, _BOTH
        length = row + column - self._origin + 2
        least = self._total(row, column) / length
        for back in range(1, self._width if row >= self._width else 0):
            if self._total(row, column - back) / (length - back) < least:
                least, direction = self._total(row, column - back) / (length - back), _ROW
            if self._total(row - back, column) / (length - back) < least:
                least, direction = self._total(row - back, column) / (length - back), _COLUMN
        if direction == self._direction != _BOTH and self._in_a_row >= _MOST_IN_A_ROW:
            direction = _ROW + _COLUMN - direction
        self._in_a_row = self._in_a_row + 1 if direction == self._direction else 1
        self._direction = direction
        return direction

    @kernel
    def _take_slope(self) -> None:
        self._advances[self._row // _SLOPE_FRAMES % _SLOPES] = self.column - self._marked_column
        self._marked_column, median, at_most = self.column, -1, 0
        while 2 * at_most < _SLOPES:
            median += 1
            for advance in self._advances:
                at_most += advance == median
        self.slope = median / _SLOPE_FRAMES
