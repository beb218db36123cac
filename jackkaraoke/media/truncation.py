"""Notices an audio file whose end is missing, which libsndfile would play as far as it goes."""

import re
from pathlib import Path

import soundfile

from jackkaraoke.errors import UserError

# libsndfile's log, when the samples' chunk of a WAV, AIFF or CAF file is shorter than it says.
_SHORT_CHUNK = re.compile(r"^\s*(?:data|SSND|riff)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)
_STREAMED_BYTES = 0x7F00_0000  # a writer that cannot seek back claims about 2 or 4 GB
_SLACK_BYTES = 64  # some writers count a header or a pad byte wrongly
_MOST_OGG_PAGE_BYTES = 65307
_TAIL_FRAMES = 4096
CUT_SHORT = "is cut short: its end is missing; copy it again"


def check_whole(file: soundfile.SoundFile, path: Path) -> None:
    """Looks for the end where the file says that it is."""
    for claimed, present in _SHORT_CHUNK.findall(file.extra_info):
        if int(present) + _SLACK_BYTES < int(claimed) < _STREAMED_BYTES:
            raise UserError(CUT_SHORT)
    if file.format == "OGG" and not _ends_on_a_page(path):
        raise UserError(CUT_SHORT)
    if file.frames and not _has_frame(file, max(file.frames - _TAIL_FRAMES, 0)):
        raise UserError(CUT_SHORT)


def _has_frame(file: soundfile.SoundFile, frame: int) -> bool:
    try:
        return bool(file.seek(frame) == frame and len(file.read(1)))
    except soundfile.LibsndfileError:
        return False


def _ends_on_a_page(ogg: Path) -> bool:
    with ogg.open("rb") as file:
        file.seek(max(ogg.stat().st_size - _MOST_OGG_PAGE_BYTES, 0))
        page = file.read().rpartition(b"OggS\0")[2]
    count_at = 21  # after the pattern: flags, position, serial number, page number and checksum
    if len(page) <= count_at:
        return False
    sizes = page[count_at + 1 :][: page[count_at]]
    return len(page) >= count_at + 1 + page[count_at] + sum(sizes)
