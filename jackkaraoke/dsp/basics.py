"""Small things that numpy would do, for kernels, which cannot call it."""

from jackkaraoke.native.arrays import Doubles, Floats
from jackkaraoke.native.jit import kernel


@kernel
def copy(source: Floats, out: Floats) -> None:
    """As far as the shorter goes. They may overlap if `out` starts first."""
    for n in range(min(len(source), len(out))):
        out[n] = source[n]


@kernel
def between(value: float, at_0: float, at_1: float) -> float:
    """How far `value` has got from one mark to the other, from 0 to 1."""
    return min(max((value - at_0) / (at_1 - at_0), 0.0), 1.0)


@kernel
def last_started(starts: Doubles, seconds: float) -> int:
    """The index of the last of the sorted `starts` that is not after `seconds`, or -1."""
    low, high = -1, len(starts)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if starts[middle] <= seconds else (low, middle)
    return low


@kernel
def peak_at(values: Floats, k: int) -> float:
    """Where a parabola puts the peak, if `values[k]` is one; or 0."""
    left, top, right = values[k - 1], values[k], values[k + 1]
    return float(k + 0.5 * (left - right) / (left - 2 * top + right)) if top > left and top >= right else 0.0
