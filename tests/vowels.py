"""Sung vowels whose pitch and formants are known, and measures of them that use none of the product."""

import numpy as np

from tests.rig import RATE, rms

AH = ((700, 130), (1200, 150), (2700, 250))  # formants: (centre, width) in Hz


def hz(note):
    return 440 * 2 ** ((np.asarray(note, float) - 69) / 12)


def line(*steps, rate=RATE):
    """A pitch for every frame, from (note, seconds) pairs. Note 0 is a rest."""
    return np.concatenate([np.full(round(seconds * rate), float(note)) for note, seconds in steps])


def wobble(notes, depth, rate=RATE):
    return notes + (notes > 0) * depth * np.sin(2 * np.pi * 5.5 * np.arange(len(notes)) / rate)


def envelope(frequency, formants=AH):
    peaks = sum(1 / (1 + ((frequency - centre) / width) ** 2) for centre, width in formants)
    return (0.15 + peaks) / (1 + frequency / 500)


def sing(notes, *, formants=AH, rate=RATE, harmonics=range(1, 200), top_hz=5000, level=0.1):
    """A vowel on those pitches, which fades in and out over 5 ms at rests."""
    sung = notes > 0
    pitch = hz(np.interp(np.arange(len(notes)), np.flatnonzero(sung), notes[sung]))
    phase, sound = 2 * np.pi * np.cumsum(pitch) / rate, np.zeros(len(notes))
    offsets = np.random.default_rng(0).uniform(0, 2, 200)
    for k in (k for k in harmonics if k * pitch.max() < min(top_hz, 0.45 * rate)):
        sound += envelope(k * pitch, formants) * np.cos(k * phase + offsets[k])
    fade = np.hanning(rate // 200)
    return (level / rms(sound) * sound * np.convolve(sung, fade / fade.sum(), "same")).astype(np.float32)


def note_at(samples, seconds, length_s=0.05, rate=RATE):
    """The pitch around that time: the first deep dip of the difference function."""
    start, frames = round((seconds - length_s / 3) * rate), round(length_s * rate / 2)
    x = samples[start : start + 2 * frames].astype(float)
    energy = np.convolve(x * x, np.ones(frames), "valid")
    difference = energy + energy[0] - 2 * np.correlate(x, x[:frames], "valid")
    difference = difference[1:] * np.arange(1, len(difference)) / np.cumsum(difference[1:])
    lag = np.argmax(difference < difference.min() + 0.08)
    while difference[lag + 1] < difference[lag]:
        lag += 1
    left, low, right = difference[lag - 1 : lag + 2]
    return 69 + 12 * np.log2(rate / (1 + lag + (left - right) / (2 * (left - 2 * low + right))) / 440)


def notes_between(samples, start_s, stop_s, length_s=0.03):
    return np.array([note_at(samples, t, length_s) for t in np.arange(start_s, stop_s, 0.01)])


def power(samples, rate=RATE):
    """Frequencies, and the power at each."""
    windowed = samples * np.blackman(len(samples))
    return np.fft.rfftfreq(len(samples), 1 / rate), abs(np.fft.rfft(windowed)) ** 2


def band_db(samples, low_hz, high_hz):
    frequency, spectrum = power(samples)
    return 10 * np.log10(spectrum[(frequency > low_hz) & (frequency < high_hz)].sum() / len(samples) ** 2)


def noise_db(samples, pitch_hz, low_hz=0, high_hz=20000):
    """What lies between the harmonics of a steady note, against all that is in the band."""
    frequency, spectrum = power(samples)
    band = (frequency > low_hz) & (frequency < high_hz)
    between = abs((frequency / pitch_hz + 0.5) % 1 - 0.5) > 0.25
    return 10 * np.log10(2 * spectrum[band & between].sum() / spectrum[band].sum())
