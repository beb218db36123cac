"""Finds the sharp attacks in a recording, so that a stretcher can play them unstretched."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jackkaraoke.native.arrays import Bytes, Floats, Floats2

ATTACK_FRAMES = 128  # attacks are marked on a grid this coarse
_ATTACK_S = 0.008
_BEFORE_S = 0.025  # longer than a bass note's period, whose pulses would otherwise count
_APART_S = 0.04
_RISE = 2.0  # in power
_FAINTEST = 1e-9


def find_attacks(samples: Floats2, rate: int) -> Bytes:
    """1 for each ATTACK_FRAMES of (channels, frames) at which an attack begins."""
    blocks = (samples.shape[1] - 1) // ATTACK_FRAMES
    treble = np.diff(samples[:, : blocks * ATTACK_FRAMES + 1]).reshape(len(samples), blocks, ATTACK_FRAMES)
    power = np.einsum("cbn,cbn->b", treble, treble) / ATTACK_FRAMES
    attack, before, apart = (
        max(round(s * rate / ATTACK_FRAMES), 1) for s in (_ATTACK_S, _BEFORE_S, _APART_S)
    )
    after = _around(power, 0, attack - 1).mean(axis=1)
    earlier = _around(after, before + attack, 0)[:, : before + 1].max(axis=1)
    strength = np.where(after > _RISE * earlier + _FAINTEST, after - earlier, 0)
    strongest = _around(strength, apart, apart).argmax(axis=1) == apart
    return np.array(strongest & (strength > 0), np.uint8)


def _around(values: Floats, before: int, after: int) -> Floats2:
    return sliding_window_view(np.pad(values, (before, after)), before + after + 1)
