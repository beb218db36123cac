"""Analyses a speaker into what `singing` needs: spectral envelopes, voicing and syllables."""

from pathlib import Path
from typing import Any

import numpy as np
import pyworld
from scipy.ndimage import binary_dilation, gaussian_filter1d
from scipy.signal import find_peaks

from jackkaraoke.native.arrays import Doubles, Floats
from training.recordings import RATE, read

FRAME = RATE // 100
ENVELOPE_POINTS = 257  # evenly spaced up to half the rate
_SILENCE_DB = -35.0  # below a recording's loudest frame
_PAUSE_FRAMES = 4  # kept on each side of speech


def analyse(paths: list[Path], seconds: float, rng: np.random.Generator) -> dict[str, Any]:
    pieces: list[Floats] = []
    for index in rng.permutation(len(paths)):
        pieces.append(_without_pauses(read(paths[index], seconds=10.0).mean(axis=0)))
        if sum(map(len, pieces)) > seconds * RATE:
            break
    samples = np.concatenate(pieces).astype(np.float64)
    frames = len(samples) // FRAME
    pitch_hz, times = track_pitch(samples)
    power = pyworld.cheaptrick(samples, pitch_hz, times, RATE, fft_size=1024)[:frames, ::2]
    pitch_hz = pitch_hz[:frames]
    formants_db = gaussian_filter1d(10 * np.log10(power[:, 6:64].sum(axis=1) + 1e-9), 1.5)
    nuclei = find_peaks(formants_db, prominence=3.0, distance=8, height=formants_db.max() - 25)[0]
    return {
        "samples": samples.astype(np.float16),
        "pitch_hz": pitch_hz.astype(np.float32),
        "log_envelope": (0.5 * np.log(power + 1e-12)).astype(np.float16),
        "formants_db": formants_db.astype(np.float32),
        "nuclei": nuclei[pitch_hz[nuclei] > 0],
    }


def track_pitch(samples: Doubles) -> tuple[Doubles, Doubles]:
    """Each frame's pitch in Hz, 0 when unvoiced, and its time."""
    pitch_hz, times = pyworld.dio(samples, RATE, frame_period=1000 * FRAME / RATE, speed=6, allowed_range=0.2)
    return pitch_hz, times


def _without_pauses(samples: Floats) -> Floats:
    frames = samples[: len(samples) // FRAME * FRAME].reshape(-1, FRAME)
    levels = frames.std(axis=1)
    if not levels.any():
        return samples[:0]
    keep = binary_dilation(levels > levels.max() * 10 ** (_SILENCE_DB / 20), iterations=_PAUSE_FRAMES)
    spoken: Floats = frames[keep].ravel() * (0.2 / levels.max())
    return spoken
