"""Sings frames at any pitch: a minimum-phase pulse for every period, plus shaped noise.

A train of equal pulses is one period played over and over. So each hop builds that period once, from its
harmonics, and an oscillator reads it. The cost does not grow with the pitch, and no pulse is rounded to a
frame.
"""

import math

import numpy as np

from jackkaraoke.dsp.basics import copy
from jackkaraoke.dsp.fft import Fft
from jackkaraoke.dsp.vocoder.frame import CEPSTRUM, KNOTS_HZ, LEVEL, NOISE, envelope_size, hop_frames, width
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

LOWEST_HZ, HIGHEST_HZ = 40.0, 3000.0  # pitches beyond these are sung at them
_TOP_HZ, _TOP_OF_RATE = 20000.0, 0.48  # for harmonics
_CEILING = 0.9  # minimum phase is peakier than a voice, and must not make a loud one clip
_STEADIED_HARMONICS = 6  # the ear takes the pitch from these
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's generator


class Synthesiser(Struct):
    """Call `shape` every `hop_frames`, `glide` at any time, and `add` for the sound."""

    hop_frames: int
    width: int  # of a frame
    _rate: int
    _envelope_fft: Fft
    _period_fft: Fft
    _work: Floats
    _real: Floats
    _imag: Floats
    _log_amplitude: Floats
    _phase: Floats
    _knot_of_bin: Floats
    _noise_share: Floats
    _periods: Floats2  # the one fading out and the one fading in, each with its first sample again at its end
    _newer: int
    _low_phases: Floats  # of the newer period's first harmonics, as its envelope gave them
    _lead: float  # by which the envelopes have moved the pulse so far, in radians of the fundamental
    _noise: Floats  # this hop's, then the next one's fading half
    _noise_window: Floats
    _random: int
    _played: int  # frames since `shape`
    _silent_hops: int = 2
    _first_turns: float  # the fundamental's phase at the start of the newer period
    _turns: float
    _step: float  # turns per frame
    _step_change: float
    _glide_frames: int

    def __init__(self, rate: int, seed: int = 0) -> None:
        self._rate, self.hop_frames, self.width, self._random = rate, hop_frames(rate), width(rate), seed
        size, hop = envelope_size(rate), self.hop_frames
        self._envelope_fft, self._period_fft = Fft(size), Fft(2 * size)
        self._work, self._real, self._imag = zeros(2 * size), zeros(size + 1), zeros(size + 1)
        self._log_amplitude, self._phase, self._noise_share = (zeros(size // 2 + 1) for _ in range(3))
        knots = np.interp(np.fft.rfftfreq(size, 1 / rate), KNOTS_HZ, range(len(KNOTS_HZ)))
        self._knot_of_bin = np.minimum(knots, len(KNOTS_HZ) - 1.001)
        self._periods, self._noise = zeros((2, 2 * size + 1)), zeros(2 * hop)
        self._low_phases = zeros(_STEADIED_HARMONICS)
        self._noise_window = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))

    @kernel
    def shape(self, frame: Floats, pitch_hz: float, formant_ratio: float, gain: float) -> None:
        """Fades to `frame` over a hop. `pitch_hz` places the harmonics; only `glide` moves the pitch."""
        noise, unplayed = self._noise, self._noise[self._played :]  # less than a hop is played after `enter`
        for n in range(len(noise)):
            noise[n] = unplayed[n] if n < len(unplayed) else 0.0
        self._newer, self._played = 1 - self._newer, 0
        self._silent_hops = self._silent_hops + 1 if gain == 0 else 0
        if gain == 0:
            self._periods[self._newer] = 0.0
            return
        pitch_hz = min(max(pitch_hz, LOWEST_HZ), HIGHEST_HZ)
        self._unpack(frame)
        rms = self._make_period(pitch_hz, formant_ratio, gain * math.exp(frame[LEVEL]))
        self._make_noise(formant_ratio, rms)

    @kernel
    def glide(self, pitch_hz: float, frames: int) -> None:
        """Moves the pitch in a straight line; at once, if `frames` is 0 or it is the first."""
        step = min(max(pitch_hz, LOWEST_HZ), HIGHEST_HZ) / self._rate
        if frames == 0 or self._step == 0:
            self._step = step
        self._step_change, self._glide_frames = (step - self._step) / max(frames, 1), frames

    @kernel
    def enter(self, turns: float) -> None:
        """Skips the fade to the last `shape`, and gives the fundamental, as a cosine, this phase."""
        copy(self._periods[self._newer], self._periods[1 - self._newer])
        self._turns = (turns - self._first_turns + 2) % 1.0

    @kernel
    def add(self, out: Floats) -> None:
        """Adds the next `len(out)` frames."""
        if self._silent_hops > 1:
            return
        newer, older, noise = self._periods[self._newer], self._periods[1 - self._newer], self._noise
        size, hop, one = len(newer) - 1, self.hop_frames, np.uint64(1)
        turns, step, played, gliding = self._turns, self._step, self._played, self._glide_frames
        for n in range(len(out)):
            at = np.uint64(np.int64(turns * size))
            between = np.float32(turns * size - np.int64(at))
            old = older[at] + between * (older[at + one] - older[at])
            new = newer[at] + between * (newer[at + one] - newer[at])
            if played < hop:
                out[n] += old + np.float32(played / hop) * (new - old) + noise[np.uint64(played)]
                played += 1
            else:
                out[n] += new
            if gliding > 0:
                step, gliding = step + self._step_change, gliding - 1
            turns += step
            if turns >= 1:
                turns -= 1
        self._turns, self._step, self._played, self._glide_frames = turns, step, played, gliding

    @kernel
    def _unpack(self, frame: Floats) -> None:
        """The transform of the causal half of a cepstrum is the log amplitude and the minimum phase."""
        cepstrum, folded = frame[CEPSTRUM:], self._work[: self._envelope_fft.size]
        for n in range(len(cepstrum)):
            folded[n] = cepstrum[n] + cepstrum[n]
        folded[len(cepstrum) :] = 0.0
        self._envelope_fft.forward(folded, self._log_amplitude, self._phase)
        shares, knots, noise_share = frame[NOISE:CEPSTRUM], self._knot_of_bin, self._noise_share
        for k in range(len(knots)):
            noise_share[k] = _between(shares, knots[k])

    @kernel
    def _make_period(self, pitch_hz: float, formant_ratio: float, rms: float) -> float:
        """Gives `rms`, or less if the peaks had to be held down."""
        real, imag, fft, period = self._real, self._imag, self._period_fft, self._periods[self._newer]
        spacing = pitch_hz * self._envelope_fft.size / self._rate
        last = len(self._phase) - 1.001
        harmonics = int(min(_TOP_HZ, _TOP_OF_RATE * self._rate) / pitch_hz)
        real[:], imag[:] = 0.0, 0.0
        self._steady(spacing / formant_ratio)
        power = 0.0
        for k in range(1, harmonics + 1):
            at = min(k * spacing / formant_ratio, last)
            amplitude = np.exp(_between(self._log_amplitude, at))
            phase = np.float32(_between(self._phase, at) - k * self._lead)
            power += amplitude * amplitude / 2
            amplitude *= math.sqrt(abs(1 - _between(self._noise_share, k * spacing) ** 2))
            real[k], imag[k] = amplitude * np.cos(phase), amplitude * np.sin(phase)
        self._first_turns = math.atan2(imag[1], real[1]) / (2 * math.pi)
        scale = rms / math.sqrt(power)
        for k in range(1, harmonics + 1):
            real[k] *= scale * fft.size / 2
            imag[k] *= scale * fft.size / 2
        fft.inverse(real, imag, period[: fft.size])
        period[fft.size] = period[0]
        return rms * _hold_under(period, max(_CEILING, math.sqrt(2) * rms))

    @kernel
    def _steady(self, spacing: float) -> None:
        """A changing envelope moves its pulse in time, which would be heard as a wobble. This measures it."""
        phases, moved, weights = self._low_phases, 0.0, 0.0
        for k in range(1, len(phases) + 1):
            at = min(k * spacing, len(self._phase) - 1.001)
            phase, weight = _between(self._phase, at), np.exp(_between(self._log_amplitude, at))
            moved += weight * (phase - phases[k - 1])
            weights += weight * k
            phases[k - 1] = phase
        self._lead = (self._lead + moved / weights) % (2 * math.pi)

    @kernel
    def _make_noise(self, formant_ratio: float, rms: float) -> None:
        """It is scaled by the whole envelope, since harmonics may all miss the peaks."""
        fft, real, imag, log_amplitude = self._envelope_fft, self._real, self._imag, self._log_amplitude
        random, last, power = np.uint64(self._random), fft.bins - 1.001, 0.0
        for k in range(fft.bins):
            random = random * _MULTIPLIER + _INCREMENT
            amplitude = np.exp(_between(log_amplitude, min(k / formant_ratio, last)))
            power += amplitude * amplitude
            amplitude *= self._noise_share[k]
            real[k] = amplitude * np.float32(np.int64(random) >> 40)
            imag[k] = amplitude * np.float32(np.int64(random << np.uint64(24)) >> 40)
        # A bin and its mirror hold four numbers that are uniform up to 2**23, each of a third of that power.
        scale = np.float32(rms * fft.size / math.sqrt(4 / 3 * power) / 2**23)
        self._random = int(np.int64(random))
        burst, noise, window = self._work[: fft.size], self._noise, self._noise_window
        fft.inverse(real[: fft.bins], imag[: fft.bins], burst)
        for n in range(len(noise)):
            noise[n] += scale * window[n] * burst[n]


@kernel
def _hold_under(samples: Floats, ceiling: float) -> float:
    """Turns the samples down if they peak above the ceiling. Gives the gain."""
    over, limit = 0, np.float32(ceiling)
    for n in range(len(samples)):  # a count vectorises, and a maximum would not
        over += abs(samples[n]) > limit
    if not over:
        return 1.0
    peak = 0.0
    for n in range(len(samples)):
        peak = max(peak, abs(samples[n]))
    for n in range(len(samples)):
        samples[n] *= ceiling / peak
    return ceiling / peak


@kernel
def _between(values: Floats, at: float) -> np.float32:
    k = np.uint64(np.int64(at))
    value: np.float32 = values[k] + np.float32(at - np.int64(k)) * (values[k + np.uint64(1)] - values[k])
    return value
