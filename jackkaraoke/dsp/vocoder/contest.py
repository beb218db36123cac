"""Chooses one period among DIO's candidates, by how well the waveform repeats after each."""

import math

import numpy as np

from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.vocoder.clarity import clearest_near, window_for
from jackkaraoke.dsp.vocoder.dio import Band
from jackkaraoke.music.pitch import HIGHEST_HZ, LOWEST_HZ
from jackkaraoke.native.arrays import Doubles, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_RANGE_MARGIN = 1.03  # keeps a flat bottom C, and still leaves out the hum of 60 Hz mains
_SAME_PERIOD = 0.02
_MULTIPLES = 3
_BEYOND_DOUBT = 0.96  # a clarity that no multiple of the period could usefully beat

# A candidate's score is its clarity plus these.
_PER_OCTAVE_UP = 0.08  # whatever repeats after one period also repeats after two
_FOR_AGREEING, _MOST_SPREAD = 0.13, 0.17  # with a band of DIO's
_FOR_CONTINUING, _CONTINUING_OCTAVES = 0.1, 0.25

# A formant or a growl can favour a wrong octave for a moment. So while the old pitch is still clear, a
# distant one must be clearer than _TO_LEAP and lead by scores that add up to _LEAD_TO_LEAP.
STILL_CLEAR, _TO_LEAP, _LEAD_TO_LEAP, _LEAD_MEMORY = 0.5, 0.8, 1.0, 0.7


class Contest(Struct):
    period: float  # the winner, in samples; 0 if there was no candidate
    clarity: float
    leapt: bool  # from a pitch that was still clear
    _score: float
    _lead: float
    _rate: float
    _voice: History
    _bands: list[Band]
    _guesses: Doubles

    def __init__(self, rate: float, voice: History, bands: list[Band]) -> None:
        self._rate, self._voice, self._bands = rate, voice, bands
        self._guesses = zeros(len(bands) + _MULTIPLES, np.float64)

    @kernel
    def hold(self, loyalty: float) -> None:
        """`loyalty` to the last winner is from 0, if it was unvoiced, to 1 for a settled note."""
        guesses, bands, last = self._guesses, self._bands, self.period
        longest = self._rate / LOWEST_HZ * _RANGE_MARGIN
        guesses[0] = last
        for index in range(len(bands)):
            guesses[1 + index] = bands[index].period if bands[index].spread < _MOST_SPREAD else 0.0
        self.period = self.clarity = self._score = overtone = 0.0
        held = 0.0, 0.0, 0.0
        for index in range(len(guesses)):
            if index <= len(bands):
                guess = guesses[index]
            else:  # the best so far may be the overtone of a fundamental too weak for any band
                guess = (index - len(bands) + 1) * overtone if self.clarity < _BEYOND_DOUBT else 0.0
            if not self._rate / HIGHEST_HZ / _RANGE_MARGIN < guess < longest or _among(
                guess, guesses[:index]
            ):
                guesses[index] = 0.0
                continue
            period, clarity = clearest_near(self._voice, guess, window_for(guess, self._rate))
            guesses[index] = period
            score = (
                clarity + _PER_OCTAVE_UP * math.log2(longest / period) + self._support(period, last, loyalty)
            )
            if index == 0:
                held = period, clarity, score
            if score > self._score and period < longest:
                self.period, self.clarity, self._score = period, clarity, score
                overtone = period if index <= len(bands) else overtone
        self._defend(held[0], held[1] if loyalty == 1 else 0.0, held[2])

    @kernel
    def _support(self, period: float, last: float, loyalty: float) -> float:
        agreeing = 0.0
        for index in range(len(self._bands)):
            band = self._bands[index]
            agreeing = max(agreeing, 1 - (band.spread + abs(band.period / period - 1)) / _MOST_SPREAD)
        continuing = max(0.0, 1 - abs(math.log2(period / last)) / _CONTINUING_OCTAVES) if loyalty else 0.0
        return _FOR_AGREEING * agreeing + _FOR_CONTINUING * continuing * loyalty

    @kernel
    def _defend(self, period: float, clarity: float, score: float) -> None:
        """Gives the hop back to the continuing pitch, unless a distant winner has earned its leap."""
        self.leapt = False
        octaves_up = math.log2(period / self.period) if clarity > STILL_CLEAR else 0.0
        if abs(octaves_up) < _CONTINUING_OCTAVES:
            self._lead *= _LEAD_MEMORY
            return
        self._lead = max(0.0, self._lead + self._score - score - _PER_OCTAVE_UP * max(0.0, octaves_up - 1))
        if self._lead > _LEAD_TO_LEAP and self.clarity > _TO_LEAP:
            self._lead, self.leapt = 0.0, True
        else:
            self.period, self.clarity = period, clarity


@kernel
def _among(period: float, periods: Doubles) -> bool:
    found = False
    for other in periods:
        found |= abs(other - period) < _SAME_PERIOD * period
    return found
