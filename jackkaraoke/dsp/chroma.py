"""Folds a spectrum's peaks into the twelve pitch classes."""

import math

from jackkaraoke.dsp.basics import peak_at
from jackkaraoke.dsp.spectrum import Spectrum
from jackkaraoke.music.pitch import hz_to_note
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
        top = magnitude[k]
        peak = peak_at(magnitude, k) if top > faintest else 0.0
        if peak > 0:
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
