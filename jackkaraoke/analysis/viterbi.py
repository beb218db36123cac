"""The most likely path through a small hidden Markov model."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.native.arrays import Ints


def best_path(evidence: NDArray[Any], transitions: NDArray[Any]) -> Ints:
    """Maximises the sum of `evidence[step, state]` and `transitions[from, to]`, both logarithmic."""
    origins = np.zeros(evidence.shape, np.int16)
    scores = evidence[0].astype(np.float64)
    for step in range(1, len(evidence)):
        moves = scores[:, None] + transitions
        origins[step] = moves.argmax(axis=0)
        scores = moves.max(axis=0) + evidence[step]
    path = np.full(len(evidence), scores.argmax())
    for step in range(len(evidence) - 1, 0, -1):
        path[step - 1] = origins[step, path[step]]
    return path
