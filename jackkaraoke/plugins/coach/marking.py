"""Marks a stretch of singing against the record's melody, in any octave."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jackkaraoke.music.pitch import folded
from jackkaraoke.native.arrays import Floats, Floats2

FURTHEST_S = 0.4  # the most that a singer can be found to be early or late
_LEEWAY_S = 0.05  # once that is allowed for, each moment may still be this far out
_CENTS_FULL_AND_NONE = (30.0, 150.0)  # errors that earn all of the pitch's marks, and none
_SECONDS_FULL_AND_NONE = (0.05, FURTHEST_S)
_TIMING_SHARE = 0.3  # of the score is lost for the worst timing
_SAME_NOTE = 1.0  # semitones; the width of a match when lining up


class Mark(NamedTuple):
    score: int  # 0 to 100
    cents: int  # the median error; positive is sharp
    late_ms: int  # negative is early
    sung: float  # the share of the record's sung time that the singer sang


def mark(record: Floats, singer: Floats, start: int, stop: int, hop_s: float) -> Mark:
    """Both are MIDI notes by cell, with 0 or NaN for silence. The cells from `start` to `stop` are marked."""
    furthest, leeway = round(FURTHEST_S / hop_s), round(_LEEWAY_S / hop_s)
    reach, wanted = furthest + leeway, record[start:stop]
    around = singer[max(start - reach, 0) : stop + reach]
    around = np.pad(around, (max(reach - start, 0), max(stop + reach - len(singer), 0)))
    shifted = sliding_window_view(np.nan_to_num(around), len(wanted))  # (shift, cell)
    both = (shifted > 0) & (wanted > 0)
    if not both.any():
        return Mark(0, 0, 0, 0.0)
    errors = np.where(both, folded(shifted - wanted), np.inf)
    shift = leeway + _best_shift(errors[leeway:-leeway], (shifted[leeway:-leeway] > 0) == (wanted > 0))
    nearest = abs(errors[shift - leeway : shift + leeway + 1]).min(axis=0)[wanted > 0]
    late_s = (shift - reach) * hop_s
    pitch = np.interp(100 * nearest, _CENTS_FULL_AND_NONE, (1, 0)).mean()
    timing = np.interp(abs(late_s), _SECONDS_FULL_AND_NONE, (1, 1 - _TIMING_SHARE))
    cents = 100 * np.median(errors[shift, both[shift]]) if both[shift].any() else 0
    return Mark(
        round(100 * pitch * timing), round(cents), round(1000 * late_s), float(np.isfinite(nearest).mean())
    )


def _best_shift(errors: Floats2, same_voicing: np.ndarray) -> int:
    """Lines up the tune's shape, whatever its offset, and the entries. Of equal shifts the least wins."""
    offset = np.median(errors[np.isfinite(errors)]) if np.isfinite(errors).any() else 0.0
    fit = (np.exp(-(((errors - offset) / _SAME_NOTE) ** 2)) + same_voicing).mean(axis=1)
    return int(np.argmax(fit - 1e-4 * abs(np.arange(len(fit)) - len(fit) // 2)))
