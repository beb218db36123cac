"""A made-up song with a tune and vowels that never repeat, and singers who take liberties with it."""

import json
from functools import cache

import numpy as np

from jackkaraoke.dsp.voice import sing
from jackkaraoke.media.audio import write_audio
from tests.rig import RATE

SECONDS = 26
PHRASES_S = [(1, 4), (5, 8), (9, 12), (13, 16), (17, 20), (21, 24)]
_HOP_S = 0.01
_RANDOM = np.random.default_rng(3)
_STARTS_S = np.cumsum(_RANDOM.choice([0.2, 0.3, 0.5], 200))
_NOTES = 62 + np.cumsum(_RANDOM.integers(2, 10, 201)) % 11
_VOWELS = _RANDOM.random(201)


def voice(song_s, semitones=0.0, rms=0.08, vowel=None):
    """Sings the song second that `song_s` gives for each 10 ms. NaN is silence."""
    syllable = np.searchsorted(_STARTS_S, song_s)
    sung = np.any([(start <= song_s) & (song_s < end) for start, end in PHRASES_S], axis=0)
    hz = 440 * 2 ** ((_NOTES[syllable] + semitones - 69) / 12) * sung
    return sing(hz, rms, _HOP_S, RATE, _VOWELS[syllable] if vowel is None else vowel)


def path(*corners):
    """The song second for each 10 ms, through corners of (real second, song second)."""
    times, positions = np.array(corners, float).T
    return np.interp(np.arange(0, times[-1], _HOP_S), times, positions)


@cache
def _stems():
    t = np.arange(SECONDS * RATE) / RATE
    triads = np.array([[261.6, 329.6, 392.0], [220.0, 261.6, 329.6]])[(t // 2 % 2).astype(int)]
    harmonic = 0.05 * np.sin(2 * np.pi * triads.T * t).sum(axis=0) * np.minimum(20 * abs((t + 1) % 2 - 1), 1)
    drums = 0.1 * np.exp(-(t % 0.5) / 0.02) * np.random.default_rng(0).standard_normal(len(t))
    return {"vocals": voice(path((0, 0), (SECONDS, SECONDS))), "other": harmonic, "drums": drums}


def write_stems(folder, rate=RATE, **stems):
    for name, samples in stems.items():
        write_audio(folder / f"{name}.wav", np.asarray(samples, np.float32), rate)
    return str(folder)


def write_song(folder):
    """120 bpm in 4/4, C and Am for a bar each, choruses at 9 s and 21 s, and a lyric line a phrase."""
    write_stems(folder, **_stems())
    choruses = [{"start": 9000, "duration": 4000}, {"start": 21000, "duration": 4000}]
    verses = [{"start": 1000, "duration": 8000}, {"start": 13000, "duration": 8000}]
    documents = {
        "beat": {"beats": [{"start": 500 * n, "position": n % 4 + 1} for n in range(2 * SECONDS)]},
        "chord": {
            "chords": [{"start": 2000 * n, "duration": 2000, "name": ["C", "Am7"][n % 2]} for n in range(13)]
        },
        "chorus": {
            "repeatSegments": [
                {"isChorus": True, "repeats": choruses},
                {"isChorus": False, "repeats": verses},
            ]
        },
    }
    for kind, document in documents.items():
        (folder / f"{folder.name}.{kind}.json").write_text(json.dumps(document))
    lines = [
        f"[00:{a:02}.00]<00:{a:02}.00>Line <00:{a + 1:02}.00>{n} <00:{b:02}.00>"
        for n, (a, b) in enumerate(PHRASES_S)
    ]
    (folder / f"{folder.name}.lrc").write_text("\n".join(lines))
    return str(folder)
