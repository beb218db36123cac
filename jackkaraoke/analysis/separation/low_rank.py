"""What the methods that need no training share (after Ikemiya, Itoyama and Yoshii, 2016).

Instruments repeat their spectra and a voice does not, so the backing is the low-rank part of the
spectrogram and the voice the sparse rest. A first split shows the melody. A second, told where the
melody's harmonics lie, gives the mask.
"""

from abc import ABC, abstractmethod

import numpy as np

from jackkaraoke.analysis.filters import moving_mean
from jackkaraoke.analysis.salience import track_melody
from jackkaraoke.analysis.separation.hpss import drums_of
from jackkaraoke.analysis.stft import Spectra, Stft
from jackkaraoke.native.arrays import Floats, Floats2

_HOP_S = 0.018
_TOP_HZ = 8000.0  # above it the mask follows the octave below
_LOWEST_HZ = 100.0  # below it the bass and the kick drum far outweigh any voice
_HARMONIC_WIDTH_HZ, _HARMONIC_WIDTH = 28.0, 0.012  # the window's spread, and a gliding pitch's
_VOICING_S, _VOICED_SALIENCE = 0.11, 0.45  # of the mean salience
_UNPITCHED = 0.5  # how much of the sparse part is voice away from the harmonics: consonants and breath
_MASK_POWER = 1.4  # between subtracting magnitudes and subtracting powers
_PANS, _OFF_CENTRE = 33, 0.15  # the places that a voice may have, and the odds of one far to a side
_TINY = np.float32(1e-12)


class LowRankSeparator(ABC):
    context_s = 1.0

    def __init__(self, rate: int) -> None:
        self._rate, self._stft = rate, Stft(rate, _HOP_S)
        self._hz = self._stft.hz[: self._stft.bins_below(_TOP_HZ)]
        self._vocal_range = self._hz**6 / (self._hz**6 + np.float32(_LOWEST_HZ**6))

    @abstractmethod
    def _backing(self, magnitude: Floats2, harmonics: Floats2 | None) -> Floats2:
        """The low-rank part of (frames, bins). `harmonics`, from 0 to 1, is where a voice is expected."""

    def separate(self, mix: Floats2) -> tuple[Floats2, Floats2]:
        spectra = self._stft.forward(mix)
        mask = self._vocal_mask(spectra[..., : len(self._hz)])
        spectra[..., : len(self._hz)] *= mask
        spectra[..., len(self._hz) :] *= mask[:, len(self._hz) // 2 :].mean(axis=1, keepdims=True)
        vocals = self._stft.inverse(spectra, mix.shape[1])
        return vocals, drums_of(mix - vocals, self._rate)

    def _vocal_mask(self, spectra: Spectra) -> Floats2:
        magnitude = np.sqrt((abs(spectra) ** 2).sum(axis=0)) + _TINY
        backing = np.minimum(self._backing(magnitude, None), magnitude)
        sparse = magnitude - backing
        voice = magnitude * sparse**2 / (sparse**2 + backing**2)
        harmonics = self._harmonics(voice)
        backing = self._backing(magnitude, harmonics)
        if len(spectra) == 2:
            backing = np.maximum(backing, _panned_elsewhere(spectra, harmonics * voice / magnitude))
        sparseness = 1 - np.minimum(backing / magnitude, 1) ** _MASK_POWER
        mask: Floats2 = sparseness * self._vocal_range * (_UNPITCHED + (1 - _UNPITCHED) * harmonics)
        return mask

    def _harmonics(self, voice: Floats2) -> Floats2:
        pitch_hz, salience = track_melody(voice, self._stft.bin_hz, self._stft.hop_s)
        pitch_hz = pitch_hz[:, None]
        off_hz = self._hz - pitch_hz * np.maximum(np.rint(self._hz / pitch_hz), 1)
        spread = np.minimum(abs(off_hz) / (_HARMONIC_WIDTH_HZ + _HARMONIC_WIDTH * self._hz), 6)
        harmonics: Floats2 = np.exp(-0.5 * spread**2) * self._voicing(salience)[:, None] * self._vocal_range
        return harmonics

    def _voicing(self, salience: Floats) -> Floats:
        relative = moving_mean(salience, _VOICING_S / self._stft.hop_s) / (salience.mean() + _TINY)
        voicing: Floats = relative**3 / (relative**3 + _VOICED_SALIENCE**3)
        return voicing


def _panned_elsewhere(spectra: Spectra, voice_mask: Floats2) -> Floats2:
    """The magnitude left when the voice's place between the channels, wherever that is, is cancelled."""
    left, right = abs(spectra)
    places = np.rint(np.arctan2(right, left) * (_PANS - 1) / (np.pi / 2)).astype(int)
    heard = np.bincount(places.ravel(), (voice_mask * (left + right)).ravel(), _PANS)
    angles = np.linspace(0, np.pi / 2, _PANS, dtype=np.float32)
    angle = angles[(moving_mean(heard, 3) * (_OFF_CENTRE + np.sin(2 * angles) ** 4)).argmax()]
    gains = np.array([np.sin(angle), -np.cos(angle)])
    gains /= abs(gains).max()  # an instrument on the far side keeps its whole level
    elsewhere: Floats2 = abs(gains[0] * spectra[0] + gains[1] * spectra[1])
    return elsewhere
