"""Boils a song's stems down, chunk by chunk, to the few numbers that its analysis needs."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.analysis.chunks import MARGIN_S, Chunk
from jackkaraoke.analysis.salience import track_melody
from jackkaraoke.analysis.stft import Stft
from jackkaraoke.dsp.mel import mel_filters
from jackkaraoke.media.timeline import CONTOUR_HOP_S
from jackkaraoke.music.pitch import folded, hz_to_note
from jackkaraoke.native.arrays import Doubles, Floats, Floats2, Floats3

RATE = 16000
HOP_S = CONTOUR_HOP_S
SLOW_HOP_S = 0.05
_BANDS, _LOWEST_HZ = 40, 30.0
_REGISTERS = (0, 3, 20, _BANDS)  # in bands: the bass, the middle and the top
_FAINTEST = 1e-3  # of a band's amplitude, against a chunk's loud ones
_BASS_MIDI, _CHORD_MIDI = (28, 55), (48, 96)
_CLASS_STEPS = 5  # to a semitone, so that the tuning can be found afterwards


@dataclass(frozen=True)
class Features:
    """Row `n` describes the time `n * HOP_S`, or for the slow ones `n * SLOW_HOP_S`."""

    onsets: Floats2  # how much the bass, the middle and the top rise
    pitch_hz: Floats  # of the vocals, whether or not anyone sings
    salience: Floats  # of that pitch
    bands: Floats2  # slow: the whole song's amplitude in mel bands
    chroma: Floats2  # slow: the harmonic stem's pitch classes, from C
    bass_chroma: Floats2  # slow


class FeatureTable:
    """Gathers a song's features in arrays made once: many small ones would fragment the heap."""

    def __init__(self, seconds: int) -> None:
        self._seconds, self._arrays = seconds, dict[str, NDArray[np.float32]]()

    def add(self, chunk: Chunk, stems: Floats3) -> None:
        """Takes stems at RATE, with their margins."""
        for name, rows in vars(_chunk_features(stems)).items():
            per_second = len(rows) // (chunk.stop_s - chunk.start_s)
            if name not in self._arrays:
                self._arrays[name] = np.zeros((self._seconds * per_second, *rows.shape[1:]), np.float32)
            self._arrays[name][slice(*chunk.frames(per_second))] = rows

    def finish(self) -> Features:
        """Empties the table."""
        arrays, self._arrays = self._arrays, {}
        tuning = _tuning(arrays["chroma"])
        return Features(**arrays | {name: arrays[name] @ tuning for name in ("chroma", "bass_chroma")})


def beat_edges(beats_s: Doubles) -> Doubles:
    """The starts of two or more beats, and the end of the last."""
    return np.append(beats_s, 2 * beats_s[-1] - beats_s[-2])


def means_between(slow: Floats2, edges_s: Doubles) -> Floats2:
    """The mean of a slow feature from each edge to the next."""
    rows = np.clip(np.rint(edges_s / SLOW_HOP_S).astype(int), 0, len(slow) - 1)
    return np.array([slow[first : max(last, first + 1)].mean(axis=0) for first, last in pairwise(rows)])


def unit_rows(rows: Floats2) -> Floats2:
    unit: Floats2 = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + np.float32(1e-12))
    return unit


def _chunk_features(stems: Floats3) -> Features:
    """The pitch classes are finer than twelve, since the tuning is not yet known."""
    vocals, harmonic, drums = stems.mean(axis=1)
    quick, slow = (
        slice(round(MARGIN_S / hop_s), -round(MARGIN_S / hop_s) - 1) for hop_s in (HOP_S, SLOW_HOP_S)
    )
    sharp, voice, fine = Stft(RATE, HOP_S), Stft(RATE, HOP_S, 6), Stft(RATE, SLOW_HOP_S, 6)
    bands = (
        abs(sharp.forward(vocals + harmonic + drums)) @ mel_filters(sharp.hz, _LOWEST_HZ, RATE / 2, _BANDS).T
    )
    pitch_hz, salience = track_melody(abs(voice.forward(vocals)), voice.bin_hz, HOP_S)
    partials = abs(fine.forward(harmonic))[slow]
    return Features(
        _onsets(bands)[quick],
        pitch_hz[quick],
        salience[quick],
        bands[quick].reshape(len(partials), -1, bands.shape[1]).mean(axis=1),
        *(_fold(partials, fine.bin_hz, *notes) for notes in (_CHORD_MIDI, _BASS_MIDI)),
    )


def _onsets(bands: Floats2) -> Floats2:
    level = np.log(bands + _FAINTEST * np.quantile(bands, 0.99) + np.float32(1e-6))
    rise = np.maximum(level - np.roll(level, 2, axis=0), 0)  # lags a hop, as a window's edge leads by one
    return np.stack([rise[:, low:high].mean(axis=1) for low, high in pairwise(_REGISTERS)], axis=1)


def _fold(magnitude: Floats2, bin_hz: float, lowest_midi: int, highest_midi: int) -> Floats2:
    """Sums the spectral peaks by pitch class, in _CLASS_STEPS to the semitone."""
    below, top, above = magnitude[:, :-2], magnitude[:, 1:-1], magnitude[:, 2:]
    frames, bins = peaks = np.nonzero((top > below) & (top >= above))
    below, top, above = below[peaks], top[peaks], above[peaks]
    midi = hz_to_note(bin_hz * (bins + 1 + 0.5 * (above - below) / ((top - below) + (top - above))))
    weights = top * np.interp(
        midi, (lowest_midi - 3, lowest_midi + 3, highest_midi - 12, highest_midi), (0, 1, 1, 0)
    )
    folded = np.zeros((len(magnitude), 12 * _CLASS_STEPS), np.float32)
    np.add.at(folded, (frames, np.rint(midi * _CLASS_STEPS).astype(int) % folded.shape[1]), weights)
    return folded


def _tuning(fine_chroma: Floats2) -> Floats2:
    """The matrix that gathers fine pitch classes into the twelve of the song's own tuning."""
    semitones = np.arange(12 * _CLASS_STEPS) / _CLASS_STEPS
    sharp = np.angle(fine_chroma.sum(axis=0) @ np.exp(2j * np.pi * semitones)) / (2 * np.pi)
    distance = abs(folded(semitones[:, None] - sharp - np.arange(12)))
    gather: Floats2 = (np.cos(np.pi * np.minimum(distance, 0.5)) ** 2).astype(np.float32)
    return gather
