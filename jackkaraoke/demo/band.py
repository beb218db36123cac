"""A small band that plays the tune in strict time: plucked chords, a bass and brushed drums."""

from pathlib import Path

import numpy as np

from jackkaraoke.demo.singers import Timing, perform
from jackkaraoke.demo.tune import BEAT_S, BEATS, BEATS_PER_BAR, STEPS, TITLE, lyrics
from jackkaraoke.media.atomic import write_text
from jackkaraoke.media.audio import write_audio
from jackkaraoke.music.pitch import note_to_hz
from jackkaraoke.native.arrays import Doubles, Floats2

INTRO_BEATS = BEATS_PER_BAR
RECORD = Timing(INTRO_BEATS * BEAT_S)
_RATE = 44100
_CHORDS = {"G": (43, 55, 59, 62), "C": (48, 55, 60, 64), "D": (38, 54, 57, 62), "Em": (40, 55, 59, 64)}
_STRUM_S = 0.012
_PARTIALS = np.arange(1, 9)[:, None]


def write_song(parent: Path) -> Path:
    """A folder of stems with its lyrics, as a user's would be."""
    folder, voice = parent / TITLE, perform(0, RECORD, _RATE)
    harmonic, drums = np.zeros((2, 2, len(voice)), np.float32)
    random = np.random.default_rng(0)
    for beat in range(-INTRO_BEATS, int(BEATS) - 2):
        start_s = float(RECORD.seconds(beat))
        bass, *strings = _CHORDS[max((s for s in STEPS if s.beat <= beat), default=STEPS[0]).chord]
        if beat % BEATS_PER_BAR == 0:
            _place(harmonic, 0.16 * _pluck(bass, 2.8 * BEAT_S), start_s, 0.0)
            _place(drums, 0.25 * _kick(), start_s, 0.0)
        else:
            _place(drums, 0.05 * _brush(random), start_s, 0.4)
        for string, note in enumerate(strings):
            _place(
                harmonic, 0.05 * _pluck(note, 1.2 * BEAT_S), start_s + string * _STRUM_S, 0.6 * (string - 1)
            )
    for name, samples in {"vocals": voice, "harmonic": harmonic, "drums": drums}.items():
        write_audio(folder / f"{name}.flac", samples, _RATE)
    write_text(folder / f"{TITLE}.lrc", lyrics(RECORD.start_s))
    return folder


def _times(seconds: float) -> Doubles:
    return np.arange(round(seconds * _RATE)) / _RATE


def _pluck(note: int, seconds: float) -> Doubles:
    times, hz = _times(seconds), note_to_hz(note)
    partials = np.sin(2 * np.pi * hz * _PARTIALS * times) * np.exp(-(1 + _PARTIALS) * times) / _PARTIALS**1.3
    tone: Doubles = partials.sum(axis=0) * np.minimum(np.minimum(times / 0.004, (seconds - times) / 0.08), 1)
    return tone


def _kick() -> Doubles:
    times = _times(0.3)
    thump: Doubles = np.sin(2 * np.pi * (50 * times + 2 * (1 - np.exp(-40 * times)))) * np.exp(-25 * times)
    return thump


def _brush(random: np.random.Generator) -> Doubles:
    times = _times(0.2)
    return np.diff(random.standard_normal(len(times) + 1)) * np.exp(-40 * times) / 2


def _place(track: Floats2, sound: Doubles, start_s: float, pan: float) -> None:
    room = track[:, round(start_s * _RATE) :][:, : len(sound)]
    room += np.sqrt([[(1 - pan) / 2], [(1 + pan) / 2]]) * sound[: room.shape[1]]
