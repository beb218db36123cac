"""Reads standard MIDI files of types 0 and 1. Each channel of each track is a staff."""

from collections import defaultdict, deque
from pathlib import Path

import mido

from jackkaraoke.errors import UserError
from jackkaraoke.media.midi_file import midi_text, open_midi
from jackkaraoke.media.score.draft import MOST_BARS, Draft, Measure, Metre, Staff, Written

_DRUM_CHANNEL = 9
_LINE_MARKS = "/\\"  # which start a line or a verse in karaoke files
_SLACK = 1e-6  # quarters


def read_midi(path: Path) -> Draft:
    file = open_midi(path)
    if file.type > 1:
        raise UserError(f"is a MIDI file of type {file.type}; export it as type 0 or 1")
    draft, metres = Draft(), {0.0: Metre()}
    for index, track in enumerate(file.tracks):
        timed, ticks = [], 0
        for message in track:
            ticks += message.time
            timed.append((ticks / _ticks_per_quarter(file.ticks_per_beat), message))
        _read_directions(timed, draft, metres)
        name, staves = midi_text(track.name).strip(), _read_notes(timed)
        if index == 0 and len(staves) != 1:
            draft.title, name = name, ""
        for channel, staff in sorted(staves.items()):
            staff.name = name or (f"Channel {channel + 1}" if len(staves) > 1 else "")
            draft.staves.append(staff)
    if file.ticks_per_beat < 0:
        draft.tempi.clear()
    end = max((note.end for staff in draft.staves for note in staff.notes), default=0.0)
    draft.measures = _measures(metres, end)
    return draft


def _ticks_per_quarter(division: int) -> float:
    """A negative division counts in frames of film; a quarter is then half a second."""
    return division if division > 0 else -(division >> 8) * max(division & 0xFF, 1) / 2


def _read_directions(
    timed: list[tuple[float, mido.Message]], draft: Draft, metres: dict[float, Metre]
) -> None:
    for at, message in timed:
        if message.type == "set_tempo" and message.tempo > 0:
            draft.tempi[at] = mido.tempo2bpm(message.tempo)
        elif message.type == "time_signature" and message.numerator > 0:
            metres[at] = Metre(message.numerator, message.denominator)
        elif message.type == "marker" and (name := midi_text(message.text).strip()):
            draft.marks.append((at, name))


def _read_notes(timed: list[tuple[float, mido.Message]]) -> dict[int, Staff]:
    """By channel. A note that is never ended lasts until the next one starts."""
    lyrics = {
        at: midi_text(message.text).strip().lstrip(_LINE_MARKS)
        for at, message in timed
        if message.type == "lyrics"
    }
    staves: dict[int, Staff] = {}
    sounding: dict[tuple[int, int], deque[Written]] = defaultdict(deque)
    for at, message in timed:
        if message.type == "note_on" and message.velocity > 0:
            staff = staves.setdefault(message.channel, Staff("", pitched=message.channel != _DRUM_CHANNEL))
            staff.notes.append(Written(at, timed[-1][0], message.note, lyrics.get(at, "")))
            sounding[message.channel, message.note].append(staff.notes[-1])
        elif message.type in ("note_on", "note_off") and sounding[message.channel, message.note]:
            sounding[message.channel, message.note].popleft().end = at
    unended = {id(note) for notes in sounding.values() for note in notes}
    for staff in staves.values():
        for note, following in zip(staff.notes, staff.notes[1:], strict=False):
            if id(note) in unended and following.start > note.start:
                note.end = following.start
    return staves


def _measures(metres: dict[float, Metre], end: float) -> list[Measure]:
    """A change of metre starts a bar. A first bar that is shorter than the second is a pickup."""
    spans: list[tuple[float, float, Metre]] = []
    starts = sorted(at for at in metres if at < end)
    for start, stop in zip(starts, [*starts[1:], end], strict=False):
        at, metre = start, metres[start]
        while at < stop - _SLACK:
            spans.append((at, metre.quarters if stop == end else min(metre.quarters, stop - at), metre))
            at += metre.quarters
            if len(spans) > MOST_BARS:
                raise UserError(f"has more than {MOST_BARS:,} bars")
    has_pickup = len(spans) > 1 and spans[0][1] <= spans[1][1] / 2
    measures = [Measure(number, *span) for number, span in enumerate(spans, 0 if has_pickup else 1)]
    if has_pickup:
        measures[0] = Measure(0, 0.0, spans[0][1], spans[1][2], is_upbeat=True)
    return measures
