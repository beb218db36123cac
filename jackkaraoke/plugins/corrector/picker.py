"""Decides which note a moving pitch means."""

from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.corrector.scales import nearest


class Picker(Struct):
    """A CUSUM test: another note wins once it has been nearer by enough, for long enough.

    So a leap is taken at once, and neither vibrato nor a pitch between two notes makes the choice flutter.
    """

    note: int  # 0 for none
    _hop_s: float
    _patience: float
    _evidence: float

    def __init__(self, hop_s: float, patience: float) -> None:
        """`patience` is in semitones times seconds: how long a clean step of a semitone takes to win."""
        self._hop_s, self._patience = hop_s, patience

    @kernel
    def pick(self, mask: int, pitch: float) -> int:
        """Call it every hop. Gives 0, and forgets, if there is no pitch or the mask is empty."""
        if pitch <= 0 or mask == 0:
            self.note = 0
            return 0
        if mask >> self.note % 12 & 1 and self.note:
            others = mask & ~(1 << self.note % 12)
            rival = nearest(others if others and abs(pitch - self.note) < 6 else mask, pitch)
            lead = abs(pitch - self.note) - abs(pitch - rival)
            self._evidence = max(0.0, self._evidence + lead * self._hop_s)
            if self._evidence < self._patience:
                return self.note
        self.note, self._evidence = nearest(mask, pitch), 0.0
        return self.note
