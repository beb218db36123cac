"""Centred filters along one axis of a feature array. Even lengths are rounded up."""

from typing import Any, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = TypeVar("Array", bound=NDArray[Any])


def moving_mean(values: Array, length: float, axis: int = 0) -> Array:
    mean: Array = _windows(values, length, axis).mean(axis=-1)
    return mean


def moving_max(values: Array, length: float, axis: int = 0) -> Array:
    most: Array = _windows(values, length, axis).max(axis=-1)
    return most


def moving_median(values: Array, length: float, axis: int = 0, *, step: int = 1) -> Array:
    """Worked out at every `step`, an odd number, and held around there.

    numpy's vectorised sort makes this several times quicker than scipy's median filter.
    """
    windows = np.moveaxis(_windows(values, length, axis), axis, 0)[::step].copy()
    windows.sort()
    nearest = np.minimum((np.arange(values.shape[axis]) + step // 2) // step, len(windows) - 1)
    median: Array = np.moveaxis(windows[nearest, ..., windows.shape[-1] // 2], 0, axis)
    return median


def _windows(values: NDArray[Any], length: float, axis: int) -> Any:
    half = int(length / 2)
    padding = [(half, half) if n == axis else (0, 0) for n in range(values.ndim)]
    return sliding_window_view(np.pad(values, padding, "symmetric"), 2 * half + 1, axis)
