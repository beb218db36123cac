"""Saves the microphones as takes."""

import itertools
import wave
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from jackkaraoke.errors import UserError
from jackkaraoke.native.arrays import Floats2

_SAMPLE_BYTES = 3
_FULL_SCALE = 2**23 - 1
_MOST_FRAMES = (2**32 - 64) // _SAMPLE_BYTES  # that a WAV header can count
_SAFE_SHARE = 0.9  # of the ring; the rest may be overwritten while it is read


class Recorder:
    """One file for each microphone, all with the same new number.

    `wave` brings the header up to date with every write, so a crash leaves whole files.
    """

    def __init__(self, folder: Path, names: Sequence[str], rate: int, start: int) -> None:
        """`start` is the count of taped frames at which the recording begins."""
        self._folder, self._rate, self._start, self._saved = folder, rate, start, start
        with self._explained(), ExitStack() as stack:
            folder.mkdir(parents=True, exist_ok=True)
            numbered = ([folder / f"{name}-{n:03}.wav" for name in names] for n in itertools.count(1))
            self.paths = next(paths for paths in numbered if not any(path.exists() for path in paths))
            self._files: list[BinaryIO] = [stack.enter_context(path.open("xb")) for path in self.paths]
            self._waves = [stack.enter_context(wave.Wave_write(file)) for file in self._files]
            for sound in self._waves:
                sound.setparams((1, _SAMPLE_BYTES, rate, 0, "NONE", ""))
            self._stack = stack.pop_all()

    def save(self, tape: Floats2, taped: int) -> float:
        """Writes what is new on the ring. Gives the seconds that it came too late for, now silence."""
        if taped - self._start > _MOST_FRAMES:
            raise UserError("the recording has stopped at the largest size that a WAV file can have")
        lost = max(taped - self._saved - int(_SAFE_SHARE * tape.shape[1]), 0)
        samples = tape[:, np.arange(self._saved, taped) % tape.shape[1]]
        samples[:, :lost], self._saved = 0.0, taped
        words = np.ascontiguousarray(np.rint(np.clip(samples, -1, 1) * _FULL_SCALE), "<i4")
        with self._explained():
            for sound, file, row in zip(self._waves, self._files, words, strict=True):
                sound.writeframes(row.view(np.uint8).reshape(-1, 4)[:, :_SAMPLE_BYTES].tobytes())
                file.flush()
        return lost / self._rate

    def close(self) -> None:
        with suppress(OSError):  # all that could be written has been, and `save` has said why
            self._stack.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UserError(f"cannot record to {self._folder}: {error.strerror or error}") from error
