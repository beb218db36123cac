"""Rubber Band's two engines, in real-time mode."""

import numpy as np
import pylibrb
from pylibrb import Option

from benchmarks.signals import LIVE_RATE, Array

_BLOCK = 1024


def r2(channels: Array, speed: float) -> Array:
    return _stretch(channels, speed, 0, Option.ENGINE_FASTER)


def r3(sound: Array, speed: float, semitones: float, *, keep_formants: bool = False) -> Array:
    formants = Option.FORMANT_PRESERVED if keep_formants else Option.FORMANT_SHIFTED
    return _stretch(
        np.pad(sound, (0, LIVE_RATE))[None], speed, semitones, Option.ENGINE_FINER | formants
    ).ravel()


def _stretch(channels: Array, speed: float, semitones: float, options: int) -> Array:
    stretcher = pylibrb.RubberBandStretcher(
        LIVE_RATE,
        len(channels),
        Option.PROCESS_REALTIME | options,
        initial_time_ratio=1 / speed,
        initial_pitch_scale=2 ** (semitones / 12),
    )
    padded = np.pad(channels.astype(np.float32), ((0, 0), (stretcher.get_preferred_start_pad(), 0)))
    parts = []
    for start in range(0, padded.shape[1], _BLOCK):
        stretcher.process(np.ascontiguousarray(padded[:, start : start + _BLOCK]))
        parts.append(stretcher.retrieve_available())
    return np.concatenate(parts, axis=1, dtype=np.float64)[:, stretcher.get_start_delay() :]
