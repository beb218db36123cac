"""The coming notes of a template, for a display that shows the singer when to come in."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jackkaraoke.dsp.melody import DOUBTED, Melody
from jackkaraoke.media.timeline import Note

COUNT = 8
_BEHIND_S, _AHEAD_S = 10.0, 20.0
_REFRESH_S = 1.0  # a song's melody is still being filled in while it plays
_SMOOTHING_S = 0.18  # a cycle of vibrato
_NEW_NOTE = 0.7  # semitones
_SHORTEST_S = 0.08


class Cues:
    def __init__(self) -> None:
        self._melody: Melody | None = None
        self._read_at_s = 0.0
        self._notes: list[Note] = []

    def coming(self, melody: Melody, seconds: float) -> list[Note]:
        """The note now sounding, if there is one, and those after it."""
        if melody is not self._melody or abs(seconds - self._read_at_s) > _REFRESH_S:
            self._melody, self._read_at_s = melody, seconds
            self._notes = _notes(melody, max(seconds - _BEHIND_S, 0), seconds + _AHEAD_S)
        return [note for note in self._notes if note.end_s > seconds][:COUNT]


def _notes(melody: Melody, from_s: float, to_s: float) -> list[Note]:
    hop_s = melody.hop_s
    rows = slice(round(from_s / hop_s), round(to_s / hop_s))
    line = np.where(melody.confidence[rows] > DOUBTED, melody.note[rows], 0)
    reach = 0 if melody.written else round(_SMOOTHING_S / hop_s / 2)
    line = np.median(sliding_window_view(np.pad(line, (reach, reach + 1)), 2 * reach + 1), axis=1)
    notes, start, mean = [], rows.start, 0.0
    for row, pitch in enumerate(line.tolist(), rows.start):
        if abs(pitch - mean) > _NEW_NOTE:
            if mean and (row - start) * hop_s >= _SHORTEST_S:
                notes.append(Note(start * hop_s, row * hop_s, mean))
            start = row
        mean = pitch if row == start else mean + (pitch - mean) / (row - start + 1)
    return notes
