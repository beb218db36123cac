"""Arithmetic on pitches. It works on numbers in kernels, and on numbers or arrays in Python."""

from typing import Any

import numpy as np

from jackkaraoke.native.jit import portable

#: The range of a singing voice.
LOWEST_HZ, HIGHEST_HZ = 65.0, 1400.0


@portable
def hz_to_note(hz: Any) -> Any:
    return 69 + 12 * np.log2(hz / 440)


@portable
def note_to_hz(note: Any) -> Any:
    return 440 * np.exp2((note - 69) / 12)


@portable
def folded(semitones: Any) -> Any:
    """An interval within half an octave on either side, since anyone may sing an octave off."""
    return semitones - 12 * np.floor(semitones / 12 + 0.5)
