"""The 24 major and minor chords: their numbers, names and chroma templates.

A chord's number is its root's pitch class (0 is C), plus 12 if it is minor. NO_CHORD follows them.
"""

import numpy as np

from jackkaraoke.music.names import PITCH_CLASSES
from jackkaraoke.native.arrays import Floats2
from jackkaraoke.native.jit import kernel

NO_CHORD = 24
CHORD_NAMES = (*(f"{root}:{quality}" for quality in ("maj", "min") for root in PITCH_CLASSES), "N")
_HARMONICS = 6


@kernel
def chord_tone(chord: int, degree: int) -> int:
    """The pitch class of the root (degree 0), the third (1) or the fifth (2)."""
    return (chord + (0 if degree == 0 else 7 if degree == 2 else 4 if chord < 12 else 3)) % 12


@kernel
def transpose_chord(chord: int, semitones: int) -> int:
    return chord if chord == NO_CHORD else chord // 12 * 12 + (chord + semitones) % 12


def chord_templates(harmonic_decay: float = 0.5) -> Floats2:
    """(24, 12), each of length 1. Every tone brings its harmonics, each that much weaker than the last."""
    tone = np.zeros(12)
    for harmonic in range(1, _HARMONICS + 1):
        tone[round(12 * np.log2(harmonic)) % 12] += harmonic_decay ** (harmonic - 1)
    triads = [tone + np.roll(tone, third) + np.roll(tone, 7) for third in (4, 3)]
    templates = np.array([np.roll(triad, root) for triad in triads for root in range(12)], np.float32)
    unit: Floats2 = templates / np.linalg.norm(templates, axis=1, keepdims=True)
    return unit
