"""Makes a template of a solo voice."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from jackkaraoke.dsp.vocoder.recording import track
from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import read_mono
from jackkaraoke.media.template import HOP_S, Template
from jackkaraoke.music.pitch import hz_to_note
from jackkaraoke.native.arrays import Floats

_RATE = 24000
_DYNAMICS_DB = 40.0  # a tone this far under the singing is hum, spill or the room
_LEAP = 3.0  # semitones from row to row, which no voice can do
_SHORTEST_ROWS, _LONGEST_GAP_ROWS = 4, 5


def template_of(recording: Path) -> Template:
    samples = read_mono(recording, _RATE)
    hz = track(samples, _RATE, HOP_S)
    note = np.where(hz > 0, hz_to_note(np.maximum(hz, 1)), 0).astype(np.float32)
    template = tidy(Template(note, _levels_db(samples, len(note))))
    if not template.note.any():
        raise UserError(f"{recording.name} has no singing in it; give a recording of one voice alone")
    return template


def tidy(raw: Template) -> Template:
    """Drops what is too quiet or too brief to be singing, and bridges the short gaps inside notes."""
    note, level_db = raw.note.copy(), raw.level_db.copy()
    if not note.any():
        return raw
    note[level_db < np.percentile(level_db[note > 0], 95) - _DYNAMICS_DB] = 0
    for start, stop in pairwise([0, *np.flatnonzero(abs(np.diff(note)) > _LEAP) + 1, len(note)]):
        if stop - start < _SHORTEST_ROWS:
            note[start:stop] = 0
    for (_, start), (stop, _) in pairwise(Template(note, level_db).phrases()):
        if stop - start <= _LONGEST_GAP_ROWS and abs(note[stop] - note[start - 1]) < _LEAP:
            for values in note, level_db:
                values[start - 1 : stop + 1] = np.linspace(values[start - 1], values[stop], stop - start + 2)
    return Template(note, level_db)


def _levels_db(samples: Floats, rows: int) -> Floats:
    """Over the hop on each side of a row."""
    hop = round(HOP_S * _RATE)
    hops = np.pad(samples, (hop, (rows + 1) * hop - len(samples)))[: (rows + 1) * hop].reshape(-1, hop)
    energy = np.einsum("ij,ij->i", hops, hops)
    level_db: Floats = 10 * np.log10((energy[:-1] + energy[1:]) / (2 * hop) + np.float32(1e-12))
    return level_db
