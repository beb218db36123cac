"""Reads and writes audio files. Samples are float32, shaped (channels, frames)."""

import math
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

import numpy as np
import soundfile
import soxr

from jackkaraoke.errors import UserError
from jackkaraoke.media import ffmpeg, mp3
from jackkaraoke.media.atomic import replacing
from jackkaraoke.media.truncation import check_whole
from jackkaraoke.native.arrays import Floats, Floats2

MOST_S = 3600
SUFFIXES = frozenset(
    {".aif", ".aifc", ".aiff", ".caf", ".flac", ".mp3", ".oga", ".ogg", ".opus", ".w64", ".wav"}
    | ffmpeg.SUFFIXES
)
_RATES = range(1000, 768_001)
_LOUDEST = 1000.0  # +60 dBFS: past this a float file holds damage, which would overflow any arithmetic
_SILENT = 1e-4  # -80 dBFS, which is above 16-bit dither
_RUN_UP_FRAMES = 2**15  # an MP3 or Ogg decoder gives wrong samples for a while after a seek
_MOST_WAV_BYTES = 2**32 - 2**16
_UNKNOWN_FRAMES = 2**62
_OTHER_HEADERS = (b"RIFF", b"FORM", b"fLaC", b"OggS", b"\0\0\0", b"\x1aE")  # of files misnamed .mp3
_SCAN_FRAMES = 2**16


class AudioFile:
    """An open file that is known to be whole, and of which any stretch can be read."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with ExitStack() as stack, self._blame():
            self._file = _open(path, stack)
            self.rate: int = self._file.samplerate
            self.channels: int = self._file.channels
            self.frames: int = self._file.frames
            if self.rate not in _RATES:
                raise UserError(f"is damaged: it gives its sample rate as {self.rate} Hz")
            if self.frames > _UNKNOWN_FRAMES:
                raise UserError("does not give its length; convert it again, to a file rather than a pipe")
            if self.frames > MOST_S * self.rate:
                raise UserError(ffmpeg.too_long(MOST_S))
            check_whole(self._file, path)
            if not self.frames:
                raise UserError("is empty: it holds no audio")
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._stack.close()

    def read(self, start: int, stop: int) -> Floats2:
        """Frames `start` to `stop`, with zeros for those outside the file."""
        samples = np.zeros((self.channels, stop - start), np.float32)
        first, last = max(start, 0), min(stop, self.frames)
        if first < last:
            run_up = min(first, _RUN_UP_FRAMES) if self._file.format in ("MP3", "OGG") else 0
            with self._blame():
                found = self._decode(first - run_up, last)[run_up:]
            found[~(abs(found) < _LOUDEST)] = 0.0
            samples[:, first - start : first - start + len(found)] = found.T
        return samples

    def is_silent(self) -> bool:
        starts = range(0, self.frames, _SCAN_FRAMES)
        return not any(abs(self.read(start, start + _SCAN_FRAMES)).max() > _SILENT for start in starts)

    def _decode(self, start: int, stop: int) -> Floats2:
        try:
            self._file.seek(start)
            frames: Floats2 = self._file.read(stop - start, "float32", always_2d=True)
        except soundfile.LibsndfileError:
            self._file = _open(self.path, self._stack)  # a FLAC decoder that met damage reads no more
            raise
        return frames

    @contextmanager
    def _blame(self) -> Iterator[None]:
        try:
            yield
        except UserError as error:
            raise UserError(f"{self.path.name} {error}") from error
        except OSError as error:
            raise UserError(f"{self.path.name} cannot be read: {error.strerror}") from error
        except soundfile.LibsndfileError as error:
            raise UserError(f"{self.path.name} is damaged: {error.error_string}") from error


def _open(path: Path, stack: ExitStack) -> soundfile.SoundFile:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise UserError("is a folder, not an audio file" if path.is_dir() else "is not an ordinary file")
    if not status.st_size:
        raise UserError("is empty")
    with path.open("rb") as file:
        may_be_mp3 = path.suffix.lower() == ".mp3" and not file.peek().startswith(_OTHER_HEADERS)
        mended = mp3.with_length(file) if may_be_mp3 else None
    try:
        # Given a name, libsndfile would go by its suffix, and let the MP3 decoder print complaints.
        return stack.enter_context(soundfile.SoundFile(mended or os.open(path, os.O_RDONLY)))
    except soundfile.LibsndfileError as error:
        if not ffmpeg.may_decode(path):
            raise UserError("is not audio, or its start is damaged") from error
    return stack.enter_context(soundfile.SoundFile(stack.enter_context(ffmpeg.decoded(path, MOST_S))))


def resample(samples: Floats2, rate: int, new_rate: int, frames: int | None = None) -> Floats2:
    """`frames` settles a length that rounding could leave one out."""
    if rate != new_rate:
        samples = np.ascontiguousarray(soxr.resample(samples.T, rate, new_rate).T)
    if frames is None or frames == samples.shape[1]:
        return samples
    return np.pad(samples[:, :frames], ((0, 0), (0, max(frames - samples.shape[1], 0))))


def at_most_stereo(samples: Floats2) -> Floats2:
    """Folds more than two channels down. Five or more are taken to start left, right, centre."""
    channels = len(samples)
    if channels <= 2:
        return samples
    gains = np.zeros((2, channels), np.float32)
    gains[0, 0::2] = gains[1, 1::2] = 1.0
    if channels != 4:
        gains[:, 2:] *= math.sqrt(0.5)
        gains[:, 2] = math.sqrt(0.5)
        if channels % 2:
            gains[:, 3:] = gains[::-1, 3:]
        else:
            gains[:, 3] = 0.5  # the subwoofer
    folded: Floats2 = gains @ samples / gains[0].sum()
    return folded


def read_audio(path: Path, rate: int | None = None) -> tuple[Floats2, int]:
    """The samples and their rate, which is `rate` if one is given."""
    with AudioFile(path) as file:
        return resample(file.read(0, file.frames), file.rate, rate or file.rate), rate or file.rate


def read_mono(path: Path, rate: int) -> Floats:
    samples, file_rate = read_audio(path)
    mono: Floats = resample(samples.mean(axis=0, keepdims=True), file_rate, rate)[0]
    return mono


@contextmanager
def writing_audio(path: Path, rate: int, channels: int, frames: int = 0) -> Iterator[soundfile.SoundFile]:
    """A file that appears once it is whole. WAV holds 32-bit floats, any other format its usual samples.

    A WAV file that `frames` would take past 4 GB is written as RF64.
    """
    subtype = "FLOAT" if path.suffix.lower() == ".wav" else None
    kind = "RF64" if subtype and 4 * channels * frames > _MOST_WAV_BYTES else None
    with replacing(path) as temporary:
        try:
            with soundfile.SoundFile(bytes(temporary), "w", rate, channels, subtype, format=kind) as file:
                yield file
        except soundfile.LibsndfileError as error:
            raise OSError(error.error_string) from error


def write_audio(path: Path, samples: Floats | Floats2, rate: int) -> None:
    with writing_audio(path, rate, *np.atleast_2d(samples).shape) as file:
        file.write(samples.T)
