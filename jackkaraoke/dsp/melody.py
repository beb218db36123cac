"""A sung line over time, for kernels."""

import math

from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

#: A note is taken up above the second confidence, and dropped under the first.
DOUBTED, TRUSTED = 0.3, 0.5


class Melody(Struct):
    """Row `n` describes the time `n * hop_s`. Another thread may fill it in, `confidence` last."""

    hop_s: float
    note: Floats  # the MIDI number with its fraction, or 0 where nobody sings
    confidence: Floats  # in that note, from 0 to 1
    level_db: Floats  # against any fixed reference
    written: bool  # from a score, so it has no levels, and no tuning of its own

    def __init__(self, rows: int = 0, hop_s: float = 0.01) -> None:
        self.hop_s = hop_s
        self.note, self.confidence, self.level_db = zeros(rows), zeros(rows), zeros(rows)

    @kernel
    def note_in(self, row: int) -> float:
        """0 outside the melody."""
        return float(self.note[row]) if 0 <= row < len(self.note) else 0.0

    @kernel
    def take_down(self, seconds: float, note: float, level_db: float) -> None:
        """Writes the row that this time leads up to, if there is one."""
        row = math.ceil(seconds / self.hop_s)
        if 0 <= row < len(self.note):
            self.note[row], self.level_db[row], self.confidence[row] = note, level_db, 1.0
