"""MIDI files as plain lists of timed channel messages, for `render`'s MIDI ports."""

from collections.abc import Iterable
from pathlib import Path

import mido

from jackkaraoke.media.atomic import replacing
from jackkaraoke.media.midi_file import timed_messages

Event = tuple[int, int, int, int]  # frame, status, first data byte, second data byte
_SYSTEM = 0xF0  # from here up, messages have no place in a file
_TICKS_PER_BEAT, _TICKS_PER_S = 500, 1000  # at the default 120 beats a minute


def read_events(path: Path, rate: int) -> list[Event]:
    events = []
    for seconds, message in timed_messages(path):
        if not message.is_meta and message.bytes()[0] < _SYSTEM:
            status, first, second = [*message.bytes(), 0][:3]
            events.append((round(seconds * rate), status, first, second))
    return events


def write_events(path: Path, events: Iterable[Event], rate: int) -> None:
    track, before = mido.MidiTrack(), 0
    for frame, status, first, second in events:
        if status < _SYSTEM:
            tick = round(frame * _TICKS_PER_S / rate)
            track.append(mido.parse([status, first, second]).copy(time=tick - before))
            before = tick
    with replacing(path) as temporary:
        mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(temporary)
