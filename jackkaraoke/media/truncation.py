"""Notices an audio file whose end is missing, which libsndfile would play as far as it goes."""

import re
from pathlib import Path

import soundfile

from jackkaraoke.errors import UserError

# libsndfile's log, when the samples' chunk of a WAV, AIFF or CAF file is shorter than it says.
_SHORT_CHUNK = re.compile(r"^\s*(?:data|SSND|riff)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)
_STREAMED_BYTES = 0x7F00_0000  # a writer that cannot seek back claims about 2 or 4 GB
_SLACK_BYTES = 64  # some writers count a header or a pad byte wrongly
_UNKNOWN_FRAMES = 2**62
_MOST_OGG_PAGE_BYTES = 65307
_TAIL_FRAMES = 4096
_CUT_SHORT = "is cut short: its end is missing; copy it again"


def whole_frames(file: soundfile.SoundFile, path: Path) -> int:
    """The length in frames, once the end has been found where the file says that it is."""
    for claimed, present in _SHORT_CHUNK.findall(file.extra_info):
        if int(present) + _SLACK_BYTES < int(claimed) < _STREAMED_BYTES:
            raise UserError(_CUT_SHORT)
    if file.format == "OGG" and not _ends_on_a_page(path):
        raise UserError(_CUT_SHORT)
    if file.frames > _UNKNOWN_FRAMES:
        raise UserError("does not give its length; convert it again, to a file rather than a pipe")
    if file.format == "MP3" and not _states_its_length(path):
        return _decodable_frames(file)
    if file.frames and not _has_frame(file, max(file.frames - _TAIL_FRAMES, 0)):
        raise UserError(_CUT_SHORT)
    return int(file.frames)


def _has_frame(file: soundfile.SoundFile, frame: int) -> bool:
    try:
        return bool(file.seek(frame) == frame and len(file.read(1)))
    except soundfile.LibsndfileError:
        return False


def _decodable_frames(file: soundfile.SoundFile) -> int:
    """Bisects for the true end, where the decoder's figure is a guess from the file's size."""
    present, absent = 0, file.frames
    while absent - present > 1:
        middle = (present + absent) // 2
        present, absent = (middle, absent) if _has_frame(file, middle) else (present, middle)
    return int(absent)


def _states_its_length(mp3: Path) -> bool:
    with mp3.open("rb") as file:
        head = file.read(10)
        if head.startswith(b"ID3"):
            file.seek(10 + sum(byte << 7 * place for place, byte in enumerate(head[:5:-1])))
        first_frame = file.read(64)
    return b"Xing" in first_frame or b"Info" in first_frame


def _ends_on_a_page(ogg: Path) -> bool:
    with ogg.open("rb") as file:
        file.seek(max(ogg.stat().st_size - _MOST_OGG_PAGE_BYTES, 0))
        page = file.read().rpartition(b"OggS\0")[2]
    count_at = 21  # after the pattern: flags, position, serial number, page number and checksum
    if len(page) <= count_at:
        return False
    sizes = page[count_at + 1 :][: page[count_at]]
    return len(page) >= count_at + 1 + page[count_at] + sum(sizes)
