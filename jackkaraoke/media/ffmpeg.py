"""Decodes what libsndfile cannot, such as M4A and video, through ffmpeg if it is installed."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from jackkaraoke.errors import UserError

SUFFIXES = frozenset(
    {".aac", ".ac3", ".ape", ".m4a", ".m4b", ".mka", ".wma", ".wv"}
    | {".avi", ".flv", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".webm", ".wmv"}
)
# Playlists are left out: they would make ffmpeg open whatever files and hosts they name.
_CONTAINERS = "aac,ac3,ape,asf,avi,flv,matroska,mov,mpeg,mpegts,wv"
_DURATION = re.compile(r"Duration: (\d+):(\d+):([\d.]+)")
_CUT_SHORT = re.compile("moov atom not found|partial file|ended prematurely")
_TIMEOUT_S = 300


def too_long(most_s: int) -> str:
    return f"is longer than the limit of {most_s // 60} minutes; split it"


def may_decode(path: Path) -> bool:
    """Whether the name says so, or the first bytes show MP4 or Matroska under another name."""
    with path.open("rb") as file:
        head = file.read(8)
    return path.suffix.lower() in SUFFIXES or head[4:] == b"ftyp" or head[:4] == b"\x1aE\xdf\xa3"


@contextmanager
def decoded(path: Path, most_s: int) -> Iterator[Path]:
    """A temporary audio file that holds the first audio stream."""
    report = _run(path).stderr
    if "Audio:" not in report:
        raise UserError(_cause(report, "has no audio track" if "Video:" in report else "is not audio"))
    if found := _DURATION.search(report):
        hours, minutes, seconds = map(float, found.groups())
        if 3600 * hours + 60 * minutes + seconds > most_s:
            raise UserError(too_long(most_s))
    with tempfile.TemporaryDirectory(prefix="jackkaraoke-") as folder:
        wave = Path(folder) / "decoded.wav"
        encoding = ("-c:a", "pcm_f32le", "-rf64", "auto")
        done = _run(path, "-map", "0:a:0", "-t", str(most_s + 1), *encoding, f"file:{wave}")
        if done.returncode or _CUT_SHORT.search(done.stderr):
            last_line = done.stderr.strip().rpartition("\n")[2]
            raise UserError(_cause(done.stderr, f"cannot be decoded by ffmpeg: {last_line}"))
        yield wave


def _cause(report: str, otherwise: str) -> str:
    return "is cut short or damaged; copy it again" if _CUT_SHORT.search(report) else otherwise


def _run(path: Path, *output: str) -> subprocess.CompletedProcess[str]:
    if not (program := shutil.which("ffmpeg")):
        raise UserError("needs ffmpeg, which is not installed; install it, or convert the file to FLAC")
    command = [program, "-nostdin", "-hide_banner", "-nostats", "-format_whitelist", _CONTAINERS]
    try:
        return subprocess.run(
            [*command, "-i", f"file:{path}", *output],
            capture_output=True,
            errors="replace",
            timeout=_TIMEOUT_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise UserError(f"took ffmpeg more than {_TIMEOUT_S} s to decode") from None
