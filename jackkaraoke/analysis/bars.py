"""Each beat's place in its bar. A bar tends to start with a new harmony and a low onset."""

import numpy as np

from jackkaraoke.analysis.features import HOP_S, Features, beat_edges, means_between, unit_rows
from jackkaraoke.analysis.filters import moving_max
from jackkaraoke.analysis.viterbi import best_path
from jackkaraoke.media.timeline import Beat
from jackkaraoke.native.arrays import Doubles, Floats2

# For each metre and beat: how much it is marked by a change of harmony, a low onset and a snare drum.
_PATTERNS = {
    4: ((1.0, 0.4, -0.3), (-0.5, -0.3, 0.3), (0.0, 0.2, -0.3), (-0.5, -0.3, 0.3)),
    3: ((1.0, 0.4, -0.2), (-0.5, -0.2, 0.1), (-0.5, -0.2, 0.1)),
}
_TRIPLE_COST = 0.05  # for each beat, since most songs are in four
_ODD_BAR_COST = 8.0
_ONSET_S = 0.05


def place_in_bars(features: Features, beats_s: Doubles) -> tuple[Beat, ...]:
    if len(beats_s) < 2:
        return tuple(Beat(float(start_s), 1) for start_s in beats_s)
    edges_s = beat_edges(beats_s)
    change = sum(
        _change(means_between(chroma, edges_s)) for chroma in (features.chroma, features.bass_chroma)
    )
    low, *higher = moving_max(features.onsets, _ONSET_S / HOP_S)[np.rint(beats_s / HOP_S).astype(int)].T
    cues = np.stack([change, low, sum(higher)], axis=1)
    cues = (cues - cues.mean(axis=0)) / (cues.std(axis=0) + 1e-9)

    states = [(metre, position) for metre in _PATTERNS for position in range(metre)]
    evidence = cues @ np.concatenate(list(_PATTERNS.values())).T
    evidence -= [_TRIPLE_COST * (metre == 3) for metre, _ in states]
    transitions = np.full((len(states), len(states)), -np.inf)
    transitions[:, [position == 0 for _, position in states]] = -_ODD_BAR_COST
    for state, (metre, position) in enumerate(states):
        transitions[state, states.index((metre, (position + 1) % metre))] = 0.0
    path = best_path(evidence, transitions)
    return tuple(Beat(float(at), states[state][1] + 1) for at, state in zip(beats_s, path, strict=True))


def _change(chroma: Floats2) -> Doubles:
    """How unlike the two beats from each beat on are to the two before it."""
    padded = np.pad(unit_rows(chroma), ((2, 1), (0, 0)), "edge")
    pairs = unit_rows(padded[:-1] + padded[1:])
    change: Doubles = 1 - (pairs[:-2] * pairs[2:]).sum(axis=1)
    return change
