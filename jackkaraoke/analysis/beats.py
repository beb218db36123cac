"""Beats: the tempo's course from the onsets' autocorrelation, then the best chain of beats (Ellis, 2007)."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jackkaraoke.analysis.features import HOP_S, Features
from jackkaraoke.analysis.filters import moving_mean
from jackkaraoke.analysis.viterbi import best_path
from jackkaraoke.native.arrays import Doubles

_BPM = np.geomspace(50, 220, 180)
_USUAL_BPM, _USUAL_OCTAVES = 115.0, 0.9  # where people tap, and how far they stray from it
_WINDOW_S, _STEP_S = 12.0, 1.0  # of the autocorrelation
_MULTIPLES = (1, 2, 3, 4)  # a beat's period comes again in the bar
_DRIFT_COST, _CHANGE_COST = 10.0, 3.0  # for each octave that the tempo moves, and the most that it pays
_TIGHTNESS = 200.0  # the cost of a beat's squared log distance from the period
_REGISTER_WEIGHTS = (1.0, 1.0, 0.5)  # off-beat hi-hats would otherwise lead
_TREND_S, _JITTER_S = 1.0, 0.03
_FAINT = 0.1  # of the usual beat's onset: beats this weak at either end are silence


def track_beats(features: Features, duration_s: float) -> Doubles:
    """Their times in seconds."""
    rises = features.onsets[: math.ceil(duration_s / HOP_S)] @ np.array(_REGISTER_WEIGHTS)
    onsets = np.maximum(rises - moving_mean(rises, _TREND_S / HOP_S), 0)
    if not onsets.any():
        return np.zeros(0)
    onsets = moving_mean(moving_mean(onsets / onsets.std(), _JITTER_S / HOP_S), _JITTER_S / HOP_S)
    frames = np.array(_chain(onsets, _periods(onsets)))
    (heard,) = np.nonzero(onsets[frames] >= _FAINT * np.median(onsets[frames]))
    return np.asarray(HOP_S * frames[heard[0] : heard[-1] + 1])


def _periods(onsets: Doubles) -> Doubles:
    """The beat's length in frames, at every frame."""
    size, step = round(_WINDOW_S / HOP_S), round(_STEP_S / HOP_S)
    periods, taper = 60 / _BPM / HOP_S, np.hanning(size)
    evidence = []
    for window in sliding_window_view(np.pad(onsets - onsets.mean(), size // 2), size)[::step]:
        correlation = np.fft.irfft(abs(np.fft.rfft(window * taper, 2 * size)) ** 2)[:size]
        correlation /= correlation[0] + 1e-9
        evidence.append(np.interp(np.outer(_MULTIPLES, periods), np.arange(size), correlation).mean(axis=0))
    octaves = np.log2(_BPM / _USUAL_BPM)
    usual = np.exp(-0.5 * (octaves / _USUAL_OCTAVES) ** 2)
    costs = np.minimum(_DRIFT_COST * abs(octaves - octaves[:, None]), _CHANGE_COST)
    path = best_path(np.array(evidence) * usual, -costs)
    return np.interp(np.arange(len(onsets)), step * np.arange(len(path)), periods[path])


def _chain(onsets: Doubles, periods: Doubles) -> list[int]:
    """The frames that gather the most onset while keeping to the period."""
    scores, previous = onsets.copy(), np.full(len(onsets), -1)
    log_gaps = np.log(np.arange(1, 2 * periods.max() + 2))
    for frame, period in enumerate(periods):
        gaps = slice(int(period / 2), min(int(2 * period), frame))  # each less one
        chained = scores[:frame][::-1][gaps] - _TIGHTNESS * (log_gaps[gaps] - np.log(period)) ** 2
        if len(chained) and chained[best := chained.argmax()] > 0:
            scores[frame] += chained[best]
            previous[frame] = frame - 1 - gaps.start - best
    tail = max(len(scores) - round(periods[-1]), 0)
    frames = [tail + int(scores[tail:].argmax())]
    while previous[frames[-1]] >= 0:
        frames.append(previous[frames[-1]])
    return frames[::-1]
