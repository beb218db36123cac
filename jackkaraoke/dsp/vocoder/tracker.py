"""The vocoder's pitch: DIO's candidates, judged and refined by how well the waveform repeats."""

import math

import numpy as np

from jackkaraoke.dsp.biquad import Cascade, high_pass, low_pass
from jackkaraoke.dsp.decimator import LONGEST_WRITE, Decimator
from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.vocoder.clarity import clearest_near
from jackkaraoke.dsp.vocoder.dio import HIGHEST_HZ, LOWEST_HZ, Band, bank
from jackkaraoke.dsp.vocoder.frame import hop_frames
from jackkaraoke.native.arrays import Doubles, Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_RATE_HZ = 12000  # roughly: the input is decimated by a whole number
_TOP_HZ, _RUMBLE_HZ = 2000.0, 80.0
_PAST_S = 0.08
_RANGE_MARGIN = 1.03  # keeps a flat bottom C, and still leaves out the hum of 60 Hz mains

# The stretch that is compared with its own past.
_WINDOW_PERIODS, _SHORTEST_WINDOW_S = 1.5, 0.011
_EVIDENCE_AGE = 0.55  # of that stretch and its lag: their middle, and the filters' delay
_SHORTEST_LAG_S = 0.004  # a shorter period is too few samples to interpolate, so several are measured

# A candidate's score is its clarity plus these.
_PER_OCTAVE_UP = 0.07  # whatever repeats after one period also repeats after two
_FOR_CONTINUING, _CONTINUING_OCTAVES = 0.1, 0.25
_FOR_AGREEING, _MOST_SPREAD = 0.12, 0.17  # with a band of DIO's
_SETTLED_HOPS = 8  # a voice counts as continuing in full once it has lasted this long

# The clarity that makes a hop voiced.
_TO_CONTINUE, _TO_START, _TO_START_ELSEWHERE, _AT_ONCE = 0.55, 0.8, 0.93, 0.96
_STEADY_OCTAVES = 0.08  # from hop to hop
_ELSEWHERE_OCTAVES = 0.75  # under the last note: that is more often the room or a creak than a new one


class Tracker(Struct):
    """Causal. Each estimate is filed under the time that it describes, so a late reader loses no onset."""

    hop_frames: int
    _rate: float
    _decimator: Decimator
    _band_pass: Cascade
    _work: Floats
    _voice: History
    _bands: list[Band]
    _tried: Doubles
    _tries: int
    _best_period: float
    _best_score: float
    _best_clarity: float
    _period: float  # the last hop's best, voiced or not, in decimated samples
    _settled_period: float = math.inf
    _voiced_hops: int
    _hops: int
    _past_hz: Doubles

    def __init__(self, rate: int) -> None:
        hop = self.hop_frames = max(hop_frames(rate) // 2, LONGEST_WRITE)
        self._decimator = Decimator(round(rate / _RATE_HZ), hop)
        self._rate = rate / self._decimator.factor
        self._band_pass = Cascade(low_pass(_TOP_HZ, 4, self._rate) + high_pass(_RUMBLE_HZ, 4, self._rate))
        self._work, self._voice = zeros(hop), History(round(_PAST_S * self._rate))
        self._bands = bank(self._rate, hop)
        self._tried = zeros(len(self._bands) + 3, np.float64)
        self._past_hz = zeros(round(_PAST_S * rate / hop), np.float64)

    @kernel
    def hear(self, samples: Floats) -> None:
        """Takes the next `hop_frames` of the voice."""
        voice, bands = self._band_limit(samples), self._bands
        for index in range(len(bands)):
            bands[index].hear(voice)

        self._best_period = self._best_score = self._best_clarity = 0.0
        self._tries = 0
        self._try(self._period)
        for index in range(len(bands)):
            if bands[index].spread < _MOST_SPREAD:
                self._try(bands[index].period)
        overtone = self._best_period  # perhaps, if the fundamental is too weak for any band
        if self._best_clarity < _AT_ONCE:
            for multiple in range(2, 4):
                self._try(multiple * overtone)

        self._voiced_hops = self._voiced_hops + 1 if self._best_clarity > self._clarity_needed() else 0
        self._period = self._best_period
        if self._voiced_hops > _SETTLED_HOPS:
            self._settled_period = self._period
        self._file()

    @kernel
    def hz(self, age_frames: int) -> float:
        """The pitch that long before the end of the last hop, up to 70 ms, or 0 if it was unvoiced."""
        return float(self._past_hz[(self._hops - age_frames // self.hop_frames) % len(self._past_hz)])

    @kernel
    def _band_limit(self, samples: Floats) -> Floats:
        decimator = self._decimator
        for start in range(0, len(samples), LONGEST_WRITE):
            decimator.write(samples[start : start + LONGEST_WRITE])
        voice = self._work[: decimator.out.written - self._voice.written]
        self._band_pass.apply(decimator.out.latest(len(voice), 0), voice)
        self._voice.write(voice)
        return voice

    @kernel
    def _window(self, period: float) -> int:
        return int(max(_WINDOW_PERIODS * period, _SHORTEST_WINDOW_S * self._rate))

    @kernel
    def _try(self, guess: float) -> None:
        shortest, longest = self._rate / HIGHEST_HZ / _RANGE_MARGIN, self._rate / LOWEST_HZ * _RANGE_MARGIN
        if not shortest < guess < longest:
            return
        for index in range(self._tries):
            if abs(guess / self._tried[index] - 1) < 0.02:
                return
        period, clarity = clearest_near(self._voice, guess, self._window(guess))
        self._tried[self._tries] = period
        self._tries += 1
        score = clarity + _PER_OCTAVE_UP * math.log2(longest / period) + self._support(period)
        if score > self._best_score and period < longest:
            self._best_score, self._best_clarity, self._best_period = score, clarity, period

    @kernel
    def _support(self, period: float) -> float:
        agreeing = continuing = 0.0
        for index in range(len(self._bands)):
            band = self._bands[index]
            agreeing = max(agreeing, 1 - (band.spread + abs(band.period / period - 1)) / _MOST_SPREAD)
        if self._voiced_hops:
            continuing = max(0.0, 1 - abs(math.log2(period / self._period)) / _CONTINUING_OCTAVES)
        return _FOR_AGREEING * agreeing + _FOR_CONTINUING * continuing * min(
            1, self._voiced_hops / _SETTLED_HOPS
        )

    @kernel
    def _clarity_needed(self) -> float:
        if not abs(math.log2(self._best_period / self._period)) < _STEADY_OCTAVES:
            return _AT_ONCE
        if self._voiced_hops:
            return _TO_CONTINUE
        elsewhere = self._best_period > self._settled_period * 2**_ELSEWHERE_OCTAVES
        return _TO_START_ELSEWHERE if elsewhere else _TO_START

    @kernel
    def _file(self) -> None:
        """Writes this hop's verdict over all from the middle of its evidence, or an onset's start, to now."""
        window, lag, hz = self._window(self._period), self._period, 0.0
        if self._voiced_hops:
            periods = max(1, int(_SHORTEST_LAG_S * self._rate / self._period))
            if periods > 1:
                lag = clearest_near(self._voice, periods * self._period, window)[0]
            hz = periods * self._rate / lag
        span_hops = (window + lag) * self._decimator.factor / self.hop_frames
        self._hops += 1
        for back in range(round(span_hops if self._voiced_hops == 1 else _EVIDENCE_AGE * span_hops) + 1):
            self._past_hz[(self._hops - back) % len(self._past_hz)] = hz
