"""Random production: transposition, equalisers, rooms, saturation and compression.

A clip is treated as a loop and kept as one long spectrum, in which most of these are a product.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from jackkaraoke.music.pitch import hz_to_note
from jackkaraoke.native.arrays import Floats
from training.melody import Key, wander
from training.recordings import RATE

CLIP = 129600  # 5.4 s: whole hops, whole speech frames, and a quick FFT
HZ = fft.rfftfreq(CLIP, 1 / RATE).astype(np.float32)
_EQ_POINTS = 512
_EQ_POINT = (np.log(np.maximum(HZ, 30) / 30) / np.log(RATE / 2 / 30) * (_EQ_POINTS - 1)).astype(int)
_EQ_HZ = np.geomspace(30, RATE / 2, _EQ_POINTS)
_TONAL = slice(*np.searchsorted(HZ, (130, 2000)))
_COMPRESSOR_FRAMES = 120


def spectrum(samples: np.ndarray) -> np.ndarray:
    """As a clip's spectrum. A longer or shorter input is thereby transposed to fit."""
    whole = fft.rfft(samples.astype(np.float32))[..., : len(HZ)]
    return np.pad(whole, [*[(0, 0)] * (whole.ndim - 1), (0, len(HZ) - whole.shape[-1])])


def level(clip: np.ndarray) -> float:
    """The RMS of the sound that a spectrum stands for."""
    return float(np.sqrt(2 * np.vdot(clip, clip).real)) / CLIP + 1e-9


def key_of(clip: np.ndarray, transposed_semitones: float) -> Key:
    tuning = transposed_semitones - round(transposed_semitones)
    classes = np.round(hz_to_note(HZ[_TONAL]) - tuning).astype(int) % 12
    weights = np.bincount(classes, abs(clip[_TONAL]) ** 2, 12)
    return Key(weights / (weights.max() + 1e-20) + 0.01, tuning)


def equaliser(depth_db: float, low_cut_hz: float, rng: np.random.Generator) -> Floats:
    curve_db = depth_db * (wander(_EQ_POINTS, 45, rng) + 0.5 * wander(_EQ_POINTS, 10, rng))
    curve_db += rng.normal(0, depth_db) * np.linspace(-1, 1, _EQ_POINTS)
    curve_db += (
        rng.uniform(-0.5, 2) * depth_db / (1 + (_EQ_HZ / 150) ** 4)
    )  # records have more bass than MIDI
    gains = 10 ** (curve_db / 20) / np.sqrt(1 + (low_cut_hz / _EQ_HZ) ** 4)
    return np.asarray(gains.astype(np.float32)[_EQ_POINT])


def room(rng: np.random.Generator) -> np.ndarray:
    """The spectrum of a reverb or an echo without its direct sound, at unit energy."""
    seconds = np.arange(CLIP, dtype=np.float32) / RATE
    decay_s, gap_s = np.exp(rng.uniform(np.log(0.15), np.log(2.8))), rng.uniform(0.002, 0.04)
    response = (
        rng.standard_normal(CLIP, np.float32) * 1e-3 ** np.minimum(seconds / decay_s, 3) * (seconds > gap_s)
    )
    response /= np.linalg.norm(response)
    if rng.random() < 0.25:
        repeats = np.arange(1, 5)
        response[repeats * int(rng.uniform(0.08, 0.4) * RATE)] += 3 * rng.uniform(0.2, 0.5) ** repeats
        response /= np.linalg.norm(response)
    return np.asarray(spectrum(response) / np.sqrt(1 + (HZ / np.float32(rng.uniform(2500, 9000))) ** 2))


def chorused(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Real players, tape and effects all waver, so wavering alone must not mean a voice."""
    times = np.arange(samples.shape[-1])
    sway = np.sin(np.float32(2 * np.pi * (hz := rng.uniform(0.4, 6.0)) / RATE) * times.astype(np.float32))
    delay = (1.5 + sway) * np.float32(rng.uniform(0.001, 0.008) * RATE / (2 * np.pi * hz))
    whole = delay.astype(int)
    later, earlier = (samples.take(times - whole - extra, axis=-1, mode="wrap") for extra in (0, 1))
    return np.asarray(rng.uniform(0, 1) * samples + later + (delay % 1) * (earlier - later))


def saturated(samples: np.ndarray, drive: float) -> np.ndarray:
    return np.asarray(np.tanh(samples * np.float32(drive / (samples.std() + 1e-9))))


def compressor(samples: Floats, rng: np.random.Generator) -> Floats:
    """The gain that a compressor would give each sample."""
    power = gaussian_filter1d(
        np.square(samples).reshape(-1, _COMPRESSOR_FRAMES).mean(axis=1), rng.uniform(2, 12)
    )
    gain = (1 + power / (power.mean() + 1e-12)) ** -rng.uniform(0, 0.45)
    return np.asarray(np.interp(np.arange(CLIP) / _COMPRESSOR_FRAMES, np.arange(len(gain)), gain), np.float32)
