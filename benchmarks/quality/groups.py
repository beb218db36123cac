"""A recording of a group, with its score and its true position in it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.signals import Array, columns, read

_BLEED = 0.125  # -18 dB


class Microphone(NamedTuple):
    part: str
    samples: Array


class Group:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.times_s, self.truth_s, self.drift_cents = columns(folder / "truth.csv")
        notes = json.loads((folder / "notes.json").read_text())
        self.notes: dict[str, Array] = {part: np.array(notes[part]) for part in notes}  # start, end, MIDI

    def voices(self, parts: Sequence[str]) -> list[Microphone]:
        return [Microphone(part, read(self.folder / f"{part}.flac")) for part in parts]

    def note_at(self, part: str, score_s: Array) -> NDArray[np.intp]:
        """The index of the last note begun; -1 before the first."""
        return np.searchsorted(self.notes[part][:, 0], score_s, side="right") - 1


def with_bleed(voices: Sequence[Microphone]) -> list[Microphone]:
    frames = min(len(samples) for _, samples in voices)
    room = np.sum([samples[:frames] for _, samples in voices], axis=0)
    return [Microphone(part, (1 - _BLEED) * samples[:frames] + _BLEED * room) for part, samples in voices]
