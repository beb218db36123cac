"""DIO's pitch candidates (Morise, Kawahara and Katayose, 2009), with causal filters.

A low-pass that leaves only the fundamental gives a sinusoid, in which the intervals between rising zero
crossings, falling ones, peaks and dips are all equal. Each band of a filter bank offers the mean of its
four intervals as the period, and their spread says how far to trust it.
"""

import math

import numpy as np

from jackkaraoke.dsp.biquad import Cascade, high_pass, low_pass
from jackkaraoke.music.pitch import HIGHEST_HZ, LOWEST_HZ
from jackkaraoke.native.arrays import Doubles, Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_BANDS_PER_OCTAVE = 2
_RISE, _FALL, _DIP, _PEAK = range(4)
_STALE_PERIODS = 1.5  # an event that has not come again by then belongs to a sound that has ended


class Band(Struct):
    """One filter of the bank, and the candidate that it offers."""

    period: float  # in samples
    spread: float  # the intervals' standard deviation over their mean; infinite if there is no candidate
    _filter: Cascade
    _filtered: Floats
    _times: Doubles  # of the last event of each kind
    _intervals: Doubles
    _clock: int
    _value: float
    _slope: float

    def __init__(self, cutoff_hz: float, rate: float, most_samples: int) -> None:
        # The high-pass keeps rumble and the accompaniment's bass out of the bands above them.
        self._filter = Cascade(low_pass(cutoff_hz, 4, rate) + high_pass(cutoff_hz / 3, 2, rate))
        self._filtered = zeros(most_samples)
        self._times, self._intervals = zeros(4, np.float64), zeros(4, np.float64)

    @kernel
    def hear(self, samples: Floats) -> None:
        """Updates `period` and `spread`."""
        filtered = self._filtered[: len(samples)]
        self._filter.apply(samples, filtered)
        self._time_events(filtered)
        self._compare_intervals()

    @kernel
    def _time_events(self, filtered: Floats) -> None:
        times, intervals = self._times, self._intervals
        before, slope_before, clock = self._value, self._slope, self._clock
        for n in range(len(filtered)):
            value = float(filtered[n])
            slope = value - before
            if (value > 0) != (before > 0):
                kind, time = (_RISE if value > 0 else _FALL), clock + n - value / slope
                intervals[kind], times[kind] = time - times[kind], time
            if (slope > 0) != (slope_before > 0):
                kind, time = (_DIP if slope > 0 else _PEAK), clock + n - slope / (slope - slope_before)
                intervals[kind], times[kind] = time - times[kind], time
            before, slope_before = value, slope
        self._value, self._slope, self._clock = before, slope_before, clock + len(filtered)

    @kernel
    def _compare_intervals(self) -> None:
        mean = square = age = 0.0
        for kind in range(4):
            mean += self._intervals[kind] / 4
            square += self._intervals[kind] ** 2 / 4
            age = max(age, self._clock - self._times[kind])
        fresh = age < _STALE_PERIODS * mean
        self.period, self.spread = mean, math.sqrt(abs(square / mean**2 - 1)) if fresh else math.inf


def bank(rate: float, most_samples: int) -> list[Band]:
    """Bands that between them isolate any fundamental from LOWEST_HZ to HIGHEST_HZ."""
    count = math.ceil(_BANDS_PER_OCTAVE * math.log2(HIGHEST_HZ / LOWEST_HZ))
    return [Band(LOWEST_HZ * 2 ** ((n + 0.5) / _BANDS_PER_OCTAVE), rate, most_samples) for n in range(count)]
