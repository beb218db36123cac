"""The karaoke plugin's stretcher beside Rubber Band R3, on sounds whose ideal result is known."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pylibrb

from jackkaraoke.host.offline import OfflineDriver
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.session import Session
from jackkaraoke.media.audio import write_audio

RATE, SECONDS = 48000, 6
SETTINGS = ((0.5, 0), (0.85, 0), (1.15, 0), (2.0, 0), (1.0, -4), (1.0, 4))  # speed, semitones
CHORD_HZ = np.outer([98.0, 146.83, 196.0, 246.94, 293.66, 349.23], np.arange(1, 9)).ravel()  # G7, 8 harmonics
HIT_EVERY_S, HIT_S = 0.5, 0.015
TIMES_S = np.arange(SECONDS * RATE) / RATE
Stretch = Callable[[np.ndarray, float, int], np.ndarray]


def ours(sound: np.ndarray, speed: float, semitones: int) -> np.ndarray:
    """As the harmonic stem, whose long frames are the hard case for attacks."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_audio(folder / "vocals.wav", sound[:RATE], RATE)
        write_audio(folder / "other.wav", sound, RATE)
        song = {"type": "karaoke", "song": name, "playing": True, "tempo": speed, "key": semitones}
        rack = Rack(
            Session(folder / "session.toml", {"format": 1, "plugins": {"song": song}}), RATE, live=False
        )
        rack.start()
        driver = OfflineDriver(rack, {})
        out = np.zeros((len(driver.outputs), round(len(sound) / speed)), np.float32)
        driver.run(out)
    return out[driver.outputs.index("song_mix_l")]


def rubber_band(sound: np.ndarray, speed: float, semitones: int) -> np.ndarray:
    options = pylibrb.Option.PROCESS_REALTIME | pylibrb.Option.ENGINE_FINER
    stretcher = pylibrb.RubberBandStretcher(
        RATE, 1, options, initial_time_ratio=1 / speed, initial_pitch_scale=2 ** (semitones / 12)
    )
    padded, parts = np.pad(sound, (stretcher.get_preferred_start_pad(), RATE))[None], []
    for start in range(0, padded.shape[1], 1024):
        stretcher.process(np.ascontiguousarray(padded[:, start : start + 1024]))
        parts.append(stretcher.retrieve_available()[0])
    return np.concatenate(parts)[stretcher.get_start_delay() :]


def chord() -> np.ndarray:
    partials = enumerate(CHORD_HZ)
    return np.float32(
        sum(0.05 / (1 + n % 8) * np.sin(2 * np.pi * hz * TIMES_S + n * n) for n, hz in partials)
    )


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
    spectrum = np.fft.rfft(stretch(np.float32(chord() + 0.25 * burst), speed, semitones))
    power = np.fft.irfft(spectrum * np.clip(np.linspace(0, RATE / 2, len(spectrum)) / 1000 - 4, 0, 1)) ** 2
    shares, half = [], round(HIT_EVERY_S / speed * RATE / 2)
    for hit in range(2, round(SECONDS / HIT_EVERY_S) - 2):
        total = np.cumsum(power[(2 * hit - 1) * half : (2 * hit + 1) * half])
        within = (total[round(HIT_S * RATE) :] - total[: -round(HIT_S * RATE)]).max()
        shares.append((total[-1] - within) / within)
    return float(10 * np.log10(np.mean(shares)))


def main() -> None:
    print(
        "Lower is better.\n\n| speed | key | attack smear, dB | R3 | noise in a chord, dB | R3 |\n"
        + "|---" * 6
        + "|"
    )
    for setting in SETTINGS:
        figures = [
            judge(who, *setting) for judge in (smear_db, chord_noise_db) for who in (ours, rubber_band)
        ]
        print(
            f"| {setting[0]} | {setting[1]} | " + " | ".join(f"{x:.1f}" for x in figures) + " |", flush=True
        )


if __name__ == "__main__":
    main()
