"""Spectrograms of whole recordings. Frame `n` is centred on sample `n * hop`."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Samples = NDArray[np.float32]  # (..., samples)
Spectra = NDArray[np.complex64]  # (..., frames, bins)


class Stft:
    def __init__(self, rate: int, hop_s: float, hops_per_window: int = 4) -> None:
        """The hop is rounded up to a size that transforms quickly."""
        import scipy.fft  # a sixth of a second that a rack without a song need not wait for

        self._fft = scipy.fft
        self.hop: int = scipy.fft.next_fast_len(round(hop_s * rate), real=True)
        self.size = self.hop * hops_per_window
        self.hop_s, self.bin_hz = self.hop / rate, rate / self.size
        self.hz = self.bin_hz * np.arange(self.size // 2 + 1, dtype=np.float32)
        self._window = (np.sin(np.pi * np.arange(self.size) / self.size) ** 2).astype(np.float32)

    def bins_below(self, hz: float) -> int:
        return min(math.ceil(hz / self.bin_hz), len(self.hz))

    def forward(self, samples: Samples) -> Spectra:
        """Scaled so that a sine's peak is its amplitude."""
        padding = [(0, 0)] * (samples.ndim - 1) + [(self.size // 2, self.size // 2 + self.hop - 1)]
        frames = sliding_window_view(np.pad(samples, padding), self.size, axis=-1)[..., :: self.hop, :]
        spectra: Spectra = self._fft.rfft(frames * (self._window * (4 / self.size)))
        return spectra

    def inverse(self, spectra: Spectra, length: int) -> Samples:
        frames = self._fft.irfft(spectra, self.size)
        frames *= self._window * (self.size / 4)
        weights = np.broadcast_to(self._window**2, frames.shape[-2:])
        kept = slice(self.size // 2, self.size // 2 + length)
        return self._overlap_add(frames)[..., kept] / self._overlap_add(weights)[kept]

    def _overlap_add(self, frames: Samples) -> Samples:
        *leading, count, _ = frames.shape
        overlap = self.size // self.hop
        hops = np.zeros((*leading, count + overlap - 1, self.hop), np.float32)
        for n in range(overlap):
            hops[..., n : n + count, :] += frames[..., n * self.hop : (n + 1) * self.hop]
        return hops.reshape(*leading, -1)
