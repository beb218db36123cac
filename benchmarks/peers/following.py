"""Followers. They get the record's clean voice, or as sound just the span of the score that a group sings."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path

import librosa
import numpy as np

from benchmarks.processes import call, scratch_folder
from benchmarks.quality.groups import Group, Microphone
from benchmarks.quality.systems import Following
from benchmarks.signals import RATE, Array, read

_HOP = 512  # some 30 frames a second, as Matchmaker's own
_FRAME_S = _HOP / RATE
# The best of those tried on the recordings. Frames are centred, which gives half of one as look-ahead.
_CHROMA_FRAME, _MFCC_FRAME, _MFCC_WEIGHT = 2048, 1024, 1.2


class _Aligner(ABC):
    def follow(self, song: Path, mic: Array) -> Following:
        path = self.align(*(_voice_features(voice) for voice in (read(song / "vocals.flac"), mic)))
        return Following(_times_s(path), path * _FRAME_S)

    def follow_group(self, group: Group, mics: Sequence[Microphone], missing: str) -> Following:
        notes = np.concatenate([group.notes[part] for part, _ in mics])
        first = np.searchsorted(group.truth_s, notes[:, 0].min())
        start_s, score_start_s = group.times_s[first], group.truth_s[first]
        score = _played(notes)[round(score_start_s * RATE) : round(group.truth_s[-1] * RATE)]
        room = np.sum([samples for _, samples in mics], axis=0)[round(start_s * RATE) :]
        path = self.align(_chroma(score), _chroma(room))
        return Following(start_s + _times_s(path), score_start_s + path * _FRAME_S)

    @abstractmethod
    def align(self, reference: Array, performance: Array) -> Array:
        """The reference's frame for each frame of the performance; both are frames by features."""


class FixedTempo(_Aligner):
    def align(self, reference: Array, performance: Array) -> Array:
        return np.arange(len(performance), dtype=float)


class OfflineDtw(_Aligner):
    """It hears the whole performance first."""

    def align(self, reference: Array, performance: Array) -> Array:
        frames, places = librosa.sequence.dtw(performance.T, reference.T, metric="cityblock")[1].T
        return np.bincount(frames, places) / np.bincount(frames)


class Matchmaker(_Aligner):
    """Its default follower for audio, Arzt's. It needs numpy 1, so it has an environment of its own."""

    def align(self, reference: Array, performance: Array) -> Array:
        python = Path(sys.prefix) / "matchmaker/bin/python"
        if not python.exists():
            raise RuntimeError(f"{python} is missing; `make bench` installs it, on Python 3.11 or 3.12")
        with scratch_folder() as folder:
            np.savez(folder / "in.npz", reference=reference, performance=performance, frame_s=_FRAME_S)
            call(
                python,
                "-I",
                Path(__file__).with_name("run_matchmaker.py"),
                folder / "in.npz",
                folder / "out.npy",
            )
            return np.asarray(np.load(folder / "out.npy"))


def _times_s(path: Array) -> Array:
    return np.arange(len(path), dtype=np.float64) * _FRAME_S


def _chroma(sound: Array) -> Array:
    chroma = librosa.feature.chroma_stft(y=sound, sr=RATE, n_fft=_CHROMA_FRAME, hop_length=_HOP, tuning=0)
    return np.asarray(chroma.T)


def _voice_features(voice: Array) -> Array:
    """Chroma, and MFCCs standardised over the take: with chroma alone, amateurs are soon lost."""
    mfcc = librosa.feature.mfcc(y=voice, sr=RATE, n_mfcc=13, n_fft=_MFCC_FRAME, hop_length=_HOP).T
    return np.hstack([_chroma(voice), _MFCC_WEIGHT * (mfcc - mfcc.mean(axis=0)) / mfcc.std(axis=0)])


def _played(notes: Array) -> Array:
    """Each note as a tone of six harmonics."""
    sound = np.zeros(round(notes[:, 1].max() * RATE) + 1)
    for start_s, end_s, midi in notes:
        span = np.arange(round(start_s * RATE), round(end_s * RATE))
        phase = 2 * np.pi * librosa.midi_to_hz(midi) * span / RATE
        sound[span] += sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 7))
    return sound
