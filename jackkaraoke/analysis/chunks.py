"""Cuts a song into chunks that can be worked on in any order, and joins them without a seam."""

from collections.abc import Iterator
from itertools import count, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from jackkaraoke.native.arrays import Floats3

#: Every chunk comes with this much more on both sides. It is whole frames at all usual rates.
MARGIN_S = 0.2
_OPENING_S = (0, 3)  # the first chunk is short, so that the song can start
_CHUNK_S = 8  # about a second of work on a slow machine, which is what a seek may have to wait


class Chunk(NamedTuple):
    start_s: int
    stop_s: int

    def frames(self, rate: int, margin_s: float = 0.0) -> tuple[int, int]:
        margin = round(margin_s * rate)
        return self.start_s * rate - margin, self.stop_s * rate + margin


def plan(seconds: int) -> list[Chunk]:
    def edges() -> Iterator[int]:
        yield from _OPENING_S
        yield from count(_OPENING_S[-1] + _CHUNK_S, _CHUNK_S)

    return [Chunk(*pair) for pair in pairwise([*takewhile(lambda edge: edge < seconds, edges()), seconds])]


class Joiner:
    """Two chunks differ a little where they meet, so the later to arrive fades from the other's margin.

    What was given out before never changes.
    """

    def __init__(self, rate: int) -> None:
        self._margin = round(MARGIN_S * rate)
        self._fade = self._margin // 2  # the margin's outer half holds the resampler's ringing
        self._rising = (np.sin(np.linspace(0, np.pi / 2, self._fade)) ** 2).astype(np.float32)
        self._overhangs: dict[int, Floats3] = {}  # by the second at which two chunks meet

    def join(self, chunk: Chunk, stems: Floats3) -> Floats3:
        """Takes a chunk's stems with their margins, and gives a view without them."""
        margin, fade = self._margin, self._fade
        inner = stems[..., margin:-margin]
        for edge_s, inside, outside, weight in (
            (chunk.start_s, inner[..., :fade], stems[..., margin - fade : margin], self._rising[::-1]),
            (chunk.stop_s, inner[..., -fade:], stems[..., -margin : fade - margin], self._rising),
        ):
            if edge_s in self._overhangs:
                inside += weight * (self._overhangs.pop(edge_s) - inside)
            else:
                self._overhangs[edge_s] = outside.copy()
        return inner
