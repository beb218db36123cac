"""Chords, by templates on each beat's chroma, and the key that they suggest."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from jackkaraoke.analysis.features import Features, means_between, unit_rows
from jackkaraoke.analysis.viterbi import best_path
from jackkaraoke.dsp.chords import NO_CHORD, chord_templates
from jackkaraoke.media.timeline import Beat, Chord, Triad
from jackkaraoke.native.arrays import Doubles, Floats2

_LONGEST_STEP_S = 1.5  # where there are no beats
_BASS_WEIGHT = 0.25  # of the root in the bass, against the fit of the template
_NO_CHORD_FIT = 0.3  # as a correlation
_QUIET = 0.03  # of the song's loud chroma
_CHANGE_COST = 0.35
_TONIC_WEIGHT = 0.5
# How well each pitch class was heard to fit a major and a minor key (Krumhansl and Kessler, 1982).
_KEY_PROFILES = (
    (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88),
    (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17),
)


def find_chords(features: Features, beats: Sequence[Beat], duration_s: float) -> tuple[Chord, ...]:
    edges_s = _edges(beats, duration_s)
    chroma, bass = (means_between(slow, edges_s) for slow in (features.chroma, features.bass_chroma))
    level = chroma.sum(axis=1)
    fit = unit_rows(_contrast(chroma)) @ unit_rows(_contrast(chord_templates())).T + _BASS_WEIGHT * np.tile(
        unit_rows(bass), 2
    )
    fit[level <= _QUIET * np.quantile(level, 0.9) + 1e-5] = 0.0
    evidence = np.column_stack([fit, np.full(len(fit), _NO_CHORD_FIT)])
    path = best_path(evidence, _CHANGE_COST * np.eye(NO_CHORD + 1))
    chords = []
    for number, run in groupby(range(len(path)), path.__getitem__):
        steps = list(run)
        triad = None if number == NO_CHORD else _triad(number)
        chords.append(
            Chord(float(edges_s[steps[0]]), float(edges_s[steps[-1] + 1]), str(triad or "N"), triad)
        )
    return tuple(chords)


def find_key(features: Features, chords: Sequence[Chord]) -> Triad | None:
    """The key whose profile best fits the pitch classes, helped by the time spent on its own chord."""
    held_s = np.zeros(NO_CHORD)
    for chord in chords:
        if chord.triad:
            held_s[chord.triad.root + 12 * chord.triad.minor] += chord.end_s - chord.start_s
    if not held_s.any():
        return None
    heard = unit_rows(features.chroma).sum(axis=0, keepdims=True)
    profiles = np.array([np.roll(profile, root) for profile in _KEY_PROFILES for root in range(12)])
    fit = unit_rows(_contrast(profiles)) @ unit_rows(_contrast(heard))[0]
    return _triad((fit + _TONIC_WEIGHT * held_s / held_s.sum()).argmax())


def _contrast(rows: Floats2) -> Floats2:
    contrast: Floats2 = rows - rows.mean(axis=1, keepdims=True)
    return contrast


def _triad(number: int) -> Triad:
    return Triad(int(number) % 12, bool(number >= 12))


def _edges(beats: Sequence[Beat], duration_s: float) -> Doubles:
    known = [0.0, *(beat.start_s for beat in beats if 0 < beat.start_s < duration_s), duration_s]
    steps = (
        np.linspace(a, b, math.ceil((b - a) / _LONGEST_STEP_S), endpoint=False) for a, b in pairwise(known)
    )
    return np.concatenate([*steps, [duration_s]])
