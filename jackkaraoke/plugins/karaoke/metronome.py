"""The click, and the count-in."""

import math

import numpy as np

from jackkaraoke.dsp.basics import last_started
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.karaoke.chart import Chart

_CLICK_HZ = (880.0, 1320.0)  # of an ordinary beat and of a bar's first
_CLICK_S, _RISE_S, _DECAY_S, _PEAK = 0.06, 0.001, 0.008, 0.5
_SLACK_S = 0.02  # a beat this little before the playhead still counts as the first


class Metronome(Struct):
    """On each tick call `count` or `beat`, if either is due, and then `sound`."""

    out: Floats
    counted: bool  # whether the click now sounding is the count-in's
    count_left_s: float  # song time until the song starts
    _sounds: Floats2
    _sound: int
    _at: int  # in the sound; negative before it
    _beat_s: float
    _counts_left: int
    _counts: int
    _lead_s: float  # from the song's start to its first beat
    _rate: int

    def __init__(self, rate: int) -> None:
        t = np.arange(round(_CLICK_S * rate)) / rate
        envelope = _PEAK * np.sin(np.pi / 2 * np.minimum(t / _RISE_S, 1)) ** 2 * np.exp(-t / _DECAY_S)
        self._sounds = np.array([envelope * np.sin(2 * np.pi * hz * t) for hz in _CLICK_HZ])
        self.out, self._at, self._rate = zeros(TICK_FRAMES), len(t), rate

    @kernel
    def start_count(self, chart: Chart, position_s: float, beats: int) -> None:
        """Times the count so that the song's first beat falls in step with it."""
        starts, self._beat_s = chart.beat_starts_s, chart.beat_s(position_s)
        first = last_started(starts, position_s - _SLACK_S) + 1
        self._lead_s = (
            (starts[first] - position_s + _SLACK_S) % self._beat_s - _SLACK_S if first < len(starts) else 0.0
        )
        self._counts = self._counts_left = beats
        self.count_left_s = max(beats * self._beat_s - self._lead_s, 0.0) if beats else 0.0

    @kernel
    def count(self, speed: float) -> None:
        until_s = self.count_left_s + self._lead_s - self._counts_left * self._beat_s
        if self._counts_left > 0 and self._strike(until_s / speed, self._counts_left == self._counts):
            self._counts_left -= 1
            self.counted = True
        self.count_left_s = max(self.count_left_s - speed * TICK_FRAMES / self._rate, 0.0)

    @kernel
    def beat(self, chart: Chart, position_s: float, speed: float) -> None:
        """Looks back by a tick too, for a beat at the very place that a loop returns to."""
        starts, tick_s = chart.beat_starts_s, speed * TICK_FRAMES / self._rate
        index = last_started(starts, position_s - tick_s) + 1
        if index < len(starts) and self._strike(
            (starts[index] - position_s) / speed, chart.beat_numbers[index] == 1
        ):
            self.counted = False

    @kernel
    def sound(self) -> None:
        out, sound = self.out, self._sounds[self._sound]
        for n in range(len(out)):
            out[n] = sound[self._at + n] if 0 <= self._at + n < len(sound) else 0.0
        self._at = min(self._at + len(out), len(sound))

    @kernel
    def _strike(self, in_s: float, accent: bool) -> bool:
        """Starts a click if it is due in this tick and the last has died away."""
        frames = max(math.floor(in_s * self._rate + 0.5), 0)
        if frames >= TICK_FRAMES or self._at < self._sounds.shape[1]:
            return False
        self._at, self._sound = -frames, int(accent)
        return True
