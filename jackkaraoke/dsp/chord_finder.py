"""Names the major or minor chord that an instrument is playing."""

import math

from jackkaraoke.dsp.chords import NO_CHORD, chord_templates
from jackkaraoke.dsp.chroma import fold_chroma
from jackkaraoke.dsp.spectrum import Spectrum
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_HOP_S, _RISE_S, _FALL_S = 0.04, 0.17, 0.08  # long enough to part the semitones of a guitar's low strings
_MEMORY_S = 0.4  # of the free-running chord
_LEAST_COSINE = 0.7  # noise, which fills all twelve classes, stays below it
_LOYALTY = 0.01  # a new chord must fit this much better than the one shown
_HARMONIC_DECAY = 0.5


class ChordFinder(Struct):
    """Matches chroma against the 24 templates by their cosine, both lately and since a `restart`."""

    chord: int = NO_CHORD
    summed: int = NO_CHORD
    _spectrum: Spectrum
    _templates: Floats2
    _chroma: Floats
    _recent: Floats
    _sum: Floats

    def __init__(self, rate: int, stagger: int = 0) -> None:
        self._spectrum = Spectrum(rate, stagger, _HOP_S, _RISE_S, _FALL_S)
        self._templates = chord_templates(_HARMONIC_DECAY)
        self._chroma, self._recent, self._sum = (zeros(12) for _ in range(3))

    @kernel
    def restart(self) -> None:
        self._sum[:] = 0.0
        self.summed = NO_CHORD

    @kernel
    def hear(self, samples: Floats, audible: bool) -> None:
        """Give it every block."""
        if not self._spectrum.hear(samples):
            return
        if audible:
            fold_chroma(self._spectrum, 0.0, self._chroma)
            kept = math.exp(-self._spectrum.hop_s / _MEMORY_S)
            for n in range(12):
                self._recent[n] = kept * self._recent[n] + self._chroma[n]
                self._sum[n] += self._chroma[n]
        else:
            self._recent[:] = 0.0
        self.chord, self.summed = self._best(self._recent, self.chord), self._best(self._sum, self.summed)

    @kernel
    def _best(self, chroma: Floats, shown: int) -> int:
        power, best, best_cosine = 1e-12, NO_CHORD, _LEAST_COSINE
        for value in chroma:
            power += value * value
        for chord in range(NO_CHORD):
            cosine = _LOYALTY * (chord == shown)
            for n in range(12):
                cosine += self._templates[chord, n] * chroma[n] / math.sqrt(power)
            if cosine > best_cosine:
                best, best_cosine = chord, cosine
        return best
