"""The vocoder's pitch, from 65 to 1,400 Hz: whether there is one, what it is, and when."""

import math

import numpy as np

from jackkaraoke.dsp.biquad import Cascade, high_pass, low_pass
from jackkaraoke.dsp.decimator import Decimator
from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.dsp.vocoder.clarity import clearest_near, window_for
from jackkaraoke.dsp.vocoder.contest import STILL_CLEAR, Contest
from jackkaraoke.dsp.vocoder.dio import Band, bank
from jackkaraoke.dsp.vocoder.frame import hop_frames
from jackkaraoke.native.arrays import Doubles, Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_RATE_HZ = 12000  # roughly: the input is decimated by a whole number
_TOP_HZ, _RUMBLE_HZ = 2000.0, 80.0
_PAST_S = 0.08
_SHORTEST_LAG_S = 0.004  # a shorter period is too few samples to interpolate, so several are measured
_EVIDENCE_AGE = 0.55  # of a window and its lag: their middle, and the filters' delay
_ONSET_AGE = 0.85  # a window is clear a little before the voice has filled it
_LOYAL_HOPS, _SETTLED_HOPS = 5, 8

# The clarity that starts a voiced stretch.
_TO_START, _TO_START_ELSEWHERE, _AT_ONCE = 0.8, 0.93, 0.96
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
    _contest: Contest
    _settled_period: float = math.inf
    _voiced_hops: int
    _hops: int
    _past_hz: Doubles

    def __init__(self, rate: int) -> None:
        hop = self.hop_frames = max(hop_frames(rate) // 2, TICK_FRAMES)
        self._decimator = Decimator(round(rate / _RATE_HZ), hop)
        self._rate = rate / self._decimator.factor
        self._band_pass = Cascade(low_pass(_TOP_HZ, 4, self._rate) + high_pass(_RUMBLE_HZ, 4, self._rate))
        self._work, self._voice = zeros(hop), History(round(_PAST_S * self._rate))
        self._bands = bands = bank(self._rate, hop)
        self._contest = Contest(self._rate, self._voice, bands)
        self._past_hz = zeros(round(_PAST_S * rate / hop), np.float64)

    @kernel
    def hear(self, samples: Floats) -> None:
        """Takes the next `hop_frames` of the voice."""
        voice, contest = self._band_limit(samples), self._contest
        for index in range(len(self._bands)):
            self._bands[index].hear(voice)
        last_period = contest.period
        contest.hold(min(self._voiced_hops / _LOYAL_HOPS, 1.0))
        self._voiced_hops = (
            self._voiced_hops + 1 if contest.clarity > self._clarity_needed(last_period) else 0
        )
        if self._voiced_hops > _SETTLED_HOPS:
            self._settled_period = contest.period
        self._file(contest.period)

    @kernel
    def hz(self, age_frames: int) -> float:
        """The pitch that long before the end of the last hop, up to 70 ms, or 0 if it was unvoiced."""
        return float(self._past_hz[(self._hops - age_frames // self.hop_frames) % len(self._past_hz)])

    @kernel
    def _band_limit(self, samples: Floats) -> Floats:
        decimator = self._decimator
        for start in range(0, len(samples), TICK_FRAMES):
            decimator.write(samples[start : start + TICK_FRAMES])
        voice = self._work[: decimator.out.written - self._voice.written]
        self._band_pass.apply(decimator.out.latest(len(voice), 0), voice)
        self._voice.write(voice)
        return voice

    @kernel
    def _clarity_needed(self, last_period: float) -> float:
        period = self._contest.period
        if not (self._contest.leapt or abs(math.log2(period / last_period)) < _STEADY_OCTAVES):
            return _AT_ONCE
        if self._voiced_hops:
            return STILL_CLEAR
        return _TO_START_ELSEWHERE if period > self._settled_period * 2**_ELSEWHERE_OCTAVES else _TO_START

    @kernel
    def _file(self, period: float) -> None:
        """Writes this hop's verdict over all from the middle of its evidence, or an onset's start, to now."""
        window, lag, hz = window_for(period, self._rate), period, 0.0
        if self._voiced_hops:
            periods = max(1, int(_SHORTEST_LAG_S * self._rate / period))
            if periods > 1:
                lag = clearest_near(self._voice, periods * period, window)[0]
            hz = periods * self._rate / lag
        span_hops = (window + lag) * self._decimator.factor / self.hop_frames
        self._hops += 1
        for back in range(round(span_hops * (_ONSET_AGE if self._voiced_hops == 1 else _EVIDENCE_AGE)) + 1):
            self._past_hz[(self._hops - back) % len(self._past_hz)] = hz
