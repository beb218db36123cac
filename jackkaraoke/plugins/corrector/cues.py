"""The coming notes of a template, for a display that shows the singer when to come in."""

import numpy as np

from jackkaraoke.analysis.melody import find_notes
from jackkaraoke.dsp.melody import DOUBTED, Melody
from jackkaraoke.media.timeline import CONTOUR_HOP_S, Contour, Note
from jackkaraoke.music.pitch import note_to_hz

COUNT = 8
_BEHIND_S, _AHEAD_S = 6.0, 12.0
_REFRESH_S = 2.0  # a song's melody is still being filled in while it plays


class Cues:
    def __init__(self) -> None:
        self._melody: Melody | None = None
        self._read_at_s = 0.0
        self._notes: list[Note] = []

    def coming(self, melody: Melody, seconds: float) -> list[Note]:
        """The note now sounding, if there is one, and those after it."""
        if melody is not self._melody or abs(seconds - self._read_at_s) > _REFRESH_S or not self._notes:
            self._melody, self._read_at_s = melody, seconds
            self._notes = _notes(melody, max(round(seconds - _BEHIND_S), 0), seconds + _AHEAD_S)
        return [note for note in self._notes if note.end_s > seconds][:COUNT]


def _notes(melody: Melody, from_s: float, to_s: float) -> list[Note]:
    rows = np.rint(np.arange(from_s, to_s, CONTOUR_HOP_S) / melody.hop_s).astype(int)
    rows = rows[rows < len(melody.note)]
    note, confidence = melody.note[rows], melody.confidence[rows]
    hz = np.where((note > 0) & (confidence > DOUBTED), note_to_hz(note), 0).astype(np.float32)
    found = find_notes(Contour(hz, confidence)) if hz.any() else ()
    return [Note(from_s + start_s, from_s + end_s, midi) for start_s, end_s, midi in found]
