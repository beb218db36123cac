"""Synthetic singers of the tune, as good or as poor as asked."""

from dataclasses import dataclass

import numpy as np

from jackkaraoke.demo.tune import BEAT_S, BEATS, STEPS
from jackkaraoke.dsp.voice import sing
from jackkaraoke.music.pitch import note_to_hz
from jackkaraoke.native.arrays import Doubles, Floats

_HOP_S = 0.005
_GLIDE_S = 0.06
_CONSONANT_S = 0.05
_VIBRATO_HZ, _VIBRATO_CENTS, _VIBRATO_ONSET_S = 5.5, 18.0, 0.5
_RUBATO_BEATS = 30.0  # one hurry and one lingering
_RMS = 0.07
_HISSING, _HISS_RMS = "bfghstTz", 0.012
_TAIL_S = 1.0
_OPENNESS = {"a": 1.0, "e": 0.45, "i": 0.8, "o": 0.3, "u": 0.0}


@dataclass(frozen=True)
class Timing:
    """When a performance reaches each beat."""

    start_s: float  # of beat 0
    rubato: float = 0.0  # the most by which the tempo strays, as a share

    def seconds(self, beats: Doubles | float) -> Doubles:
        turn = 2 * np.pi / _RUBATO_BEATS
        reached: Doubles = self.start_s + BEAT_S * (
            beats + self.rubato * (np.cos(turn * np.asarray(beats)) - 1) / turn
        )
        return reached

    def beat(self, seconds: float) -> float:
        beats = np.linspace(-self.start_s / BEAT_S, 2 * BEATS, 4000)
        return float(np.interp(seconds, self.seconds(beats), beats))

    @property
    def duration_s(self) -> float:
        return float(self.seconds(BEATS)) + _TAIL_S


def perform(
    part: int, timing: Timing, rate: int, *, off_cents: float = 0.0, sink_cents: float = 0.0, shift: int = 0
) -> Floats:
    """Each note is up to `off_cents` out, and the whole piece sinks by `sink_cents`."""
    random = np.random.default_rng(part)
    times = np.arange(0, timing.duration_s, _HOP_S)
    cents, level, openness = np.zeros_like(times), np.zeros_like(times), np.ones_like(times)
    hiss = np.zeros_like(times)
    cents[:] = 100 * STEPS[0].notes[part]
    for step in STEPS:
        start_s, end_s = timing.seconds(np.array([step.beat, step.beat + step.sung_beats]))
        since = (times - start_s)[times >= start_s]
        vibrato = (
            _VIBRATO_CENTS * np.minimum(since / _VIBRATO_ONSET_S, 1) * np.sin(2 * np.pi * _VIBRATO_HZ * since)
        )
        error = off_cents * random.choice([-1, 1]) * random.uniform(0.5, 1)
        cents[-len(since) :] = 100 * step.notes[part] + error + vibrato
        level[-len(since) :] = since < end_s - start_s
        if vowels := [letter for letter in step.syllable.lower() if letter in _OPENNESS]:
            openness[-len(since) :] = _OPENNESS[vowels[0]]
            level[(times >= start_s - _CONSONANT_S) & (times < start_s)] *= 0.3
            hiss[(times >= start_s - _CONSONANT_S) & (times < start_s)] = step.syllable[0] in _HISSING
    level = _smooth(level)
    hz = note_to_hz(shift + (_smooth(cents) - sink_cents * times / times[-1]) / 100)
    voice = sing(np.where(level > 0, hz, 0), _RMS * level, _HOP_S, rate, _smooth(openness))
    breath = np.diff(random.standard_normal(len(voice) + 1)) * _HISS_RMS
    voice += breath * np.interp(np.arange(len(voice)) / rate, times, _smooth(hiss))
    return voice


def _smooth(contour: Doubles) -> Doubles:
    window = np.hanning(round(_GLIDE_S / _HOP_S) | 1)
    return np.convolve(np.pad(contour, len(window) // 2, "edge"), window / window.sum(), "valid")
