"""Masks by rule, with no training: instruments hold still, drums are broad, and the voice is what is left.

This is median-filter separation (FitzGerald) made causal: each median is tracked by small steps.
"""

import math

import numpy as np

from jackkaraoke.dsp.masks import DRUMS, VOCALS
from jackkaraoke.dsp.masks.cells import CELL_HZ, CELLS
from jackkaraoke.dsp.masks.features import PEAK, WIDTH, Features
from jackkaraoke.dsp.stft import Framing
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_BACKING_NEPERS_PER_S = 2.0  # too slow to follow a sung note
_HELD_NEPERS_PER_S = 12.0  # follows notes, but not a drum's stroke
_BACKING_MARGIN = 2.0  # half of the backing lies above its median
_VOICE_HZ = 170.0, 6000.0
_SMOOTHING = 0.5  # of the last hop's vocal mask, against warbling


class Classical(Struct):
    """An estimator that needs no weights."""

    _hop_s: float
    _last_hop: int
    _age: int  # hops heard in a row
    _backing: Floats  # the slow median of each cell's log power
    _held: Floats  # the quick one
    _voice_band: Floats

    def __init__(self, framing: Framing) -> None:
        self._hop_s = framing.hop_s
        self._backing, self._held = zeros(CELLS), zeros(CELLS)
        low, high = (CELL_HZ / _VOICE_HZ[0]) ** 8, (CELL_HZ / _VOICE_HZ[1]) ** 4
        self._voice_band = (low / (1 + low) / (1 + high)).astype(np.float32)

    @kernel
    def advance(self, step: int, features: Features, masks: Floats2) -> None:
        if step > 0:
            return
        self._age = self._age + 1 if features.hops == self._last_hop + 1 else 1
        self._last_hop = features.hops
        slow, quick = _BACKING_NEPERS_PER_S * self._hop_s, _HELD_NEPERS_PER_S * self._hop_s
        for cell in range(CELLS):
            now, values = features.log_power[cell], features.values[cell]
            backing = self._backing[cell] = _towards(self._backing[cell], now, slow, self._age)
            held = self._held[cell] = _towards(self._held[cell], now, quick, self._age)
            centred = max(1 - values[WIDTH] ** 2 / 2, 0.0)
            voice = self._voice_band[cell] * centred / (1 + _BACKING_MARGIN * math.exp(backing - now))
            masks[VOCALS, cell] = voice + _SMOOTHING * (masks[VOCALS, cell] - voice)
            broad = now - max(values[PEAK], 0.0)
            masks[DRUMS, cell] = (1 - masks[VOCALS, cell]) / (1 + math.exp(held - broad))


@kernel
def _towards(median: float, value: float, step: float, age: int) -> float:
    """One step of a running median. While it is young it moves as a mean, to find its place at once."""
    step = max(step, abs(value - median) / age)
    return median + min(max(value - median, -step), step)
