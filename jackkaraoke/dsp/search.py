"""Finds where in a whole piece the last few seconds fit, a little at a time."""

import numpy as np

from jackkaraoke.dsp.basics import copy
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_BEND_COST = 0.25  # for a step at half or double speed, in units of a perfect frame
_UNREACHED = -1e9


class Search(Struct):
    """Subsequence DTW, one column of the piece after another, scored by the frames' dot products.

    `remember` each new frame. `begin` a sweep, then `sweep` a few columns at a time until it is true.
    Scores are the mean similarity of the remembered frames, weighted by their lengths.
    """

    weight: float  # the summed lengths of the frames that this sweep looks for
    best_column: int  # where the last of them fits best, once distance is paid for
    best_score: float
    home_score: float  # the best within `reach` of `home`
    _recent: Floats2  # a ring of (frame, feature)
    _remembered: int
    _query: Floats2  # (feature, frame)
    _similarity: Floats
    _totals: Floats2  # of the best paths into three successive columns, after two frames of padding
    _column: int
    _home: int
    _reach: int
    _best_value: float

    def __init__(self, frames: int, features: int) -> None:
        self._recent, self._query = zeros((frames, features)), zeros((features, frames))
        self._similarity, self._totals = zeros(frames + 1), zeros((3, frames + 2))

    @kernel
    def remember(self, features: Floats) -> None:
        copy(features, self._recent[self._remembered % len(self._recent)])
        self._remembered += 1

    @kernel
    def forget(self) -> None:
        for frame in range(len(self._recent)):
            self._recent[frame, :] = 0.0

    @kernel
    def begin(self, home: int, reach: int) -> None:
        """`home` is the column where the last frame is believed to be."""
        self.weight = 1e-9
        for frame in range(len(self._recent)):
            row, power = self._recent[(self._remembered + frame) % len(self._recent)], 0.0
            for n in range(len(row)):
                self._query[n, frame] = row[n]
                power += row[n] * row[n]
            self.weight += np.sqrt(power)
        for column in range(3):
            self._totals[column, 2:] = _UNREACHED
        self._column, self._home, self._reach, self.best_column = 0, home, reach, home
        self._best_value = self.best_score = _UNREACHED
        self.home_score = 0.0

    @kernel
    def sweep(self, piece: Floats2, columns: int, distance_cost: float) -> bool:
        """`piece` is (column, feature). Of two like passages, `distance_cost` picks the nearer."""
        stop = min(self._column + columns, len(piece))
        for column in range(self._column, stop):
            score, distance = self._extend(piece[column], column) / self.weight, abs(column - self._home)
            value = score - distance_cost * np.log1p(distance / self._reach)
            if value > self._best_value:
                self._best_value, self.best_score, self.best_column = value, score, column
            if distance <= self._reach:
                self.home_score = max(self.home_score, score)
        self._column = stop
        return stop == len(piece)

    @kernel
    def _extend(self, features: Floats, column: int) -> float:
        """Each path takes in every frame once, so that their totals can be compared."""
        similarity, bend = self._similarity[1:], np.float32(_BEND_COST)
        similarity[:] = 0.0
        for feature in range(len(features)):
            row, value = self._query[feature], features[feature]
            for n in range(len(row)):
                similarity[n] += value * row[n]
        totals, earlier = self._totals[column % 3], self._similarity
        last, before_last = self._totals[(column + 2) % 3], self._totals[(column + 1) % 3]
        for n in range(len(similarity)):
            bent = max(before_last[n + 1], last[n] + earlier[n]) - bend
            totals[n + 2] = similarity[n] + max(last[n + 1], bent)
        return float(totals[len(totals) - 1])
