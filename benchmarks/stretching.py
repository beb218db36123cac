"""The karaoke plugin's stretcher beside Rubber Band R3, on sounds whose ideal result is known."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.log import attempt
from benchmarks.options import Options
from benchmarks.peers.rubber_band import r3
from benchmarks.product import Product
from benchmarks.signals import LIVE_RATE as RATE
from benchmarks.signals import Array, read, write
from benchmarks.table import Row

SECONDS = 6
SETTINGS = ((0.5, 0), (0.85, 0), (1.15, 0), (2.0, 0), (1.0, -4), (1.0, 4))  # speed, semitones
CHORD_HZ = np.outer([98.0, 146.83, 196.0, 246.94, 293.66, 349.23], np.arange(1, 9)).ravel()  # G7, 8 harmonics
HIT_EVERY_S, HIT_S = 0.5, 0.015
TIMES_S = np.arange(SECONDS * RATE) / RATE
Stretch = Callable[[Array, float, int], Array]


def rows(options: Options, scratch: Path) -> Iterator[Row]:
    stretch, peer = partial(ours, Product.usual(options, scratch), scratch), "Rubber Band R3"
    for speed, semitones in SETTINGS[: options.first]:
        what = f"changing key by {semitones:+}" if semitones else f"stretching to speed {speed:g}"
        for figure, judge in {"attack smear, dB": smear_db, "noise in a chord, dB": chord_noise_db}.items():
            theirs = attempt(peer, judge, r3, speed, semitones)
            yield Row(what, figure, judge(stretch, speed, semitones), {peer: theirs})


def ours(product: Product, scratch: Path, sound: Array, speed: float, semitones: int) -> Array:
    """As the harmonic stem, whose long frames are the hard case for attacks."""
    stems = scratch / "stems"
    write(stems / "vocals.wav", sound[:RATE], RATE)
    write(stems / "other.wav", sound, RATE)
    song = {"type": "karaoke", "song": str(stems), "playing": True, "tempo": speed, "key": semitones}
    out = product.render(scratch, {"song": song}, {}, f"--seconds={SECONDS / speed}")
    return read(out.folder / "song_mix_l.wav")


def chord() -> Array:
    partials = [
        0.05 / (1 + n % 8) * np.sin(2 * np.pi * hz * TIMES_S + n * n) for n, hz in enumerate(CHORD_HZ)
    ]
    return np.asarray(np.sum(partials, axis=0))


def chord_noise_db(stretch: Stretch, speed: float, semitones: int) -> float:
    """The power further than 4 Hz from every partial, against the rest."""
    heard = stretch(chord(), speed, semitones)[RATE // 2 : RATE // 2 + 2 * RATE]
    power, hz = (
        abs(np.fft.rfft(heard * np.kaiser(len(heard), 12))) ** 2,
        np.fft.rfftfreq(len(heard), 1 / RATE),
    )
    near = abs(hz[:, None] - CHORD_HZ * 2 ** (semitones / 12)).min(axis=1) < 4
    return float(10 * np.log10(power[~near].sum() / power[near].sum()))


def smear_db(stretch: Stretch, speed: float, semitones: int) -> float:
    """Bursts over the chord, judged above it: the power outside each one's best 15 ms over that within."""
    burst = np.exp(-(TIMES_S % HIT_EVERY_S) / 0.003) * np.random.default_rng(0).standard_normal(len(TIMES_S))
    spectrum = np.fft.rfft(stretch(chord() + 0.25 * burst, speed, semitones))
    power = np.fft.irfft(spectrum * np.clip(np.linspace(0, RATE / 2, len(spectrum)) / 1000 - 4, 0, 1)) ** 2
    shares, half = [], round(HIT_EVERY_S / speed * RATE / 2)
    for hit in range(2, round(SECONDS / HIT_EVERY_S) - 2):
        total = np.cumsum(power[(2 * hit - 1) * half : (2 * hit + 1) * half])
        within = (total[round(HIT_S * RATE) :] - total[: -round(HIT_S * RATE)]).max()
        shares.append((total[-1] - within) / within)
    return float(10 * np.log10(np.mean(shares)))
