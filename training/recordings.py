"""Audio at the training rate, and the files in which the corpus keeps it."""

from pathlib import Path
from typing import Any

import numpy as np
import soxr
from G722 import G722

from jackkaraoke.errors import UserError
from jackkaraoke.media.atomic import replacing
from jackkaraoke.media.audio import AudioFile
from jackkaraoke.native.arrays import Floats2

#: The network hears up to 12 kHz, so a higher rate would only cost time.
RATE = 24000
CORPUS_FORMAT = 1
_G722_RATE, _G722_BITS_PER_S = 16000, 64000


def read(path: Path, start: float = 0.0, seconds: float | None = None) -> Floats2:
    """Two channels by frames. `start` is a share of the file's length."""
    if path.suffix == ".g722":
        decoded = G722(_G722_RATE, _G722_BITS_PER_S).decode(path.read_bytes())
        samples, rate = (np.array(decoded)[:, None] / 2**15).astype(np.float32), _G722_RATE
        samples = samples[int(start * len(samples)) :][: int(seconds * rate) if seconds else None]
    else:
        with AudioFile(path) as file:
            rate, first = file.rate, int(start * file.frames)
            last = min(first + int(seconds * rate), file.frames) if seconds else file.frames
            samples = file.read(first, last).T
    return np.ascontiguousarray(soxr.resample(samples, rate, RATE, "MQ").T[[0, -1]])


def save(path: Path, **arrays: Any) -> None:
    """Writes whole or not at all, so that an interrupted run can go on."""
    with replacing(path) as temporary:
        np.savez(temporary, format=CORPUS_FORMAT, **arrays)


def load(folder: Path) -> list[dict[str, np.ndarray]]:
    """The arrays of each file in `folder` that has any."""
    files = [dict(np.load(path)) for path in sorted(folder.glob("[!.]*.npz"))]
    if any(arrays.pop("format") != CORPUS_FORMAT for arrays in files):
        raise UserError(f"{folder} was prepared by another version; delete it and run `prepare` again")
    return [arrays for arrays in files if arrays]
