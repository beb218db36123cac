"""Draws training songs from the corpus: a backing, a voice in its key, and a random production."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import fft

from jackkaraoke.errors import UserError
from jackkaraoke.native.arrays import Floats, Floats2
from training import singing, studio
from training.recordings import load
from training.singing import Speaker, Take
from training.speech import FRAME
from training.studio import CLIP, HZ

#: How often each folder of the corpus gives the backing. `songs` are a user's own, with real singing.
_SHARES = {"bands": 0.52, "records": 0.36, "guitars": 0.12, "songs": 2.0}
_ROOMS = 96
_MID_SIDE = np.array([[0.5, 0.5], [0.5, -0.5]], np.float32)

Piece = dict[str, np.ndarray]


@dataclass(frozen=True)
class Song:
    mix: Floats2  # mid, and side unless it is mono
    vocals: Floats  # the mid of each stem
    drums: Floats | None  # a finished record's are not known
    pitch_hz: np.ndarray  # by speech frames


class Corpus:
    def __init__(self, folder: Path, seed: int) -> None:
        self._speakers = [Speaker(**arrays) for arrays in load(folder / "speakers")]
        self._pieces = {kind: pieces for kind in _SHARES if (pieces := load(folder / kind))}
        if not self._pieces or not (self._speakers or list(self._pieces) == ["songs"]):
            raise UserError(f"{folder} holds no whole corpus; run `prepare` first")
        drummed = [*load(folder / "kits"), *self._pieces.get("songs", ())]
        self._beats = [piece for piece in drummed if "drums" in piece and piece["drums"].any()]
        weights = np.array([_weight(speaker) for speaker in self._speakers])
        self._speaker_shares = weights / weights.sum()
        rng = np.random.default_rng(seed)
        self._rooms = [studio.room(rng) for _ in range(_ROOMS)]

    def draw(self, rng: np.random.Generator) -> Song:
        channels = 1 if rng.random() < 0.6 else 2
        shares = np.array([_SHARES[kind] for kind in self._pieces])
        pieces = self._pieces[rng.choice(list(self._pieces), p=shares / shares.sum())]
        piece = pieces[rng.integers(len(pieces))]
        length = fft.next_fast_len(int(CLIP * 2 ** (rng.uniform(-4, 3) / 12)), real=True)
        place = rng.random()
        played = _excerpt(piece["backing" if "backing" in piece else "harmonic"], place, length, channels)
        band = studio.spectrum(studio.chorused(played, rng) if rng.random() < 0.2 else played)
        take = self._take(piece, place, length, band[0], rng)
        if len(take.notes) and rng.random() < 0.15:
            guide = studio.spectrum(singing.double(take.notes, rng))
            band[0] += guide * (rng.uniform(0.2, 0.7) * studio.level(band[0]) / studio.level(guide))
        band = self._produced(band, 4.0, rng.choice([20, 40, 80, 160]), rng.uniform(-25, -3), rng)

        drums = np.zeros_like(band)
        beat = piece
        if "backing" not in piece and self._beats and rng.random() < 0.55:
            beat = self._beats[rng.integers(len(self._beats))]
        if "drums" in beat and rng.random() < 0.9:
            strokes = _excerpt(beat["drums"], place, length, channels)
            strokes = studio.spectrum(studio.saturated(strokes, rng.uniform(0.02, 0.5)))
            drums = self._produced(strokes, 5.0, 30, rng.uniform(-22, -3), rng) * _gain(rng.normal(-4, 4))

        voice = np.zeros_like(band)
        voice[0] = studio.spectrum(studio.saturated(take.samples, rng.uniform(0.02, 0.35)))
        voice[1:] = voice[0] * rng.normal(0, 0.08)
        voice = self._produced(voice, 3.0, rng.uniform(40, 170), rng.uniform(-32, -5), rng)
        voice *= studio.level(band[0] + drums[0]) * _gain(rng.normal(-2, 4))
        pitch_hz, lot = take.pitch_hz, rng.random()
        if lot < 0.06:
            voice, pitch_hz = 0 * voice, 0 * pitch_hz
        elif lot < 0.09:
            voice *= _gain(rng.uniform(15, 50))
        return _mastered(voice, band, drums, "backing" not in piece, pitch_hz, rng)

    def _take(
        self, piece: Piece, place: float, length: int, band: np.ndarray, rng: np.random.Generator
    ) -> Take:
        frames = CLIP // FRAME
        if "vocals" in piece:
            samples = fft.irfft(studio.spectrum(_excerpt(piece["vocals"], place, length, 1)[0]))
            at = _start(piece["vocals"], place, length) + np.arange(frames) * length // frames
            return Take(
                samples, piece["pitch_hz"].take(at // FRAME, mode="wrap") * length / CLIP, np.zeros(0)
            )
        speaker = self._speakers[rng.choice(len(self._speakers), p=self._speaker_shares)]
        if rng.random() < 0.1:
            return singing.speak(speaker, frames, rng)
        return singing.sing(speaker, frames, studio.key_of(band, 12 * np.log2(length / CLIP)), rng)

    def _produced(
        self, stem: np.ndarray, eq_db: float, low_cut_hz: float, wet_db: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Equalised, in a room, and at unit level."""
        stem = stem * studio.equaliser(eq_db, low_cut_hz, rng)
        send = stem[0] * _gain(wet_db)
        for channel in stem:
            channel += send * self._rooms[rng.integers(_ROOMS)]
        return np.asarray(stem * np.float32(1 / max(studio.level(stem[0]), 1e-4)))


def _mastered(
    voice: np.ndarray,
    band: np.ndarray,
    drums: np.ndarray,
    drums_known: bool,
    pitch_hz: np.ndarray,
    rng: np.random.Generator,
) -> Song:
    clips = np.concatenate([voice[:1], drums[:1], voice + band + drums])
    clips[3:] *= np.float32(rng.uniform(0.3, 1.3))
    if rng.random() < 0.35:  # a recording at 16 kHz, or a poor codec
        clips[:, np.searchsorted(HZ, rng.choice([7600, 8000, rng.uniform(5000, 11000)])) :] = 0
    sounds = fft.irfft(clips)
    sounds *= studio.compressor(sounds[2], rng)
    sounds /= sounds[2].std() + 1e-6
    return Song(sounds[2:], sounds[0], sounds[1] if drums_known else None, pitch_hz)


def _weight(speaker: Speaker) -> float:
    """How often to draw a speaker. The material has twice as many high voices as low ones."""
    is_low = np.median(speaker.pitch_hz[speaker.nuclei]) < 165
    return float(np.sqrt(len(speaker.nuclei)) * (2 if is_low else 1))


def _start(stereo: np.ndarray, place: float, length: int) -> int:
    return int(place * max(stereo.shape[1] - length, 0))


def _excerpt(stereo: np.ndarray, place: float, length: int, channels: int) -> Floats2:
    start = _start(stereo, place, length)
    excerpt = _MID_SIDE[:channels] @ stereo[:, start : start + length].astype(np.float32)
    return np.pad(excerpt, ((0, 0), (0, length - excerpt.shape[1])))


def _gain(db: float) -> np.float32:
    return np.float32(10 ** (db / 20))
