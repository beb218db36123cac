"""One frame of a stereo phase vocoder with identity phase locking (Laroche and Dolson, 1999).

Every bin is turned by a rotor, which makes the frame continue the one before. All bins around a peak
share its rotor, which keeps a partial's shape, and so do both channels, which keeps the stereo image.
A rotor changes by the phase between the last frame and the sound one hop before this frame. When those
are the same sound, at a speed of 1, nothing turns and the input comes out as it went in.
"""

import math

import numpy as np

from jackkaraoke.dsp.fft import Fft
from jackkaraoke.native.arrays import Floats, Floats2, Floats3, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

OVERLAP = 4
_NEW_POWER = 2.0  # in an attack, a peak that has grown by this much starts with its own phase
_UNWINDING = 0.05  # radians a frame by which rotors return to rest at a speed of 1; under half a hertz


class PhaseVocoder(Struct):
    """Fill `source`, then call `analyse`, `turn` and `synthesise`."""

    size: int
    hop: int
    source: Floats2  # (channel, frame): one hop, then the frame itself
    gain: Floats  # that of the two windows together; overlapped, it sums to 1
    _window: Floats
    _fft: Fft
    _frame: Floats
    _spectra: Floats3  # (this frame or the last, in turn; real and imaginary of left, then of right; bin)
    _now: int
    _earlier: Floats2  # the sound one hop before this frame
    _power: Floats
    _rotors: Floats2
    _turned: Floats2

    def __init__(self, size: int) -> None:
        self.size, self.hop, self._fft = size, size // OVERLAP, Fft(size)
        window = np.hanning(size + 1)[:-1]
        self._window = (window * math.sqrt(self.hop / (window @ window))).astype(np.float32)
        self.gain, bins = self._window**2, self._fft.bins
        self.source, self._frame = zeros((2, self.hop + size)), zeros(size)
        self._spectra, self._earlier, self._power = zeros((2, 4, bins)), zeros((4, bins)), zeros(bins)
        self._rotors, self._turned = zeros((2, bins)), zeros((2, bins))

    @kernel
    def analyse(self) -> None:
        self._now = 1 - self._now
        self._transform(self.hop, self._spectra[self._now])

    @kernel
    def rest(self) -> None:
        """In place of `turn`, for a frame that has none to continue."""
        self._rotors[0, :] = 1.0
        self._rotors[1, :] = 0.0

    @kernel
    def turn(self, in_step: bool, in_attack: bool) -> None:
        """`in_step` says that this frame was read exactly one hop after the last."""
        now, last, power = self._spectra[self._now], self._spectra[1 - self._now], self._power
        if not in_step:
            self._transform(0, self._earlier)
        earlier = last if in_step else self._earlier
        power[:] = 0.0
        for part in range(4):
            values = now[part]
            for k in range(len(power)):
                power[k] += values[k] * values[k]
        cos, sin, start = self._rotors[0], self._rotors[1], 0
        while start < len(power):
            peak, stop = _next_hill(power, start)
            change, before = _phase_between(last, earlier, peak)
            rotor = complex(cos[peak], sin[peak]) * change
            if in_attack and power[peak] > _NEW_POWER * before:
                rotor = 1 + 0j
            elif in_step and not in_attack:
                rotor += _UNWINDING * abs(rotor)
            length = math.sqrt(rotor.real**2 + rotor.imag**2)
            real, imag = (rotor.real / length, rotor.imag / length) if length > 0 else (1.0, 0.0)
            for k in range(start, stop):
                cos[k], sin[k] = real, imag
            start = stop

    @kernel
    def synthesise(self, channel: int, bandwidth: float, out: Floats) -> None:
        """Adds the frame to `out`, without what lies above `bandwidth` times the Nyquist frequency."""
        real, imag = self._spectra[self._now, 2 * channel], self._spectra[self._now, 2 * channel + 1]
        cos, sin, out_real, out_imag = self._rotors[0], self._rotors[1], self._turned[0], self._turned[1]
        for k in range(len(real)):
            out_real[k] = real[k] * cos[k] - imag[k] * sin[k]
            out_imag[k] = real[k] * sin[k] + imag[k] * cos[k]
        for k in range(int(bandwidth * len(real)), len(real)):
            out_real[k] = out_imag[k] = 0.0
        frame, window = self._frame, self._window
        self._fft.inverse(out_real, out_imag, frame)
        for n in range(len(frame)):
            out[n] += window[n] * frame[n]

    @kernel
    def _transform(self, start: int, spectra: Floats2) -> None:
        frame, window = self._frame, self._window
        for channel in range(2):
            source = self.source[channel, start:]
            for n in range(len(frame)):
                frame[n] = window[n] * source[n]
            self._fft.forward(frame, spectra[2 * channel], spectra[2 * channel + 1])


@kernel
def _next_hill(power: Floats, start: int) -> tuple[int, int]:
    """The first peak from `start` on, and the bin after the trough that follows it."""
    peak, last = start, len(power) - 1
    while peak < last and power[peak + 1] >= power[peak]:
        peak += 1
    trough = peak
    while trough < last and power[trough + 1] < power[trough]:
        trough += 1
    return peak, trough + 1


@kernel
def _phase_between(last: Floats2, earlier: Floats2, k: int) -> tuple[complex, float]:
    """A number whose angle is that from `earlier` to `last` in bin `k`, and the power of `earlier`."""
    change, power = 0j, 0.0
    for part in (0, 2):
        old = complex(earlier[part, k], -earlier[part + 1, k])
        change += complex(last[part, k], last[part + 1, k]) * old
        power += old.real**2 + old.imag**2
    return change, power
