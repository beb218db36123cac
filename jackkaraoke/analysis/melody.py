"""The melody as a contour and as notes, and each from the other."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.analysis.features import HOP_S, Features
from jackkaraoke.analysis.filters import moving_median
from jackkaraoke.analysis.viterbi import best_path
from jackkaraoke.media.timeline import Contour, Note
from jackkaraoke.music.pitch import hz_to_note, note_to_hz

_LOUD_QUANTILE, _VOICED = 0.9, 0.28  # a voice has at least this share of the song's strong salience
_FAINTEST = 1e-3  # salience of a tone near -85 dBFS
_SHORTEST_S = 0.07  # of a note, and of a gap
_NOTE_COST = 6.0  # in frames spent a semitone off: vibrato and a scoop cost less than a new note
_AGREEING_SEMITONES = 0.6


def find_contour(features: Features, duration_s: float) -> Contour:
    frames = math.ceil(duration_s / HOP_S)
    salience = moving_median(features.salience[:frames], _SHORTEST_S / HOP_S)
    relative = (salience / max(_VOICED * float(np.quantile(salience, _LOUD_QUANTILE)), _FAINTEST)) ** 3
    voiced = moving_median(relative > 1, 2 * _SHORTEST_S / HOP_S)
    return Contour(features.pitch_hz[:frames] * voiced, relative / (1 + relative) * voiced)


def find_notes(contour: Contour) -> tuple[Note, ...]:
    """Fits steps to each phrase. A note keeps the pitch that was sung, which need not be a semitone."""
    notes = []
    for start, stop in _runs(contour.hz > 0):
        if contour.hz[start]:
            midi = hz_to_note(contour.hz[start:stop])
            levels = np.arange(midi.min(), midi.max() + 0.25, 0.25)
            path = best_path(-np.minimum(abs(midi[:, None] - levels), 2), _NOTE_COST * np.eye(len(levels)))
            notes += [
                Note(HOP_S * (start + first), HOP_S * (start + last), float(np.median(midi[first:last])))
                for first, last in _runs(path)
                if HOP_S * (last - first) >= _SHORTEST_S
            ]
    return tuple(notes)


def with_pitches(notes: Sequence[Note], contour: Contour) -> tuple[Note, ...]:
    """Gives the contour's pitch to each note that has none, or else drops it."""
    filled = (note._replace(midi=note.midi or _sung(contour, note)) for note in notes)
    return tuple(note for note in filled if note.midi)


def contour_of(notes: Sequence[Note], sung: Contour, duration_s: float) -> Contour:
    """The notes as a contour, which keeps the detail of `sung` where the two agree."""
    hz = np.zeros(math.ceil(duration_s / HOP_S), np.float32)
    for note in notes:
        span = _span(note)
        hz[span] = note_to_hz(note.midi)
        if abs(_sung(sung, note) - note.midi) < _AGREEING_SEMITONES:
            detail = sung.hz[span][: len(hz[span])]
            np.copyto(hz[span][: len(detail)], detail, where=detail > 0)
    return Contour(hz, (hz > 0).astype(np.float32))


def _sung(contour: Contour, note: Note) -> float:
    hz = contour.hz[_span(note)]
    return float(hz_to_note(np.median(hz[hz > 0]))) if hz.any() else 0.0


def _span(note: Note) -> slice:
    return slice(round(note.start_s / HOP_S), round(note.end_s / HOP_S))


def _runs(values: NDArray[Any]) -> Iterator[tuple[int, int]]:
    return pairwise([0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)])
