"""Pitch, chords and beats, all offline."""

from pathlib import Path

import librosa
import numpy as np
import pyworld

from benchmarks.signals import HOP_S, RATE, Array, read

_ROOTS = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_TRIADS = {"maj": (0, 4, 7), "min": (0, 3, 7)}
_LIBROSA_RATE = 22050  # what its defaults are made for


class Dio:
    def pitch(self, mic: Array) -> tuple[Array, Array]:
        hz, times = pyworld.dio(mic, RATE)
        return times, pyworld.stonemask(mic, hz, times, RATE)


class Pyin:
    def pitch(self, mic: Array) -> tuple[Array, Array]:
        hop = round(HOP_S * RATE)
        hz = librosa.pyin(
            mic, fmin=60, fmax=1100, sr=RATE, frame_length=1024, hop_length=hop, resolution=0.2, fill_na=0
        )[0]
        return librosa.times_like(hz, sr=RATE, hop_length=hop), hz


class Librosa:
    def chords(self, mic: Array) -> tuple[Array, Array]:
        """The triad that best matches each frame of constant-Q chroma; none where it is quiet."""
        chroma, level = librosa.feature.chroma_cqt(y=mic, sr=RATE), librosa.feature.rms(y=mic)[0]
        names = np.array([f"{root}:{quality}" for quality in _TRIADS for root in _ROOTS])
        templates = [
            np.roll(np.isin(range(12), triad), root) for triad in _TRIADS.values() for root in range(12)
        ]
        best = names[(np.array(templates) @ chroma).argmax(axis=0)]
        return librosa.times_like(chroma, sr=RATE), np.where(level > 0.02 * level.max(), best, "N")

    def beats(self, song: Path) -> Array:
        return np.asarray(
            librosa.beat.beat_track(y=read(song, _LIBROSA_RATE), sr=_LIBROSA_RATE, units="time")[1]
        )
