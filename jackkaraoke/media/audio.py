"""Reads and writes audio files. Samples are float32, shaped (channels, frames)."""

from pathlib import Path

import numpy as np
import soundfile
import soxr

from jackkaraoke.errors import UserError
from jackkaraoke.media.atomic import replacing
from jackkaraoke.native.arrays import Floats, Floats2


def read_audio(path: Path, rate: int | None = None) -> tuple[Floats2, int]:
    """The samples and their rate, which is `rate` if one is given."""
    try:
        samples, file_rate = soundfile.read(path, dtype="float32", always_2d=True)
    except soundfile.LibsndfileError as error:
        raise UserError(f"{path.name} cannot be read as audio: {error.error_string}") from error
    np.nan_to_num(samples, copy=False, posinf=0.0, neginf=0.0)
    if rate not in (None, file_rate):
        samples = soxr.resample(samples, file_rate, rate)
    return np.ascontiguousarray(samples.T), rate or file_rate


def read_mono(path: Path, rate: int) -> Floats:
    mono: Floats = read_audio(path, rate)[0].mean(axis=0)
    return mono


def write_audio(path: Path, samples: Floats | Floats2, rate: int) -> None:
    """A WAV file holds 32-bit floats, any other its format's usual samples."""
    with replacing(path) as temporary:
        try:
            soundfile.write(temporary, samples.T, rate, "FLOAT" if path.suffix == ".wav" else None)
        except soundfile.LibsndfileError as error:
            raise OSError(error.error_string) from error
