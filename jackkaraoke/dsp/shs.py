"""Pitch by subharmonic summation (Hermes, 1988), with continuity and a voicing decision."""

import math

import numpy as np

from jackkaraoke.dsp.basics import peak_at
from jackkaraoke.dsp.spectrum import Spectrum
from jackkaraoke.music.pitch import note_to_hz
from jackkaraoke.native.arrays import Floats, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

STEPS_PER_OCTAVE = 48
LOWEST_NOTE = 35.0  # of the first candidate: a semitone of room below LOWEST_HZ
CANDIDATES = 4 * 55 + 1  # up to a semitone above HIGHEST_HZ
_HARMONICS = 12
_HARMONIC_DECAY = 0.8
_TROUGH_WEIGHT = 0.7  # what lies midway between harmonics counts against a pitch, which prevents doubling
_TOP_HZ = 4000.0
_MEMORY_S = 0.04  # the time constant with which a path forgets its evidence
_STEP_COST = 0.02  # for a path to move by one candidate, against a best salience of 1
_LEAP_COST = 0.6
_VOICED_ON, _VOICED_OFF = 0.7, 0.45  # of the periodicity
_REFINING_HARMONICS = 4
_HUM_HZ = 63.0  # between the mains and the lowest note
_RUMBLE_HZ = 90.0  # the corner below which sound counts less; a bass has harmonics to show for it


class Shs(Struct):
    """Tracks one voice in a Spectrum, frame by frame, with no look-ahead."""

    hz: float  # the best guess, even when unvoiced
    periodicity: float  # 0 for noise, 1 for a steady tone
    voiced: bool
    salience: Floats  # of each candidate, STEPS_PER_OCTAVE to the octave from LOWEST_NOTE; the best is 1
    _spectrum: Spectrum
    _emphasis: Floats  # for each bin up to _TOP_HZ
    _root: Floats  # of the magnitude, so that one loud harmonic cannot decide alone
    _below: Ints  # the bin below each point of the logarithmic axis, which starts an octave low
    _fraction: Floats
    _logarithmic: Floats
    _shifts: Ints  # along that axis, to each harmonic and each trough
    _weights: Floats
    _paths: Floats
    _memory: float
    _window_correlation: Floats

    def __init__(self, spectrum: Spectrum) -> None:
        self._spectrum, self._memory = spectrum, math.exp(-spectrum.hop_s / _MEMORY_S)
        multiples = np.arange(1, 2 * _HARMONICS + 2) / 2
        self._shifts = np.round(STEPS_PER_OCTAVE * np.log2(2 * multiples)).astype(np.int64)
        decay = _HARMONIC_DECAY ** (multiples - 1)
        self._weights = np.where(multiples % 1, -_TROUGH_WEIGHT * decay, decay)
        self._weights[[0, -1]] /= 2  # the outer troughs have a harmonic on one side only
        steps = np.arange(CANDIDATES + self._shifts[-1])
        hz = 220 * 2 ** ((LOWEST_NOTE - 69) / 12 + steps / STEPS_PER_OCTAVE)
        bins = hz[hz < _TOP_HZ] / spectrum.bin_hz
        self._below, self._fraction = bins.astype(np.int64), (bins % 1).astype(np.float32)
        self._root, self._logarithmic = zeros(self._below[-1] + 2), zeros(len(steps))
        rumbles = np.arange(len(self._root)) * spectrum.bin_hz / _RUMBLE_HZ
        self._emphasis = (1 - np.exp(-(rumbles**4))).astype(np.float32)
        self.salience, self._paths = zeros(CANDIDATES), zeros(CANDIDATES)
        correlation = np.correlate(spectrum.window, spectrum.window, "full")[len(spectrum.window) - 1 :]
        self._window_correlation = correlation / correlation[0]

    @kernel
    def track(self) -> None:
        self._sum_subharmonics()
        best = self._continue_paths()
        self.hz = self._refine(note_to_hz(LOWEST_NOTE + best * 12 / STEPS_PER_OCTAVE))
        self.periodicity = self._periodicity(self.hz)
        periodic = self.periodicity > (_VOICED_OFF if self.voiced else _VOICED_ON)
        self.voiced = periodic and self.hz > _HUM_HZ

    @kernel
    def _sum_subharmonics(self) -> None:
        magnitude, root, logarithmic = self._spectrum.magnitude, self._root, self._logarithmic
        below, fraction, salience = self._below, self._fraction, self.salience
        emphasis = self._emphasis
        for k in range(len(root)):
            root[k] = np.sqrt(emphasis[k] * magnitude[k])
        for n in range(len(below)):
            low, high = root[np.uint64(below[n])], root[np.uint64(below[n] + 1)]
            logarithmic[n] = low + fraction[n] * (high - low)
        salience[:] = 0.0
        for index in range(len(self._shifts)):
            shifted, weight = logarithmic[self._shifts[index] :], self._weights[index]
            for n in range(len(salience)):
                salience[n] += weight * shifted[n]
        best = np.float32(1e-9)
        for n in range(len(salience)):
            best = max(best, salience[n])
        for n in range(len(salience)):
            salience[n] = max(salience[n] / best, np.float32(0))

    @kernel
    def _continue_paths(self) -> int:
        """One forward step of Viterbi's algorithm, with a leak. Gives the end of the best path."""
        paths, salience, step = self._paths, self.salience, np.float32(_STEP_COST)
        carried = np.float32(-_LEAP_COST)
        for n in range(len(paths)):
            paths[n] = carried = max(paths[n], carried - step, np.float32(-_LEAP_COST))
        memory, best, top = np.float32(self._memory * self.periodicity), 0, np.float32(-np.inf)
        for n in range(len(paths) - 1, -1, -1):
            carried = max(paths[n], carried - step)
            paths[n] = memory * carried + salience[n]
            if paths[n] > top:
                best, top = n, paths[n]
        for n in range(len(paths)):
            paths[n] -= top
        return best

    @kernel
    def _refine(self, hz: float) -> float:
        """Fits the fundamental to the spectral peaks that lie near its first harmonics."""
        magnitude, spacing = self._spectrum.magnitude, hz / self._spectrum.bin_hz
        total = weights = 0.0
        for harmonic in range(1, min(_REFINING_HARMONICS, int(_TOP_HZ / hz)) + 1):
            k = round(harmonic * spacing)
            k += 1 if magnitude[k + 1] > magnitude[k] else -1 if magnitude[k - 1] > magnitude[k] else 0
            peak = peak_at(magnitude, k)
            if peak > 0:
                total += magnitude[k] * peak
                weights += magnitude[k] * harmonic
        return total / weights * self._spectrum.bin_hz if weights > 0 else hz

    @kernel
    def _periodicity(self, hz: float) -> float:
        """The autocorrelation at one period, corrected for the window as Boersma (1993) does."""
        spectrum = self._spectrum
        magnitude, angle = spectrum.magnitude, 2 * math.pi * spectrum.bin_hz / hz
        emphasis, cos, earlier, twice = self._emphasis, 1.0, math.cos(angle), 2 * math.cos(angle)
        correlation, power = 0.0, 1e-18
        for k in range(len(emphasis)):
            part = (emphasis[k] * magnitude[k]) ** 2
            correlation += part * cos
            power += part
            cos, earlier = twice * cos - earlier, cos
        lag = min(round(2 * (len(magnitude) - 1) * spectrum.bin_hz / hz), len(spectrum.window) // 2)
        return min(max(correlation / power / self._window_correlation[lag], 0.0), 1.0)
