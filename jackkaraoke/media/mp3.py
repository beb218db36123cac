"""Settles an MP3 file's length, which libsndfile would otherwise guess from its first frame, and stop at."""

import io
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

from jackkaraoke.errors import UserError
from jackkaraoke.media.truncation import CUT_SHORT

# Of layer III: the sync bits and the version, then a bit rate and a sample rate that are both allowed.
_HEADER = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xeb].", re.DOTALL)
_MPEG_1_KBPS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)
_MPEG_2_KBPS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_RATES = (44100, 48000, 32000, 0)
_HEAD_BYTES = 2**16  # in which the first frame must lie
_MOST_BYTES = 2**28  # more than the longest song allowed, at the highest bit rate
_HAS_FRAMES, _HAS_BYTES = 1, 2  # flags of a Xing tag


def with_length(file: BinaryIO) -> BinaryIO | None:
    """A copy that starts with a tag giving its length, or None if it needs none or is no MP3."""
    head = file.read(10)
    tag_bytes = sum(byte << 7 * place for place, byte in enumerate(head[:5:-1]))
    start = file.seek(10 + tag_bytes if head.startswith(b"ID3") else 0)
    head = file.read(_HEAD_BYTES)
    if (first := next(_frames(head), None)) is None:
        return None
    header = head[first : first + 4]
    name, flags, _, stated_bytes = struct.unpack_from(
        ">4sIII", head.ljust(_HEAD_BYTES + 64), first + _tag_at(header)
    )
    tagged = name in (b"Xing", b"Info") and flags & _HAS_FRAMES
    if tagged and flags & _HAS_BYTES and file.seek(0, io.SEEK_END) < 0.99 * stated_bytes:
        raise UserError(CUT_SHORT)
    if tagged and not first:
        return None
    file.seek(start + first)
    data = file.read(_MOST_BYTES)
    return io.BytesIO(data if tagged else _tag_frame(header, 1 + sum(1 for _ in _frames(data))) + data)


def _frames(data: bytes) -> Iterator[int]:
    """Where each frame starts that is followed by another of its kind."""
    at = 0
    while found := _HEADER.search(data, at):
        after = found.start() + _frame_bytes(found[0])
        if after > found.start() and data[after : after + 2] == found[0][:2]:
            yield found.start()
            at = after
        else:
            at = found.start() + 1


def _frame_bytes(header: bytes) -> int:
    version, kbps_index, padding = header[1] >> 3 & 3, header[2] >> 4, header[2] >> 1 & 1
    rate = _RATES[header[2] >> 2 & 3] // {3: 1, 2: 2, 0: 4}[version]
    bits = 1152_000 * _MPEG_1_KBPS[kbps_index] if version == 3 else 576_000 * _MPEG_2_KBPS[kbps_index]
    return bits // (8 * rate) + padding if rate else 0


def _tag_at(header: bytes) -> int:
    """Past the header and the side information."""
    mpeg_1, mono = header[1] >> 3 & 3 == 3, header[3] >> 6 == 3
    return 4 + (32, 17, 9)[mono + (not mpeg_1)]


def _tag_frame(like: bytes, frames: int) -> bytes:
    header = bytes([like[0], like[1] | 1, 0x90 | like[2] & 0x0C, like[3]])  # no checksum, room for the tag
    tag = struct.pack(">4sII", b"Xing", _HAS_FRAMES, frames)
    return (header.ljust(_tag_at(header), b"\0") + tag).ljust(_frame_bytes(header), b"\0")
