"""How well a waveform repeats: the normalised correlation of its newest stretch with an earlier one."""

import math

import numpy as np

from jackkaraoke.dsp.history import History
from jackkaraoke.native.jit import kernel

_WINDOW_PERIODS, _SHORTEST_WINDOW_S = 1.5, 0.011
_REACH = 0.08  # of the period: further from the guess, a peak belongs to a formant
_FLOOR_POWER = 1e-8  # -80 dBFS: below this nothing is clear


@kernel
def window_for(period: float, rate: float) -> int:
    """How long a stretch to compare."""
    return int(max(_WINDOW_PERIODS * period, _SHORTEST_WINDOW_S * rate))


@kernel
def clarity(voice: History, lag: int, window: int) -> float:
    """1 if the last `window` samples repeat those `lag` before them, at any level, and near 0 for noise."""
    now, before = voice.latest(window, 0), voice.latest(window, lag)
    product = now_energy = before_energy = np.float32(0)
    for n in range(window):
        product += now[n] * before[n]
        now_energy += now[n] * now[n]
        before_energy += before[n] * before[n]
    return float(product) / (math.sqrt(np.float64(now_energy) * before_energy) + window * _FLOOR_POWER)


@kernel
def clearest_near(voice: History, guess: float, window: int) -> tuple[float, float]:
    """Climbs from a guessed period to the nearest peak. Gives its fractional lag and its clarity."""
    lag = round(guess)
    left, top = clarity(voice, lag - 1, window), clarity(voice, lag, window)
    right = clarity(voice, lag + 1, window)
    while max(left, right) > top:
        if abs(lag - guess) > 1 + _REACH * guess:
            return float(lag), top
        if left > right:
            lag -= 1
            left, top, right = clarity(voice, lag - 1, window), left, top
        else:
            lag += 1
            left, top, right = top, right, clarity(voice, lag + 1, window)
    offset = (right - left) / (2 * (2 * top - left - right) + 1e-9)
    return lag + offset, top + offset * (right - left) / 4
