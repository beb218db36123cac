"""Folds a spectrum's peaks into the twelve pitch classes."""

import math

from jackkaraoke.dsp.shs import hz_to_note
from jackkaraoke.dsp.spectrum import Spectrum
from jackkaraoke.native.arrays import Floats
from jackkaraoke.native.jit import kernel

_LOWEST_HZ, _HIGHEST_HZ = 60.0, 2100.0
_FAINTEST = 0.03  # of the highest peak; below it lie the window's side lobes


@kernel
def fold_chroma(spectrum: Spectrum, tuning_semitones: float, chroma: Floats) -> None:
    """Fills `chroma` (12, from C) to a length of 1, or with zeros in silence."""
    magnitude, bin_hz = spectrum.magnitude, spectrum.bin_hz
    first, last = int(_LOWEST_HZ / bin_hz), int(_HIGHEST_HZ / bin_hz)
    faintest = 1e-7
    for k in range(first, last):
        faintest = max(faintest, _FAINTEST * magnitude[k])
    chroma[:] = 0.0
    for k in range(first, last):
        left, top, right = magnitude[k - 1], magnitude[k], magnitude[k + 1]
        if top > faintest and top > left and top >= right:
            peak = k + 0.5 * (left - right) / (left - 2 * top + right)
            note = hz_to_note(peak * bin_hz) - tuning_semitones
            below = math.floor(note)
            upper = (note - below) ** 2 * (3 - 2 * (note - below))  # keeps a slightly flat note in its class
            chroma[below % 12] += (1 - upper) * top
            chroma[(below + 1) % 12] += upper * top
    power = 1e-18
    for value in chroma:
        power += value * value
    for n in range(12):
        chroma[n] /= math.sqrt(power)
