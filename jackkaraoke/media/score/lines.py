"""Splits what one staff or track holds into lines that one voice each can sing."""

import itertools
from collections.abc import Iterable
from dataclasses import replace

from jackkaraoke.media.score.model import Note

_MOST_LINES = 8  # a thicker chord loses its lowest notes
_TOGETHER_S = 0.03  # notes played in by hand start this far apart and still make a chord
_LEGATO_S = 0.15  # and overlap by this much, or a third of the next note, and still make one line


def split_lines(notes: Iterable[Note]) -> list[list[Note]]:
    """Lines from the top down. Where there are fewer notes than lines, they are sung in unison."""
    chords = _chords(notes)
    lines: list[list[Note]] = [[] for _ in range(_thickness(chords))]
    for chord in chords:
        free = _make_room(lines, chord)
        for place, line in enumerate(free):
            line.append(chord[min(place * len(chord) // len(free), len(chord) - 1)])
    return lines


def _chords(notes: Iterable[Note]) -> list[list[Note]]:
    """The notes that start together, highest first."""
    chords: list[list[Note]] = []
    for note in sorted(notes, key=lambda note: note.start_s):
        first = chords[-1][0] if chords else None
        if first and note.start_s < min(first.start_s + _TOGETHER_S, (first.start_s + first.end_s) / 2):
            chords[-1].append(note)
        else:
            chords.append([note])
    return [sorted(chord, key=lambda note: -note.pitch)[:_MOST_LINES] for chord in chords]


def _is_held(note: Note, chord: list[Note]) -> bool:
    new = chord[0]
    return note.end_s - new.start_s > min(_LEGATO_S, (new.end_s - new.start_s) / 3)


def _thickness(chords: list[list[Note]]) -> int:
    most = 0
    sounding: list[Note] = []
    for chord in chords:
        sounding = [note for note in sounding if _is_held(note, chord)] + chord
        most = max(most, len(sounding))
        if most >= _MOST_LINES:
            return _MOST_LINES
    return most


def _make_room(lines: list[list[Note]], chord: list[Note]) -> list[list[Note]]:
    """The lines that take `chord`, with their last notes ended: the free ones, then those in unison."""
    held = {n: line[-1] for n, line in enumerate(lines) if line and _is_held(line[-1], chord)}
    for upper, lower in itertools.combinations(list(held), 2):
        wanted = len(lines) - len(held) < len(chord)
        if wanted and upper in held and held[upper] is held.get(lower):
            del held[upper if chord[0].pitch > held[upper].pitch else lower]
    free = [line for n, line in enumerate(lines) if n not in held]
    start_s = min(note.start_s for note in chord)
    for line in free:
        if line and line[-1].end_s > start_s:
            line[-1] = replace(line[-1], end_s=start_s)
    return free
