"""A synthetic singer on "oo" or "ah": a glottal source through five formants, summed harmonic by harmonic.

Adding harmonics cannot alias, and lets the loudness be exact whichever of them meets a formant.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from jackkaraoke.dsp.basics import copy
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.native.arrays import Doubles, Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

VOWELS = ("oo", "ah")

# A man's sung vowels, in the order of VOWELS. The upper three huddle into the singer's formant.
_FORMANTS_HZ = np.array([[340.0, 720.0, 2450.0, 2950.0, 3500.0], [660.0, 1080.0, 2600.0, 2950.0, 3500.0]])
_BANDWIDTHS_HZ = np.array([110.0, 130.0, 190.0, 240.0, 300.0])  # wide, so that vibrato does not flutter
_WOMANS_FORMANTS = 1.16  # against a man's
_MANS_HZ, _WOMANS_HZ = 200.0, 330.0  # typical pitches, between which the vocal tract shortens
_FORMANT_OVER_PITCH = 1.15  # singers open the jaw to keep the first formant above the pitch
_SOFTNESS_HZ = 2200.0  # the folds close gently, which takes the buzz off above this
_TOP_HZ, _TOP_FADE_HZ = 5500.0, 1000.0
_LOWEST_HZ = 40.0
_BREATH = 0.012  # against the tone
_BREATH_HZ = 1800.0
_NOISE_FRAMES = 1 << 16


class SyntheticVoice(Struct):
    """Call `sing` every TICK_FRAMES; `samples` then holds that step."""

    samples: Floats
    _rate: float
    _tract: float
    _phase: float  # in turns
    _hz: float
    _rms: float
    _count: int  # of the harmonics that sound
    _harmonics: Floats2  # (real, imaginary) at the end of this step, then at the end of the last
    _turning: Floats2  # (real, imaginary) of the fundamental at each frame, then of one harmonic
    _ramp: Floats
    _breath: Floats
    _breath_at: int

    def __init__(self, rate: int, typical_hz: float, seed: int = 0) -> None:
        """`typical_hz` is the middle of the voice's range, which decides its size."""
        self._rate = rate
        self._tract = float(np.interp(typical_hz, [_MANS_HZ, _WOMANS_HZ], [1.0, _WOMANS_FORMANTS]))
        self.samples, self._turning = zeros(TICK_FRAMES), zeros((4, TICK_FRAMES))
        self._harmonics = zeros((4, int(_TOP_HZ / _LOWEST_HZ)))
        self._ramp = np.linspace(1 / TICK_FRAMES, 1, TICK_FRAMES, dtype=np.float32)
        hz = np.fft.rfftfreq(_NOISE_FRAMES, 1 / rate) / _BREATH_HZ
        white = np.fft.rfft(np.random.default_rng(seed).standard_normal(_NOISE_FRAMES))
        breath = np.fft.irfft(white * hz / (1 + hz**3))
        self._breath = (_BREATH * breath / breath.std()).astype(np.float32)

    @kernel
    def sing(self, hz: float, rms: float, openness: float) -> None:
        """Moves to this pitch and loudness over one step. `openness` runs from "oo" at 0 to "ah" at 1."""
        self.samples[:] = 0.0
        if rms <= 0 and self._rms <= 0:
            return
        hz = max(hz, _LOWEST_HZ)
        if self._rms <= 0:
            self._hz = hz
        count = self._count
        self._shape(hz, rms, openness)
        self._turn(hz)
        self._add_harmonics(max(count, self._count))
        self._add_breath(rms)
        self._hz, self._rms = hz, rms

    @kernel
    def _shape(self, hz: float, rms: float, openness: float) -> None:
        real, imag = self._harmonics[0], self._harmonics[1]
        for n in range(len(real)):
            self._harmonics[2, n], self._harmonics[3, n] = real[n], imag[n]
            real[n] = imag[n] = 0.0
        self._count = count = min(int(_TOP_HZ / hz), len(real))
        for n in range(count):
            at = (n + 1) * hz
            real[n] = (
                min((_TOP_HZ - at) / _TOP_FADE_HZ, 1.0) / (n + 1) / math.sqrt(1 + (at / _SOFTNESS_HZ) ** 2)
            )
        lowest = _FORMANT_OVER_PITCH * hz
        for index in range(len(_BANDWIDTHS_HZ)):
            closed, opened = _FORMANTS_HZ[0, index], _FORMANTS_HZ[1, index]
            centre = max(self._tract * (closed + openness * (opened - closed)), lowest)
            _resonate(real[:count], imag[:count], hz / centre, _BANDWIDTHS_HZ[index] / centre)
            lowest = centre + 2 * _BANDWIDTHS_HZ[index]
        power = 1e-30
        for n in range(count):
            power += (real[n] * real[n] + imag[n] * imag[n]) / 2
        scale = np.float32(rms / math.sqrt(power))
        for n in range(count):
            real[n] *= scale
            imag[n] *= scale

    @kernel
    def _turn(self, hz: float) -> None:
        """The fundamental's phasor at each frame, at the mean pitch of the step."""
        turning, step = self._turning, (self._hz + hz) / 2 / self._rate
        real, imag = math.cos(2 * math.pi * self._phase), math.sin(2 * math.pi * self._phase)
        cos, sin = math.cos(2 * math.pi * step), math.sin(2 * math.pi * step)
        for n in range(TICK_FRAMES):
            real, imag = real * cos - imag * sin, real * sin + imag * cos
            turning[0, n] = turning[2, n] = real
            turning[1, n] = turning[3, n] = imag
        self._phase = (self._phase + TICK_FRAMES * step) % 1

    @kernel
    def _add_harmonics(self, count: int) -> None:
        cos, sin, real, imag = self._turning[0], self._turning[1], self._turning[2], self._turning[3]
        harmonics, ramp, out = self._harmonics, self._ramp, self.samples
        for index in range(count):
            old_real, old_imag = harmonics[2, index], harmonics[3, index]
            to_real, to_imag = harmonics[0, index] - old_real, harmonics[1, index] - old_imag
            for n in range(len(out)):
                out[n] += (old_real + ramp[n] * to_real) * real[n] - (old_imag + ramp[n] * to_imag) * imag[n]
            for n in range(len(out)):
                real[n], imag[n] = real[n] * cos[n] - imag[n] * sin[n], real[n] * sin[n] + imag[n] * cos[n]

    @kernel
    def _add_breath(self, rms: float) -> None:
        """Air flows while the folds are open, so the noise pulses with the tone and fuses with it."""
        breath, cos, out = self._breath[self._breath_at :], self._turning[0], self.samples
        for n in range(len(out)):
            out[n] += (self._rms + self._ramp[n] * (rms - self._rms)) * (0.8 + 0.6 * cos[n]) * breath[n]
        self._breath_at = (self._breath_at + TICK_FRAMES) % _NOISE_FRAMES


@kernel
def _resonate(real: Floats, imag: Floats, spacing: float, width: float) -> None:
    """Passes harmonics through a two-pole resonance. `spacing` and `width` are in units of its centre."""
    for n in range(len(real)):
        at = np.float32((n + 1) * spacing)
        stiffness, loss = np.float32(1) - at * at, at * np.float32(width)
        scale = np.float32(1) / (stiffness * stiffness + loss * loss)
        real[n], imag[n] = (
            (real[n] * stiffness + imag[n] * loss) * scale,
            (imag[n] * stiffness - real[n] * loss) * scale,
        )


def sing(pitch_hz: ArrayLike, rms: ArrayLike, hop_s: float, rate: int, openness: ArrayLike = 1.0) -> Floats:
    """Sings contours that have a value every `hop_s`; `rms` and `openness` may be single numbers.

    The pitch is taken as it is, so any vibrato belongs in it. Where it is 0, the voice rests.
    """
    pitches = np.asarray(pitch_hz, np.float64)
    times_s, voiced = np.arange(len(pitches)) * hop_s, pitches > 0
    frames = round(len(pitches) * hop_s * rate)
    steps_s = np.arange(1, frames // TICK_FRAMES + 2) * TICK_FRAMES / rate
    out = zeros((len(steps_s), TICK_FRAMES))
    if voiced.any():
        _sing(
            SyntheticVoice(rate, float(np.median(pitches[voiced]))),
            np.interp(steps_s, times_s[voiced], pitches[voiced]),
            np.interp(steps_s, times_s, voiced * np.asarray(rms, np.float64)),
            np.interp(steps_s, times_s, np.broadcast_to(np.asarray(openness, np.float64), pitches.shape)),
            out,
        )
    return out.ravel()[:frames]


@kernel
def _sing(voice: SyntheticVoice, hz: Doubles, rms: Doubles, openness: Doubles, out: Floats2) -> None:
    for step in range(len(out)):
        voice.sing(hz[step], rms[step], openness[step])
        copy(voice.samples, out[step])
