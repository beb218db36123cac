"""Butterworth filters, as cascades of second-order sections."""

import math
from collections.abc import Sequence

import numpy as np

from jackkaraoke.native.arrays import Doubles2, Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

Section = tuple[float, float, float, float, float]  # b0, b1, b2, a1, a2


def low_pass(cutoff_hz: float, order: int, rate: float) -> list[Section]:
    """`order` is even."""
    return _butterworth(cutoff_hz / rate, order, 1.0)


def high_pass(cutoff_hz: float, order: int, rate: float) -> list[Section]:
    """`order` is even."""
    return _butterworth(cutoff_hz / rate, order, -1.0)


def _butterworth(cutoff: float, order: int, sign: float) -> list[Section]:
    cos, sin = math.cos(2 * math.pi * cutoff), math.sin(2 * math.pi * cutoff)
    sections = []
    for pair in range(order // 2):
        damping = sin * math.sin(math.pi * (2 * pair + 1) / (2 * order))
        gain = (1 - sign * cos) / (2 + 2 * damping)
        sections.append(
            (gain, 2 * sign * gain, gain, -2 * cos / (1 + damping), (1 - damping) / (1 + damping))
        )
    return sections


class Cascade(Struct):
    """Sections in series, in transposed direct form II."""

    _sections: Doubles2
    _memory: Doubles2

    def __init__(self, sections: Sequence[Section]) -> None:
        self._sections, self._memory = np.array(sections), zeros((len(sections), 2), np.float64)

    @kernel
    def apply(self, samples: Floats, out: Floats) -> None:
        """`out` may be `samples`."""
        sections, memory = self._sections, self._memory
        for n in range(len(samples)):
            value = float(samples[n])
            for s in range(len(sections)):
                result = sections[s, 0] * value + memory[s, 0]
                memory[s, 0] = sections[s, 1] * value - sections[s, 3] * result + memory[s, 1]
                memory[s, 1] = sections[s, 2] * value - sections[s, 4] * result
                value = result
            out[n] = value
