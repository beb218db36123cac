"""Drums apart from pitched instruments, by median filters (FitzGerald, 2010)."""

import numpy as np

from jackkaraoke.analysis.filters import moving_median
from jackkaraoke.analysis.stft import Stft
from jackkaraoke.native.arrays import Floats2

_HOP_S = 0.022
_HELD_S = 0.5  # a note outlasts half of this, and a hit does not
_BROAD_HZ = 120.0  # a hit is broader than half of this, and a partial is not
_HELD_STEP = 3  # frames: that median changes slowly, and is the costly one
_POWER = 2  # of the soft mask


def drums_of(backing: Floats2, rate: int) -> Floats2:
    stft = Stft(rate, _HOP_S)
    spectra = stft.forward(backing)
    magnitude = abs(spectra).mean(axis=0)
    held = moving_median(magnitude, _HELD_S / stft.hop_s, axis=0, step=_HELD_STEP) ** _POWER
    broad = moving_median(magnitude, _BROAD_HZ / stft.bin_hz, axis=1) ** _POWER
    return stft.inverse(spectra * (broad / (broad + held + np.float32(1e-30))), backing.shape[1])
