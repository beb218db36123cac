"""Scores, from MIDI and MusicXML, as they are performed: repeats played out, and one line to a part."""

from pathlib import Path

from jackkaraoke.errors import UserError, blame
from jackkaraoke.media.score.midi import read_midi
from jackkaraoke.media.score.model import Bar, Beat, Mark, Note, Part, Score, note_name
from jackkaraoke.media.score.musicxml import read_musicxml

__all__ = ["SCORE_SUFFIXES", "Bar", "Beat", "Mark", "Note", "Part", "Score", "note_name", "read_score"]

_READERS = dict.fromkeys((".mid", ".midi", ".kar", ".rmi"), read_midi)
_READERS |= dict.fromkeys((".musicxml", ".xml", ".mxl"), read_musicxml)
SCORE_SUFFIXES = tuple(_READERS)


def read_score(path: Path) -> Score:
    with blame(path.name):
        if path.suffix.lower() not in _READERS:
            raise UserError("is not a kind of score that can be read; export it as MusicXML or MIDI")
        return _READERS[path.suffix.lower()](path).finish()
