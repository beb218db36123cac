"""The predominant pitch of a spectrogram: subharmonic summation, then Viterbi's best path.

Unlike the live tracker in `dsp.shs`, it expects a voice among instruments and sees the future.
"""

from itertools import pairwise

import numpy as np

from jackkaraoke.native.arrays import Floats, Floats2, Ints

STEPS_PER_OCTAVE = 60
CANDIDATES_HZ = (75 * 2 ** (np.arange(4 * STEPS_PER_OCTAVE - 6) / STEPS_PER_OCTAVE)).astype(np.float32)
TOP_HZ = 5000.0
_HARMONICS, _HARMONIC_DECAY = 20, 0.84
_TROUGH_WEIGHT = 0.25  # what lies midway between harmonics counts against a pitch
_BASS_HZ = 250.0  # below this corner sound counts less, or the bass would be the melody
_COMPRESSION = 0.7
_FLOOR = 0.1  # of the usual best salience: weaker peaks are all alike
_USUAL_HZ, _UNUSUAL_COST = 260.0, 0.15  # for each squared octave from the middle of the singing range
_STEP_COST, _LEAP_COST = 0.02, 2.5  # against the log salience of a frame of
_COSTS_HOP_S = 0.023


def track_melody(magnitude: Floats2, bin_hz: float, hop_s: float) -> tuple[Floats, Floats]:
    """The pitch in Hz of each of (frames, bins), and its salience, which grows with the level."""
    hz = bin_hz * np.arange(magnitude.shape[1], dtype=np.float32)
    loudness = (magnitude * (hz**2 / np.hypot(hz**2, _BASS_HZ**2))) ** _COMPRESSION
    salience = np.maximum(loudness @ _sieve(len(hz), bin_hz), 0)
    evidence = np.log(salience / (salience.max(axis=1).mean() + 1e-12) + _FLOOR)
    evidence -= _UNUSUAL_COST * np.log2(CANDIDATES_HZ / _USUAL_HZ) ** 2
    path = _best_path(evidence * (hop_s / _COSTS_HOP_S))
    neighbours = np.clip(path[:, None] + (-1, 0, 1), 0, len(CANDIDATES_HZ) - 1)
    below, top, above = np.take_along_axis(salience, neighbours, axis=1).T
    steps = np.clip(0.5 * (above - below) / np.maximum(2 * top - below - above, 1e-12), -0.5, 0.5)
    return CANDIDATES_HZ[path] * np.exp2(steps / STEPS_PER_OCTAVE), top


def _sieve(bins: int, bin_hz: float) -> Floats2:
    """(bins, candidates): what each bin adds to each pitch."""
    sieve = np.zeros((bins, len(CANDIDATES_HZ)), np.float32)
    for harmonic in range(1, _HARMONICS + 1):
        (heard,) = np.nonzero((harmonic + 0.5) * CANDIDATES_HZ < min(TOP_HZ, (bins - 2) * bin_hz))
        for offset, sign in (0.0, 1.0), (-0.5, -_TROUGH_WEIGHT), (0.5, -_TROUGH_WEIGHT):
            fraction, below = np.modf((harmonic + offset) * CANDIDATES_HZ[heard] / bin_hz)
            weight = sign * _HARMONIC_DECAY ** (harmonic - 1)
            sieve[below.astype(int), heard] += weight * (1 - fraction)
            sieve[below.astype(int) + 1, heard] += weight * fraction
    return sieve


def _best_path(evidence: Floats2) -> Ints:
    """A cost that is linear in the distance lets two running maxima stand for all transitions."""
    ramp = _STEP_COST * np.arange(evidence.shape[1])
    scores = evidence.astype(np.float64)
    for before, now in pairwise(scores):
        from_below = np.maximum.accumulate(before + ramp) - ramp
        from_above = np.maximum.accumulate((before - ramp)[::-1])[::-1] + ramp
        now += np.maximum(np.maximum(from_below, from_above), before.max() - _LEAP_COST)
    path = np.full(len(scores), scores[-1].argmax())
    for frame in reversed(range(len(scores) - 1)):
        path[frame] = (scores[frame] - np.minimum(abs(ramp - ramp[path[frame + 1]]), _LEAP_COST)).argmax()
    return path
