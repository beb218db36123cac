"""Cuts a song's melody into the phrases that are marked."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jackkaraoke.native.arrays import Floats, Ints2
from jackkaraoke.plugins.karaoke.programme import Span

_BREATH_S = 0.35  # a rest this long ends a phrase
_LONGEST_S = 8.0  # a longer one is cut at its widest rest
_LEAST_SUNG_S = 0.6  # less is a stray sound, or too little to mark


class Phrase(NamedTuple):
    start: int  # cells of the melody
    stop: int
    text: str


def find_phrases(notes: Floats, hop_s: float, lines: Sequence[Span]) -> list[Phrase]:
    """The lyrics' lines if there are any, and otherwise the stretches between breaths."""
    if lines:
        found = [
            Phrase(max(round(start / hop_s), 0), round(end / hop_s), text) for start, end, text, _ in lines
        ]
    else:
        runs = np.flatnonzero(np.diff(notes > 0, prepend=False, append=False)).reshape(-1, 2)
        breaths = 1 + np.flatnonzero((runs[1:, 0] - runs[:-1, 1]) * hop_s >= _BREATH_S)
        found = [phrase for group in np.split(runs, breaths) if len(group) for phrase in _cut(group, hop_s)]
    return [
        phrase._replace(stop=min(phrase.stop, len(notes)))
        for phrase in found
        if np.count_nonzero(notes[phrase.start : phrase.stop]) * hop_s >= _LEAST_SUNG_S
    ]


def _cut(runs: Ints2, hop_s: float) -> Iterator[Phrase]:
    """`runs` holds the (start, stop) of each unbroken sound."""
    if len(runs) == 1 or (runs[-1, 1] - runs[0, 0]) * hop_s <= _LONGEST_S:
        yield Phrase(int(runs[0, 0]), int(runs[-1, 1]), "")
        return
    middle = np.minimum(
        runs[:-1, 1] - runs[0, 0], runs[-1, 1] - runs[1:, 0]
    )  # prefers not to cut off a scrap
    widest = 1 + int(np.argmax((runs[1:, 0] - runs[:-1, 1]) * np.sqrt(middle)))
    yield from _cut(runs[:widest], hop_s)
    yield from _cut(runs[widest:], hop_s)
