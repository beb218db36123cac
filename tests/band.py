"""A made-up song whose stems are known: a singer with vibrato, struck chords and a beat."""

import numpy as np

from jackkaraoke.dsp.voice import sing


def stems(rate, seconds=4):
    t = np.arange(seconds * rate) / rate
    steps = np.arange(seconds * 100)
    tune = np.array([62, 65, 69, 67, 64, 60])[steps // 45 % 6] + 0.4 * np.sin(2 * np.pi * 0.055 * steps)
    hz = 440 * 2 ** ((tune - 69) / 12) * (steps % 135 < 110)
    vocals = sing(hz, 0.08, 0.01, rate, 0.6 + 0.4 * np.sin(steps / 6))[: len(t)]
    partials = [(k * root, 1 / k**1.5) for root in (73.4, 146.8, 220.0, 349.2) for k in range(1, 9)]
    harmonic = 0.07 * np.exp(-(t % 1)) * sum(size * np.sin(2 * np.pi * hz * t) for hz, size in partials)
    since = (t + 0.25) % 0.5
    hiss = np.random.default_rng(0).standard_normal(len(t))
    drums = np.exp(-since / 0.04) * (0.12 * hiss + 0.3 * np.sin(2 * np.pi * 14 * np.sqrt(since)))
    return {"vocals": vocals, "harmonic": harmonic.astype(np.float32), "drums": drums.astype(np.float32)}


def gain_db(estimate, truth, mix):
    """How much nearer to the truth than the mix is, whatever the level."""

    def ratio_db(sound):
        wanted = truth[: len(estimate)]
        target = wanted * (sound @ wanted) / (wanted @ wanted)
        return 10 * np.log10(np.sum(target**2) / np.sum((sound - target) ** 2))

    return ratio_db(estimate) - ratio_db(mix[: len(estimate)])
