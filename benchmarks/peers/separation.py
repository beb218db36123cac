"""Offline separators. Each finds a mask for the voice, and librosa's HPSS takes the drums from the rest."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import librosa
import numpy as np
import soundfile
from numpy.typing import NDArray

from benchmarks.signals import Array, read

Spectrogram = NDArray[Any]  # bins by frames
_FRAME_S = 0.064
_LOWEST_VOICE_HZ = 100


class _Masking(ABC):
    def separate(self, song: Path) -> dict[str, Array]:
        mixture, rate = read(song / "mixture.flac"), soundfile.info(song / "mixture.flac").samplerate
        spectra = _stft(mixture, rate)
        vocals = self.mask(abs(spectra), rate, song) * spectra
        harmonic, drums = librosa.decompose.hpss(spectra - vocals)
        stems = {"vocals": vocals, "harmonic": harmonic, "drums": drums}
        return {name: librosa.istft(stem, length=len(mixture)).astype(float) for name, stem in stems.items()}

    @abstractmethod
    def mask(self, magnitude: Spectrogram, rate: int, song: Path) -> Spectrogram: ...


class PlainRpca(_Masking):
    def mask(self, magnitude: Spectrogram, rate: int, song: Path) -> Spectrogram:
        return _rpca_mask(magnitude, rate)


class RepetSim(_Masking):
    """The backing is the median of the most similar frames at least two seconds away."""

    def mask(self, magnitude: Spectrogram, rate: int, song: Path) -> Spectrogram:
        width = int(2 * rate / (_frame(rate) // 4))
        similar = librosa.decompose.nn_filter(magnitude, aggregate=np.median, metric="cosine", width=width)
        backing = np.minimum(magnitude, similar)
        return _soft_mask(magnitude - backing, backing, rate)


class IdealMask(_Masking):
    """The limit: it is told the true stems."""

    def mask(self, magnitude: Spectrogram, rate: int, song: Path) -> Spectrogram:
        vocals = read(song / "vocals.flac")
        voice, backing = (abs(_stft(stem, rate)) for stem in (vocals, read(song / "mixture.flac") - vocals))
        return np.asarray(librosa.util.softmask(voice, backing, power=2))


def plain_rpca(mixture: Array, rate: int) -> Spectrogram:
    """Only the voice's mask, for timing."""
    return _rpca_mask(abs(_stft(mixture, rate)), rate)


def _rpca_mask(matrix: Spectrogram, rate: int) -> Spectrogram:
    """The textbook's: inexact augmented Lagrange multipliers, with a full SVD in every iteration."""
    cost, threshold = max(matrix.shape) ** -0.5, float(np.linalg.norm(matrix, 2)) / 1.25
    sparse, multiplier = np.zeros_like(matrix), np.zeros_like(matrix)
    for _ in range(100):
        left, singular, right = np.linalg.svd(matrix - sparse + multiplier, full_matrices=False)
        low_rank = (left * np.maximum(singular - threshold, 0)) @ right
        rest = matrix - low_rank + multiplier
        unexplained = rest.clip(-cost * threshold, cost * threshold)
        sparse, multiplier, threshold = rest - unexplained, unexplained / 1.5, threshold / 1.5
        if np.linalg.norm(matrix - low_rank - sparse) < 1e-3 * np.linalg.norm(matrix):
            break
    return _soft_mask(abs(sparse), abs(low_rank), rate)


def _soft_mask(voice: Spectrogram, backing: Spectrogram, rate: int) -> Spectrogram:
    in_range = librosa.fft_frequencies(sr=rate, n_fft=_frame(rate)) >= _LOWEST_VOICE_HZ
    return np.asarray(librosa.util.softmask(voice, backing, power=2) * in_range[:, None])


def _stft(samples: Array, rate: int) -> Spectrogram:
    return np.asarray(librosa.stft(samples.astype(np.float32), n_fft=_frame(rate)))


def _frame(rate: int) -> int:
    return int(2 ** np.floor(np.log2(_FRAME_S * rate)))
