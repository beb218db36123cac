"""Repeated sections, as stripes in the beats' self-similarity, and the chorus among them (Goto, 2006)."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.analysis.features import HOP_S, SLOW_HOP_S, Features, beat_edges, means_between, unit_rows
from jackkaraoke.media.timeline import Beat, Contour, Section
from jackkaraoke.music.pitch import folded, hz_to_note
from jackkaraoke.native.arrays import Doubles, Floats, Floats2

_MOST_BEATS = 1200  # compared at once. A longer recording is several songs, and time must stay linear.
_BARS = (4, 6, 8, 10, 12, 14, 16, 20, 24)
_SHORTEST_S, _LONGEST_S = 7.5, 32.0
_ALIKE = 0.28  # the least mean similarity of two repeats, where unrelated beats have 0
_NEARLY_AS_ALIKE = 0.7  # as the best repeat
_PARTS = 4  # the least alike of them counts most, so that half a repeat is not one
_EDGE_BEATS, _EDGE_WEIGHT = 16, 2.0  # a section should start and end where the music changes
_LENGTH_POWER = 0.5  # under 1, so that a chorus heard three times beats verse and chorus heard twice
_MOST_GROUPS = 6
_FAINTEST = 1e-3  # of the mean band: what lies below has no part in the timbre
_UNSUNG = 0.5  # what a beat's loudness counts for with no voice, which adds up to 1
_APART = 1.25  # lengths of a section from one start to the next, past which something lies between


class _Group(NamedTuple):
    score: float
    beats: int
    starts: list[int]


def find_sections(features: Features, beats: Sequence[Beat], contour: Contour) -> tuple[Section, ...]:
    sections: list[Section] = []
    songs = math.ceil(len(beats) / _MOST_BEATS)
    for song in range(songs):
        part = beats[len(beats) * song // songs : len(beats) * (song + 1) // songs]
        if part[-1].start_s - part[0].start_s >= 2 * _SHORTEST_S:
            first_group = max((section.group + 1 for section in sections), default=0)
            sections += _of_one_song(features, part, contour, first_group)
    return tuple(sorted(sections))


def _of_one_song(
    features: Features, beats: Sequence[Beat], contour: Contour, first_group: int
) -> Iterator[Section]:
    edges_s = beat_edges(np.array([beat.start_s for beat in beats])).clip(max=len(contour) * HOP_S)
    bars = [index for index, beat in enumerate(beats) if beat.position == 1] + [len(beats)]
    bands, chroma = means_between(features.bands, edges_s), means_between(features.chroma, edges_s)
    sung = means_between(_melody_classes(contour), edges_s)
    timbre = np.log(bands + _FAINTEST * bands.mean() + 1e-9)
    views = [unit_rows(rows - rows.mean(axis=0)) for rows in (unit_rows(chroma), sung, timbre)]
    profile = np.hstack(views)
    groups = list(_groups(profile @ (profile.T / np.float32(len(views))), bars, edges_s))
    lift = bands.sum(axis=1) * (_UNSUNG + sung.sum(axis=1))  # a chorus is loud, and sung
    chorus = max(groups, key=lambda group: _chorus_likeness(group, lift), default=None)
    for number, group in enumerate(groups, first_group):
        for start in group.starts:
            yield Section(float(edges_s[start]), float(edges_s[start + group.beats]), number, group is chorus)


def _melody_classes(contour: Contour) -> Floats2:
    """The sung pitch class, as a slow feature."""
    hz = contour.hz[:: round(SLOW_HOP_S / HOP_S), None]
    distance = abs(folded(hz_to_note(np.maximum(hz, 1)) - np.arange(12, dtype=np.float32)))
    classes: Floats2 = (np.maximum(1 - distance, 0) * (hz > 0)).astype(np.float32)
    return classes


def _groups(similarity: Floats2, bars: list[int], edges_s: Doubles) -> Iterator[_Group]:
    """The best group of repeats, then the best in what is left, and so on."""
    stripes = np.pad(similarity, (1, 0))  # sums along each diagonal
    for row in range(1, len(stripes)):
        stripes[row, 1:] += stripes[row - 1, :-1]
    novelty = _novelty(similarity)
    spans = [
        (start, bars[n + count]) for n, start in enumerate(bars) for count in _BARS if n + count < len(bars)
    ]
    spans = [(a, b) for a, b in spans if _SHORTEST_S <= edges_s[b] - edges_s[a] <= _LONGEST_S]
    taken = np.zeros(len(similarity), bool)
    for _ in range(_MOST_GROUPS):
        free = (span for span in spans if not taken[slice(*span)].any())
        best = max((_repeats(stripes, novelty, taken, *span) for span in free), default=None)
        if not best or not best.score:
            return
        for start in best.starts:
            taken[start : start + best.beats] = True
        yield best


def _repeats(stripes: Floats2, novelty: Doubles, taken: NDArray[np.bool_], start: int, stop: int) -> _Group:
    beats = stop - start
    ends = np.linspace(0, beats, _PARTS + 1).astype(int)
    sums = np.array([stripes[start + end, end : len(stripes) - beats + end] for end in ends])
    parts = np.diff(sums, axis=0) / np.diff(ends)[:, None]  # of the span from each beat
    alike = (parts.mean(axis=0) + parts.min(axis=0)) / 2
    used = np.append(0, taken.cumsum())
    alike[used[beats:] > used[:-beats]] = 0.0
    starts, total, least = [start], 0.0, _ALIKE
    while True:
        alike[max(starts[-1] - beats + 1, 0) : starts[-1] + beats] = 0.0
        if alike[found := int(alike.argmax())] < least:
            break
        starts.append(found)
        total += alike[found] - _ALIKE / 2
        least = max(least, _NEARLY_AS_ALIKE * alike[found])
    edges = float(np.mean(novelty[starts] + novelty[np.add(starts, beats)]))
    return _Group(total * beats**_LENGTH_POWER * (1 + _EDGE_WEIGHT * edges), beats, sorted(starts))


def _novelty(similarity: Floats2) -> Doubles:
    """How much the music changes at each beat, from 0 to 1 (Foote, 2000)."""
    sides = np.repeat((-1.0, 1.0), _EDGE_BEATS)
    padded = np.pad(similarity, _EDGE_BEATS)
    change = np.array(
        [sides @ padded[n : n + len(sides), n : n + len(sides)] @ sides for n in range(len(similarity) + 1)]
    )
    novelty: Doubles = change / (change.max() + 1e-9)
    return novelty


def _chorus_likeness(group: _Group, lift: Floats) -> float:
    """A chorus comes back after something else, where the lines of a verse follow each other."""
    returns = 1 + np.count_nonzero(np.diff(group.starts) > _APART * group.beats)
    return math.sqrt(returns) * float(np.mean([lift[at : at + group.beats] for at in group.starts]))
