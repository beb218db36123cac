"""A streaming STFT that resolves harmonics finely and yet delays little.

The analysis window is long and lopsided. Only its last two hops are resynthesised, so they alone set
the delay (Mauler and Martin's asymmetric window pair).
"""

from dataclasses import dataclass

import numpy as np

from jackkaraoke.dsp.fft import Fft
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct


@dataclass(frozen=True)
class Framing:
    """How a signal is cut into frames. All lengths are in samples."""

    rate: int
    hop: int
    window: int

    @property
    def size(self) -> int:
        """Of the FFT. A frame is padded with zeros at its old end."""
        return 1 << (self.window - 1).bit_length()

    @property
    def bins(self) -> int:
        return self.size // 2 + 1

    @property
    def hop_s(self) -> float:
        return self.hop / self.rate

    def analysis_window(self) -> Floats:
        """`size` long, and scaled so that a spectrum's values do not depend on the rate."""
        rise, fall = _quarter_sine(self.window - self.hop), _quarter_sine(self.hop)[::-1]
        window = np.concatenate([np.zeros(self.size - self.window), rise, fall])
        return np.asarray(window / window.sum(), np.float32)

    def synthesis_window(self) -> Floats:
        """Two hops long. Times the end of the analysis window, it is a Hann window."""
        rise = _quarter_sine(self.hop) ** 2
        hann = np.concatenate([rise, rise[::-1]])
        return np.asarray(hann / self.analysis_window()[-2 * self.hop :], np.float32)


def _quarter_sine(frames: int) -> np.ndarray:
    return np.sin(np.pi / 2 * (np.arange(frames) + 0.5) / frames)


class Analyser(Struct):
    """One channel's latest spectrum."""

    size: int
    spectrum: Floats2  # (real, imaginary) by bins
    _window: Floats
    _frame: Floats
    _fft: Fft

    def __init__(self, framing: Framing) -> None:
        self.size, self.spectrum = framing.size, zeros((2, framing.bins))
        self._window, self._frame, self._fft = framing.analysis_window(), zeros(self.size), Fft(self.size)

    @kernel
    def analyse(self, samples: Floats) -> None:
        """`samples` are the latest `size`, oldest first."""
        frame, window = self._frame, self._window
        for n in range(len(frame)):
            frame[n] = window[n] * samples[n]
        self._fft.forward(frame, self.spectrum[0], self.spectrum[1])


class Synthesiser(Struct):
    """Turns one channel's masked spectra back into sound."""

    finished: Floats  # the hop that began two hops before the end of the last frame
    _overlap: Floats
    _window: Floats
    _masked: Floats2
    _frame: Floats
    _fft: Fft

    def __init__(self, framing: Framing) -> None:
        self.finished, self._overlap = zeros(framing.hop), zeros(framing.hop)
        self._window, self._masked = framing.synthesis_window(), zeros((2, framing.bins))
        self._frame, self._fft = zeros(framing.size), Fft(framing.size)

    @kernel
    def synthesise(self, spectrum: Floats2, gains: Floats) -> None:
        for part in range(2):
            source, masked = spectrum[part], self._masked[part]
            for k in range(len(gains)):
                masked[k] = gains[k] * source[k]
        self._fft.inverse(self._masked[0], self._masked[1], self._frame)
        finished, overlap, hop = self.finished, self._overlap, len(self.finished)
        older, newer = self._frame[len(self._frame) - 2 * hop :], self._frame[len(self._frame) - hop :]
        rise, fall = self._window[:hop], self._window[hop:]
        for n in range(hop):
            finished[n] = overlap[n] + rise[n] * older[n]
            overlap[n] = fall[n] * newer[n]
