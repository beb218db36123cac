"""Robust principal component analysis, by inexact augmented Lagrange multipliers (Lin, Chen, Ma, 2010)."""

import math

import numpy as np

from jackkaraoke.analysis.separation.low_rank import LowRankSeparator
from jackkaraoke.native.arrays import Floats2

_RANK = 32
_ITERATIONS, _GROWTH = 10, 1.6  # the mask stops changing long before the constraint is met exactly
_BLIND_COST = 0.8  # of a sparse entry, in units of the usual 1 / sqrt(size)
_COST_ON_HARMONICS, _COST_ELSEWHERE = 0.15, 1.8


class Rpca(LowRankSeparator):
    version = "2"

    def _backing(self, magnitude: Floats2, harmonics: Floats2 | None) -> Floats2:
        cost: Floats2 | float = _BLIND_COST
        if harmonics is not None:
            cost = _COST_ELSEWHERE + (_COST_ON_HARMONICS - _COST_ELSEWHERE) * harmonics
        # Under a square root, the quiet upper harmonics have a say in the fit.
        backing: Floats2 = np.maximum(low_rank_part(np.sqrt(magnitude), cost), 0) ** 2
        return backing


def low_rank_part(matrix: Floats2, sparse_cost: Floats2 | float = 1.0) -> Floats2:
    """The L that minimises its nuclear norm plus the weighted sum of `abs(matrix - L)`.

    In place of a full SVD, each iteration takes one step of subspace iteration from the last one's basis.
    """
    cost = sparse_cost / math.sqrt(max(matrix.shape))
    basis = np.random.default_rng(0).standard_normal((min(_RANK, *matrix.shape), matrix.shape[1]), np.float32)
    _, singular, basis = _leading_svd(matrix, basis)
    threshold = float(singular.max()) / 1.25
    target = matrix  # less the sparse part, plus the scaled multiplier
    multiplier = np.zeros_like(matrix)
    for _ in range(_ITERATIONS):
        left, singular, basis = _leading_svd(target, basis)
        low_rank: Floats2 = (left * np.maximum(singular - threshold, 0)) @ basis
        limit = cost * threshold
        unexplained = np.clip(matrix - low_rank + multiplier, -limit, limit)
        target = low_rank - multiplier + unexplained * (1 + 1 / _GROWTH)
        multiplier, threshold = unexplained / _GROWTH, threshold / _GROWTH
    return low_rank


def _leading_svd(matrix: Floats2, basis: Floats2) -> tuple[Floats2, Floats2, Floats2]:
    """U, s and V transposed, within the span that `matrix` gives the rows of `basis`."""
    span = np.linalg.qr(matrix @ basis.T)[0]
    projected = (span.T @ matrix).astype(np.float64)
    squares, rotation = np.linalg.eigh(projected @ projected.T)
    singular = np.sqrt(np.maximum(squares, squares[-1] * 1e-14 + 1e-30))
    right = rotation.T @ projected / singular[:, None]
    return span @ rotation.astype(np.float32), singular.astype(np.float32), right.astype(np.float32)
