"""MIDI karaoke, with syllables in text events (`.kar`) or in lyric events."""

import re
from collections.abc import Callable
from itertools import dropwhile
from pathlib import Path

from jackkaraoke.errors import UserError
from jackkaraoke.media.lyrics.code_pages import encoding_of
from jackkaraoke.media.lyrics.lines import timed_lines
from jackkaraoke.media.midi_file import timed_messages
from jackkaraoke.media.timeline import Timeline

_NEW_LINE = re.compile(r"^[\\/]|[\r\n]+")


def read_kar(path: Path, warn: Callable[[str], None]) -> Timeline:
    events: dict[str, list[tuple[float, bytes]]] = {"text": [], "lyrics": []}
    for seconds, message in timed_messages(path):
        if message.type in events and not message.text.startswith("@"):  # "@" marks a heading
            events[message.type].append((seconds, message.text.encode("latin-1").replace(b"\0", b"")))
    # Credits are text events too, but they come before the first one that starts a line.
    texts = list(dropwhile(lambda event: event[1][:1] not in (b"\\", b"/"), events["text"]))
    syllables = max(events["lyrics"], texts, key=len)
    encoding = encoding_of(b"".join(data for _, data in syllables), warn)
    lines: list[list[tuple[float, str]]] = [[]]
    for start_s, data in syllables:
        first, *rest = _NEW_LINE.split(data.decode(encoding, "replace"))
        if first:
            lines[-1].append((start_s, first))
        lines += [[(start_s, text)] if text else [] for text in rest]
    if not (lyrics := timed_lines(lines)):
        raise UserError("has no lyrics")
    return Timeline(lyrics=lyrics)
