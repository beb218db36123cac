"""Makes up a tune in a backing's key, and a pitch curve that sings it as a person might."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from training.recordings import RATE
from training.speech import FRAME

_FRAMES_PER_S = RATE / FRAME
_OFFSETS = np.arange(-9, 10)  # semitones around the middle of a singer's range


@dataclass(frozen=True)
class Key:
    weights: np.ndarray  # of the twelve pitch classes, from C
    tuning: float  # in semitones


def compose(starts: np.ndarray, frames: int, middle: float, key: Key, rng: np.random.Generator) -> np.ndarray:
    """A MIDI note for each frame. Notes change where syllables start, and now and then within one."""
    turns = rng.integers(0, frames, rng.integers(0, 2 + frames // 60))
    choices, notes = round(middle) + _OFFSETS, np.empty(frames)
    note = rng.choice(choices[4:-4])
    for start in np.union1d([0, *starts], turns):
        chance = key.weights[choices % 12] * np.exp(-abs(choices - note) / 2.5 - (_OFFSETS / 8) ** 2)
        notes[start:] = note = rng.choice(choices, p=chance / chance.sum())
    return notes + key.tuning


def perform(notes: np.ndarray, starts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Adds glides with overshoot, scoops, falls, vibrato and drift, each to this singer's own degree."""
    frames = len(notes)
    looseness = rng.choice([0.25, 0.6, 1.0, 1.5], p=[0.17, 0.38, 0.33, 0.12])
    aim, age_s = notes.copy(), np.zeros(frames)
    for start, end in zip(starts, [*starts[1:], frames], strict=True):
        since_s = age_s[start:end] = np.arange(end - start) / _FRAMES_PER_S
        scoop = rng.normal(-0.8, 1.2) * np.exp(-since_s / rng.uniform(0.03, 0.15))
        fall = rng.normal(-0.4, 1.0) * np.exp(-since_s[::-1] / rng.uniform(0.03, 0.12))
        aim[start:end] += looseness * (scoop + fall + rng.normal(0, 0.15))
    radius, angle = rng.uniform(0.55, 0.8), rng.uniform(0.15, 0.4)  # a lightly damped larynx
    poles = np.array([1, -2 * radius * np.cos(angle), radius**2])
    curve = lfilter([poles.sum()], poles, aim - aim[0]) + aim[0]
    vibrato_hz = rng.uniform(4.5, 7.0) + 0.4 * wander(frames, 20, rng)
    depth = rng.choice([0.0, 0.15, 0.4, 0.8], p=[0.3, 0.3, 0.28, 0.12]) * (1 + 0.3 * wander(frames, 30, rng))
    depth *= np.clip(age_s / rng.uniform(0.1, 0.7) - 0.3, 0, 1)
    curve += depth * np.sin(2 * np.pi * np.cumsum(vibrato_hz) / _FRAMES_PER_S)
    drift = 0.14 * wander(frames, 15, rng) + 0.09 * wander(frames, 3, rng) + 0.04 * wander(frames, 0.7, rng)
    return np.asarray(curve + looseness * drift)


def wander(frames: int, smoothness: float, rng: np.random.Generator) -> np.ndarray:
    """Noise of unit size that changes over about `smoothness` frames."""
    noise = gaussian_filter1d(rng.standard_normal(frames), smoothness)
    return np.asarray(noise * np.sqrt(2 * np.sqrt(np.pi) * smoothness))
