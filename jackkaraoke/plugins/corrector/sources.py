"""Turns a template file, a score or a recording into a melody for the audio thread."""

import math
from pathlib import Path

import numpy as np

from jackkaraoke.analysis.template import template_of
from jackkaraoke.dsp.melody import Melody
from jackkaraoke.errors import UserError, blame
from jackkaraoke.media.score import SCORE_SUFFIXES, Part, Score, read_score
from jackkaraoke.media.template import HOP_S, is_template_file, read_template


def is_score(name: str) -> bool:
    return Path(name).suffix.lower() in SCORE_SUFFIXES


def load_melody(path: Path, part: str | None) -> Melody:
    if is_score(path.name):
        score = read_score(path)
        with blame(path.name):
            return _written(_choose(score, part))
    template = read_template(path) if is_template_file(path) else template_of(path)
    melody = Melody(0, HOP_S)
    melody.note, melody.level_db, melody.confidence = template.note, template.level_db, np.sign(template.note)
    return melody


def _choose(score: Score, name: str | None) -> Part:
    pitched = [part for part in score.parts if part.pitched]
    if name is None and len(pitched) > 1:
        raise UserError(f"it has several parts; set `part` to one of {', '.join(p.name for p in pitched)}")
    part = score.part(name) if name is not None else (pitched or score.parts)[0]
    if not part.pitched:
        raise UserError(f'its part "{part.name}" is percussion, and has no pitch to correct to')
    return part


def _written(part: Part) -> Melody:
    melody = Melody(math.ceil(part.notes[-1].end_s / HOP_S), HOP_S)
    for note in part.notes:
        melody.note[max(round(note.start_s / HOP_S), 0) : round(note.end_s / HOP_S)] = note.pitch
    melody.confidence[:], melody.written = 1.0, True
    return melody
