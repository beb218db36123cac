"""Turns analysed speech into singing, quickly enough that no phrase need be heard twice.

Vowels are drawn out and rebuilt as harmonics under the speaker's own envelopes, at any pitch. Unvoiced
sound is the recording itself.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from jackkaraoke.music.pitch import hz_to_note, note_to_hz
from jackkaraoke.native.arrays import Doubles, Floats, Floats2
from jackkaraoke.native.jit import offline
from training import melody
from training.melody import Key, wander
from training.recordings import RATE
from training.speech import ENVELOPE_POINTS, FRAME

_STEPS = 4  # of the harmonics' amplitudes, in a frame
_STEP = FRAME // _STEPS
_HZ = np.linspace(0, RATE / 2, ENVELOPE_POINTS)
_NOISE = np.random.default_rng(0).standard_normal(1 << 20, np.float32)
_RANGE = 43.0, 76.0  # of the middle of a tune, in MIDI notes


@dataclass(frozen=True)
class Speaker:
    """As `speech.analyse` gives it."""

    samples: np.ndarray
    pitch_hz: np.ndarray
    log_envelope: np.ndarray
    formants_db: np.ndarray
    nuclei: np.ndarray


@dataclass(frozen=True)
class Take:
    samples: Floats
    pitch_hz: np.ndarray  # by frames; 0 when unvoiced
    notes: np.ndarray  # the tune as written, by frames


def sing(speaker: Speaker, frames: int, key: Key, rng: np.random.Generator) -> Take:
    source, sounding, starts = _phrase(speaker, frames, rng)
    nearest = source.round().astype(int)
    spoken_hz = speaker.pitch_hz[nearest]
    pitched = spoken_hz > 0
    usual = hz_to_note(np.median(speaker.pitch_hz[speaker.nuclei]))
    notes = melody.compose(starts, frames, np.clip(usual + rng.uniform(-4, 14), *_RANGE), key, rng)
    curve = melody.perform(notes, starts, rng)
    if pitched.any():  # consonants tug at the pitch in song as they do in speech
        spoken = np.interp(np.arange(frames), np.flatnonzero(pitched), hz_to_note(spoken_hz[pitched]))
        curve += rng.uniform(0, 0.4) * np.clip(spoken - gaussian_filter1d(spoken, 4), -2, 2)
    pitch_hz = note_to_hz(curve)

    below, share = source.astype(int), (source % 1).astype(np.float32)[:, None]
    envelope = (1 - share) * speaker.log_envelope[below] + share * speaker.log_envelope[below + 1]
    dark = envelope[:, (_HZ > 150) & (_HZ < 900)].mean(axis=1) - envelope[
        :, (_HZ > 3000) & (_HZ < 6500)
    ].mean(axis=1)
    voiced = pitched | (dark > 2.0)  # singers voice much that a pitch tracker misses in speech
    envelope = _restyled(envelope, rng)
    breath = np.minimum(np.exp(rng.uniform(-4.8, -2.4)) * (1 + (_HZ / rng.uniform(900, 2500)) ** 2), 1.5)
    vowels = harmonics(pitch_hz, envelope, breath.astype(np.float32), rng)
    if rng.random() < 0.18:  # a second singer in harmony, or the same one doubled
        other_hz = note_to_hz(melody.perform(notes + rng.choice([0, 0, 0, 3, 4, -5, -4]), starts, rng))
        vowels += rng.uniform(0.3, 0.8) * harmonics(other_hz, envelope, breath.astype(np.float32), rng)

    spoken_frames = speaker.samples.reshape(-1, FRAME)[nearest].astype(np.float32)
    spoken_level = gaussian_filter1d(spoken_frames.std(axis=1), 1.5) + 1e-3
    evenness = rng.uniform(0.3, 0.8)  # singers hold their level better than speakers
    level = 0.1 * (spoken_level / 0.1) ** (1 - evenness) * np.exp(0.2 * wander(frames, 25, rng))
    level *= np.exp(0.05 * wander(frames, 2, rng))
    vowel_gain = level * voiced / (gaussian_filter1d(vowels.reshape(-1, FRAME).std(axis=1), 1.5) + 1e-9)
    samples = vowels * _by_sample(vowel_gain * sounding)
    samples += spoken_frames.ravel() * _by_sample(rng.uniform(0.3, 1.1) * ~voiced * sounding)
    return Take(samples, pitch_hz * (voiced & (sounding > 0.3)), notes)


def speak(speaker: Speaker, frames: int, rng: np.random.Generator) -> Take:
    """The recording as it is, for rap and for the fine grain of a real voice."""
    chosen = (rng.integers(len(speaker.pitch_hz)) + np.arange(frames)) % len(speaker.pitch_hz)
    samples = speaker.samples.reshape(-1, FRAME)[chosen].ravel().astype(np.float32)
    return Take(samples, speaker.pitch_hz[chosen], np.zeros(0))


def double(notes: np.ndarray, rng: np.random.Generator) -> Floats:
    """An instrument that plays the tune along with the singer, as on a karaoke track."""
    notes = np.roll(notes, rng.integers(-8, 3)) + rng.choice([0, 0, 12])
    changes = np.flatnonzero(np.diff(notes, prepend=0))
    age = np.arange(len(notes)) - np.repeat(changes, np.diff([*changes, len(notes)]))
    colour = wander(ENVELOPE_POINTS, 5, rng) - _HZ / rng.uniform(500, 2000)
    envelope = colour - np.outer(age, rng.uniform(0, 0.04) * (1 + _HZ / 3000))
    return harmonics(
        note_to_hz(notes), envelope.astype(np.float32), np.zeros(ENVELOPE_POINTS, np.float32), rng
    )


def _phrase(speaker: Speaker, frames: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """For each frame, its place in the speech and its gain; and the frames at which syllables start."""
    nuclei, loudness = speaker.nuclei, speaker.formants_db
    source, sounding, starts = np.zeros(frames), np.zeros(frames), []
    usual_frames = rng.uniform(18, 62)
    at, syllable = int(rng.integers(2) * rng.integers(frames // 3)), rng.integers(len(nuclei))
    while at < frames:
        syllable = syllable % (len(nuclei) - 2) + 1
        before, peak, after = nuclei[syllable - 1 : syllable + 2]
        first = max(before + int(loudness[before:peak].argmin()), peak - 20)
        last = min(peak + 1 + int(loudness[peak + 1 : after + 1].argmin()), peak + 30)
        ends_phrase = rng.random() < 0.17
        length = usual_frames * rng.lognormal(0, 0.4) * (rng.uniform(1, 4) if ends_phrase else 1)
        vowel = np.exp(np.minimum(loudness[first:last] - loudness[peak], 0) / 3)
        vowel *= speaker.pitch_hz[first:last] > 0
        dwell = np.cumsum([0, *(1 + max(length - (last - first), 0) * vowel / vowel.sum())])
        places = np.interp(np.arange(round(dwell[-1])), dwell, np.arange(first, last + 1) - 0.5)[
            : frames - at
        ]
        source[at : at + len(places)], sounding[at : at + len(places)] = places, 1
        source[at + len(places) :] = places[-1]
        starts.append(at)
        at += len(places) + (int(rng.lognormal(3.7, 0.7)) if ends_phrase else 0)
    return np.maximum(source, 0), gaussian_filter1d(sounding, 1.0), np.array(starts)


def _restyled(envelope: Floats2, rng: np.random.Generator) -> Floats2:
    """Another throat and another effort: a belted note has a weak fundamental and a strong ring."""
    envelope = envelope[
        :, np.minimum(np.arange(ENVELOPE_POINTS) * rng.uniform(0.87, 1.15), len(_HZ) - 1).astype(int)
    ]
    effort = rng.uniform(-0.9, 1.2) + 0.3 * wander(len(envelope), 30, rng)
    shape = -1.5 * np.exp(-((_HZ / 400) ** 2)) + 0.6 * np.exp(-(((_HZ - rng.uniform(2500, 3500)) / 700) ** 2))
    envelope = envelope + np.outer(effort, shape) + rng.uniform(0, 0.35) * wander(ENVELOPE_POINTS, 1.5, rng)
    envelope -= rng.normal(0.1, 0.3) * np.log1p(_HZ / 500)
    air = envelope[:, (_HZ > 5000) & (_HZ < 6500)].mean(axis=1, keepdims=True) - (_HZ - 5000) / rng.uniform(
        1500, 6000
    )
    filled = np.where(_HZ > 6500, np.maximum(envelope, air), envelope)  # some speech ends at 7 kHz
    return np.ascontiguousarray(filled, np.float32)


def harmonics(
    pitch_hz: np.ndarray, log_envelope: Floats2, breath: Floats, rng: np.random.Generator
) -> Floats:
    """`breath` is the ratio of noise to tone at each point of the envelope."""
    frames = len(pitch_hz)
    by_step = np.interp(np.arange(frames * _STEPS) / _STEPS, np.arange(frames), pitch_hz)
    by_step *= 1 + 0.1 * breath[0] * rng.standard_normal(len(by_step))
    return _add_harmonics(by_step, log_envelope, breath, _NOISE, int(rng.integers(len(_NOISE))))


@offline
def _add_harmonics(
    pitch_hz: Doubles, log_envelope: Floats2, breath: Floats, noise: Floats, at: int
) -> Floats:
    out = np.zeros(len(pitch_hz) * _STEP, np.float32)
    last = np.zeros((2, ENVELOPE_POINTS), np.float32)
    turn_re, turn_im, re, im = np.empty((4, _STEP), np.float32)
    ramp, phase = np.arange(_STEP).astype(np.float32) / np.float32(_STEP), 1 + 0j
    for step, hz in enumerate(pitch_hz):
        advance = np.exp(2j * np.pi * hz / RATE)
        for n in range(_STEP):
            phase *= advance
            re[n], im[n] = turn_re[n], turn_im[n] = phase.real, phase.imag
        envelope, piece = log_envelope[step // _STEPS], out[step * _STEP : (step + 1) * _STEP]
        for k in range(min(int(RATE / 2 / hz) - 1, ENVELOPE_POINTS)):
            place = (k + 1) * hz / (RATE / 2) * (ENVELOPE_POINTS - 1)
            point = int(place)
            size = math.exp(envelope[point] + (place - point) * (envelope[point + 1] - envelope[point]))
            rough, at = breath[point], (at + 2) % (len(noise) - 1)
            size /= math.sqrt(1 + 2 * rough * rough)
            old_re, old_im = last[0, k], last[1, k]
            last[0, k], last[1, k] = size * (1 + rough * noise[at]), size * rough * noise[at + 1]
            by_re, by_im = last[0, k] - old_re, last[1, k] - old_im
            for n in range(_STEP):
                piece[n] += (old_re + ramp[n] * by_re) * im[n] + (old_im + ramp[n] * by_im) * re[n]
                re[n], im[n] = (
                    re[n] * turn_re[n] - im[n] * turn_im[n],
                    re[n] * turn_im[n] + im[n] * turn_re[n],
                )
    return out


def _by_sample(gain: np.ndarray) -> Floats:
    gain = gaussian_filter1d(gain, 0.6).astype(np.float32)
    ramp = np.arange(FRAME, dtype=np.float32) / FRAME
    return np.asarray(gain[:, None] + np.diff(gain, append=gain[-1])[:, None] * ramp).ravel()
