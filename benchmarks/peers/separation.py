"""Offline separators. Each finds a mask for the voice, and librosa's HPSS takes the drums from the rest."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

import librosa
import numpy as np
import scipy.linalg
import soundfile
from numpy.typing import NDArray

from benchmarks.signals import Array, read

Spectrogram = NDArray[Any]  # bins by frames
Split = Callable[[Spectrogram], tuple[Spectrogram, Spectrogram]]  # into backing and voice
_LONGEST_FRAME_S = 0.1
_VOICE_HZ = 100, 8000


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
        return _voice_mask(magnitude, rate, _low_rank_and_sparse)


class RepetSim(_Masking):
    """The backing is the median of the most similar frames at least two seconds away."""

    def mask(self, magnitude: Spectrogram, rate: int, song: Path) -> Spectrogram:
        width = int(2 * rate / (_frame(rate) // 4))

        def split(matrix: Spectrogram) -> tuple[Spectrogram, Spectrogram]:
            similar = librosa.decompose.nn_filter(matrix, aggregate=np.median, metric="cosine", width=width)
            return np.minimum(matrix, similar), np.maximum(matrix - similar, 0)

        return _voice_mask(magnitude, rate, split)


class IdealMask(_Masking):
    """The limit: it is told the true stems."""

    def mask(self, magnitude: Spectrogram, rate: int, song: Path) -> Spectrogram:
        vocals = read(song / "vocals.flac")
        voice, backing = (abs(_stft(stem, rate)) for stem in (vocals, read(song / "mixture.flac") - vocals))
        return np.asarray(librosa.util.softmask(voice, backing, power=2))


def plain_rpca(mixture: Array, rate: int) -> Spectrogram:
    """Only the voice's mask, for timing."""
    return _voice_mask(abs(_stft(mixture, rate)), rate, _low_rank_and_sparse)


def _low_rank_and_sparse(matrix: Spectrogram) -> tuple[Spectrogram, Spectrogram]:
    """The textbook's: inexact augmented Lagrange multipliers, with a full SVD in every iteration."""
    cost, threshold = max(matrix.shape) ** -0.5, float(np.linalg.norm(matrix, 2)) / 1.25
    sparse, multiplier = np.zeros_like(matrix), np.zeros_like(matrix)
    for _ in range(100):
        left, singular, right = scipy.linalg.svd(matrix - sparse + multiplier, full_matrices=False)
        low_rank = (left * np.maximum(singular - threshold, 0)) @ right
        rest = matrix - low_rank + multiplier
        unexplained = rest.clip(-cost * threshold, cost * threshold)
        sparse, multiplier, threshold = rest - unexplained, unexplained / 1.5, threshold / 1.5
        if np.linalg.norm(matrix - low_rank - sparse) < 1e-3 * np.linalg.norm(matrix):
            break
    return abs(low_rank), abs(sparse)


def _voice_mask(magnitude: Spectrogram, rate: int, split: Split) -> Spectrogram:
    """A soft mask within the voice's band, and nothing outside it."""
    band = slice(*np.searchsorted(librosa.fft_frequencies(sr=rate, n_fft=_frame(rate)), _VOICE_HZ))
    backing, voice = split(magnitude[band])
    mask = np.zeros_like(magnitude)
    mask[band] = librosa.util.softmask(voice, backing, power=2)
    return mask


def _stft(samples: Array, rate: int) -> Spectrogram:
    return np.asarray(librosa.stft(samples.astype(np.float32), n_fft=_frame(rate)))


def _frame(rate: int) -> int:
    return int(2 ** np.floor(np.log2(_LONGEST_FRAME_S * rate)))
