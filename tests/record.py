"""A synthetic record whose stems, beats, chords, melody and form are known."""

import functools
from types import SimpleNamespace

import numpy as np
import soundfile

BEAT_S = 0.5
ROOTS = {"C": 48, "Dm": 50, "Em": 52, "F": 53, "G": 55, "Am": 57}
VERSE = ("C", "Am", "F", "G"), (64, 67, 64, 60, 65, 69, 62, 67)
CHORUS = ("F", "G", "C", "C"), (72, 69, 74, 71, 72, 76, 67, 72)
BRIDGE = ("Dm", "Em", "Dm", "Em"), (62, 65, 59, 64, 57, 62, 55, 59)


def tone(midi, rate, harmonics, decay):
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((midi - 69) / 12)) / rate
    return sum(np.sin(n * phase) / n**decay for n in range(1, harmonics + 1))


@functools.cache
def record(parts=(VERSE, CHORUS), rate=16000, sharp=0.0):
    """Each part is four bars of four beats, with a chord to the bar and a sung note to two beats."""
    random, beat = np.random.default_rng(0), round(BEAT_S * rate)
    t = np.arange(4 * beat) / rate
    kick = np.sin(2 * np.pi * 60 * t[:beat]) * np.exp(-t[:beat] / 0.03)
    vocals, harmonic, drums = [], [], []
    for part in parts:
        gain = 1.4 if part == CHORUS else 1.0
        for name in part[0]:
            steps = (-12, 0, 3 if "m" in name else 4, 7)
            chord = sum(tone(np.full(len(t), ROOTS[name] + step + sharp), rate, 4, 1.5) for step in steps)
            harmonic.append(0.035 * gain * chord * np.minimum(1, np.minimum(t, t[::-1]) / 0.01))
            for position in range(4):
                hit = random.standard_normal(beat) * np.exp(-t[:beat] / 0.02)
                drums.append(0.2 * hit if position % 2 else 0.3 * kick + 0.05 * hit)
        for midi in part[1]:
            held = t[: 2 * beat]
            sung = tone(midi + sharp + 0.35 * np.sin(2 * np.pi * 5.5 * held), rate, 7, 1.0)
            vocals.append(0.09 * gain * sung * np.clip(np.minimum(held, 0.8 - held) / 0.03, 0, 1))
    stems = np.array([np.concatenate(stem) for stem in (vocals, harmonic, drums)], np.float32)
    return SimpleNamespace(
        stems=stems,
        mix=stems.sum(axis=0),
        rate=rate,
        chords=[name for part in parts for name in part[0]],
        notes=[midi for part in parts for midi in part[1]],
    )


def save(path, samples, rate=16000, **kw):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(
        path, np.transpose(samples), rate, **({"subtype": "FLOAT"} if path.suffix == ".wav" else {}) | kw
    )
    return path


def save_stems(folder, song):
    for name, stem in zip(("vocals", "other", "drums"), song.stems, strict=True):
        save(folder / f"{name}.wav", stem, song.rate)
    return folder


def sdr_db(estimate, truth):
    return 10 * np.log10(np.sum(truth**2) / (np.sum((estimate - truth) ** 2) + 1e-20))
