"""The running magnitude spectrum of one channel, at the rate that voices need."""

import numpy as np

from jackkaraoke.dsp.decimator import Decimator
from jackkaraoke.dsp.fft import Fft
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_VOICE_RATE = 16000
HOP_S = 0.01


def hop_frames(rate: int, hop_s: float = HOP_S) -> int:
    """The nearest hop that starts on the rack's ticks."""
    return TICK_FRAMES * max(round(rate * hop_s / TICK_FRAMES), 1)


class Spectrum(Struct):
    """Decimates to about 16 kHz and transforms the latest sound once a hop.

    The window rises slowly and falls quickly. It parts a bass's harmonics as a symmetric one of its
    length would, but its weight lies nearer to the present.
    """

    magnitude: Floats  # a sine of amplitude 1 peaks at 1
    bin_hz: float
    hop_frames: int
    hop_s: float
    delay_s: float  # how long before a transform the sound that it describes came in
    window: Floats
    _decimator: Decimator
    _fft: Fft
    _frame: Floats
    _real: Floats
    _imag: Floats
    _until_hop: int

    def __init__(
        self, rate: int, stagger: int = 0, hop_s: float = HOP_S, rise_s: float = 0.036, fall_s: float = 0.01
    ) -> None:
        """Spectra with different `stagger` do their work on different ticks."""
        factor = round(rate / _VOICE_RATE)
        low_rate = rate / factor
        rise, fall = round(rise_s * low_rate), round(fall_s * low_rate)
        window = np.concatenate([np.hanning(2 * rise + 1)[1 : rise + 1], np.hanning(2 * fall + 1)[fall:-1]])
        self.window = 2 * window / window.sum()
        self._decimator, self._fft = Decimator(factor, len(window)), Fft(1 << (len(window) - 1).bit_length())
        self._frame = zeros(self._fft.size)
        self.magnitude, self._real, self._imag = (zeros(self._fft.bins) for _ in range(3))
        self.bin_hz, self.hop_frames = low_rate / self._fft.size, hop_frames(rate, hop_s)
        self.hop_s = self.hop_frames / rate
        centre = np.average(np.arange(len(window))[::-1], weights=window**2)
        self.delay_s = centre / low_rate + self._decimator.latency / rate
        self._until_hop = stagger * TICK_FRAMES % self.hop_frames

    @kernel
    def hear(self, samples: Floats) -> bool:
        """Give it every block. True if `magnitude` is new; it is then made from earlier blocks alone."""
        due = self._until_hop <= 0 and len(samples) > 0
        if due:
            self._until_hop += self.hop_frames
            self._transform()
        self._until_hop -= len(samples)
        self._decimator.write(samples)
        return due

    @kernel
    def _transform(self) -> None:
        window, frame, real, imag = self.window, self._frame, self._real, self._imag
        recent, magnitude = self._decimator.out.latest(len(window), 0), self.magnitude
        for n in range(len(window)):
            frame[n] = window[n] * recent[n]
        self._fft.forward(frame, real, imag)
        for k in range(len(magnitude)):
            magnitude[k] = np.sqrt(real[k] * real[k] + imag[k] * imag[k])
