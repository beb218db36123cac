"""Mel bands and what is made from them: cepstral coefficients and the onset strength."""

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.dsp.spectrum import Spectrum
from jackkaraoke.native.arrays import Floats, Floats2, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

BANDS = 32
MFCCS = 12
_LOWEST_HZ, _HIGHEST_HZ = 80.0, 6500.0
_RANGE_DB = 50.0  # bands further below the frame's whole power are noise, and must not colour it
_SILENCE = 1e-10
_ONSET_HOPS = 2  # successive windows overlap too much to differ


def mel_filters(hz: NDArray[np.floating], lowest_hz: float, highest_hz: float, bands: int) -> Floats2:
    """(band, frequency): overlapping triangles at equal steps in mels."""
    edges = np.geomspace(700 + lowest_hz, 700 + highest_hz, bands + 2) - 700
    return np.array([np.interp(hz, edges[n : n + 3], (0, 1, 0)) for n in range(bands)], np.float32)


class Mel(Struct):
    """Describes the timbre of a Spectrum's frames."""

    bands_db: Floats
    mfcc: Floats  # coefficients 1 to MFCCS in dB, so the level has no part in them
    onset: float  # the mean rise of the bands over the last 20 ms, in dB
    _spectrum: Spectrum
    _first_bin: Ints
    _triangles: Floats2
    _cosines: Floats2
    _earlier: Floats2
    _hops: int

    def __init__(self, spectrum: Spectrum) -> None:
        self._spectrum = spectrum
        highest_hz = min(_HIGHEST_HZ, 0.8 * spectrum.bin_hz * len(spectrum.magnitude))
        filters = mel_filters(
            spectrum.bin_hz * np.arange(len(spectrum.magnitude)), _LOWEST_HZ, highest_hz, BANDS
        )
        self._first_bin, widest = (filters > 0).argmax(axis=1), np.count_nonzero(filters, axis=1).max()
        self._triangles = np.take_along_axis(filters, self._first_bin[:, None] + np.arange(widest), axis=1)
        angles = np.pi / BANDS * np.outer(np.arange(1, MFCCS + 1), np.arange(BANDS) + 0.5)
        self._cosines = (2 / BANDS * np.cos(angles)).astype(np.float32)
        self.bands_db, self.mfcc = zeros(BANDS), zeros(MFCCS)
        self._earlier = zeros((_ONSET_HOPS, BANDS)) + 10 * np.log10(_SILENCE)

    @kernel
    def describe(self) -> None:
        bands, whole = self.bands_db, np.float32(0)
        for band in range(BANDS):
            triangle, power = self._triangles[band], np.float32(0)
            magnitude = self._spectrum.magnitude[self._first_bin[band] :]
            for k in range(len(triangle)):
                power += triangle[k] * magnitude[k] * magnitude[k]
            bands[band] = power
            whole += power
        floor = np.float32(whole * 10 ** (-_RANGE_DB / 10) + _SILENCE)
        earlier, rise = self._earlier[self._hops % _ONSET_HOPS], 0.0
        for band in range(BANDS):
            bands[band] = 10 * np.log10(bands[band] + floor)
            rise += max(bands[band] - earlier[band], 0.0)
            earlier[band] = bands[band]
        self.onset = rise / BANDS
        self._hops += 1
        for order in range(MFCCS):
            cosines, total = self._cosines[order], np.float32(0)
            for band in range(BANDS):
                total += cosines[band] * bands[band]
            self.mfcc[order] = total
