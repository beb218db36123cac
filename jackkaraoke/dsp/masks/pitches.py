"""The pitches that the network chooses among, and the fixed maps between them and the cells."""

import numpy as np

from jackkaraoke.dsp.masks.cells import CELL_HZ, CELLS, cell_at
from jackkaraoke.native.arrays import Floats2

PITCHES, PITCHES_PER_OCTAVE, LOWEST_HZ = 144, 36, 65.4  # C2 to C6
PITCH_HZ = LOWEST_HZ * 2 ** (np.arange(PITCHES) / PITCHES_PER_OCTAVE)

#: Where a pitch looks for evidence. Energy at the halves speaks for the octave below.
PARTIALS = np.array([0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9])

_LOBE_HZ = 15.0  # half the width of a steady partial
_BLUR = 0.007  # of a partial's frequency: a voice moves within a window, and lies between two pitches


def partial_cells() -> np.ndarray:
    """For each pitch and partial, a cell number with a fraction."""
    return cell_at(np.outer(PITCH_HZ, PARTIALS))


def combs() -> Floats2:
    """For each pitch, two values a cell: its nearness to a harmonic, and its place above the fundamental."""
    pitch_hz = PITCH_HZ[:, None]
    off_hz = CELL_HZ - np.maximum(np.round(CELL_HZ / pitch_hz), 1) * pitch_hz
    width_hz = np.hypot(_LOBE_HZ, _BLUR * CELL_HZ)
    resolved = np.gradient(CELL_HZ) < pitch_hz / 3
    near = np.where(resolved, np.exp(-0.5 * (off_hz / width_hz) ** 2), 0.3)
    above = np.clip(np.log2((CELL_HZ + 1) / pitch_hz) + 0.25, -0.5, 0.5)
    return np.stack([3 * near, 2 * above], axis=-1).reshape(PITCHES, 2 * CELLS).astype(np.float32)
