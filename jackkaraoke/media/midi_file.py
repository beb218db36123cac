"""Opens MIDI files as they are found in the wild, which is more than mido alone accepts."""

import io
import re
import struct
from collections.abc import Iterator
from pathlib import Path

import mido

from jackkaraoke.errors import UserError
from jackkaraoke.media.text import read_bytes

_MOST_BYTES = 2**21  # some 250,000 notes
_HEADER = struct.Struct(">4sIHHh")  # tag, length, type, tracks, division
_CHUNK = struct.Struct(">4sI")
_KEY_SIGNATURE = re.compile(rb"\xff\x59\x02..", re.DOTALL)
_C_MAJOR = b"\xff\x59\x02\x00\x00"


def open_midi(path: Path) -> mido.MidiFile:
    """The file, whatever its wrapper, foreign chunks, count of tracks or key signatures.

    Its texts hold one character for each byte; `midi_text` decodes them. Errors do not name the file.
    """
    data = _plain(read_bytes(path, _MOST_BYTES))
    try:
        try:
            return mido.MidiFile(file=io.BytesIO(data), clip=True)
        except mido.KeySignatureError:
            return mido.MidiFile(file=io.BytesIO(_KEY_SIGNATURE.sub(_C_MAJOR, data)), clip=True)
    except (OSError, EOFError, ValueError, LookupError) as error:
        raise UserError(f"is a damaged MIDI file: {str(error) or 'it ends too early'}") from error


def timed_messages(path: Path) -> Iterator[tuple[float, mido.Message]]:
    """The messages of all tracks in order, each with its time in seconds."""
    file = open_midi(path)
    if file.type > 1 or file.ticks_per_beat < 0:
        raise UserError("is a kind of MIDI file that has no single tempo map; save it as type 0 or 1")
    seconds = 0.0
    for message in file:
        seconds += message.time
        yield seconds, message


def midi_text(text: str) -> str:
    """A text from `open_midi`. MIDI names no encoding, so this is UTF-8 if it can be, else Western."""
    data = text.encode("latin-1").replace(b"\0", b"")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _plain(data: bytes) -> bytes:
    """The header and the track chunks alone."""
    at = data.find(b"MThd")
    if at < 0 or len(data) < at + _HEADER.size:
        raise UserError("is not a MIDI file")
    _, length, kind, _, division = _HEADER.unpack_from(data, at)
    at += _CHUNK.size + length
    tracks = []
    while at + _CHUNK.size <= len(data):
        tag, length = _CHUNK.unpack_from(data, at)
        if tag == b"MTrk":
            tracks.append(data[at : at + _CHUNK.size + length])
        at += _CHUNK.size + length
    if division == 0 or len(tracks) >= 2**15:
        raise UserError("is a damaged MIDI file: its header makes no sense")
    return _HEADER.pack(b"MThd", 6, kind, len(tracks), division) + b"".join(tracks)
