"""A short piece in four parts, and a synthetic group that sings it."""

import numpy as np

from jackkaraoke.dsp.listener import listen
from jackkaraoke.dsp.voice import sing
from jackkaraoke.media.score import read_score
from tests.notation import direction, musicxml
from tests.rig import run

RATE = 16000
BEAT_S, BAR_S = 0.5, 2.0
HOP_S = 0.01
MARK = direction("<rehearsal>B</rehearsal>")
# The fermata ends bar 4, and the soprano has bars 6 and 7 to herself.
PIECE = {
    "Soprano": f"C5 D5 E5 G5 | F5 E5 D5:2 | E5 C5 A4 B4 | C5 D5 C5:2^ | {MARK} G4 A4 B4 D5 | "
    "E5 D5 C5 B4 | A4 B4 C5 D5 | E5 F5 D5 B4 | C5 A4 G4 B4 | C5:4",
    "Alto": "E4 G4 G4 E4 | A4 G4 B4:2 | G4 A4 F4 D4 | E4 F4 E4:2^ | D4 F#4 G4 F4 | "
    "r:4 | r:4 | G4 A4 F4 G4 | E4 F4 E4 D4 | E4:4",
    "Tenor": "G3 B3 C4 C4 | C4 C4 G3:2 | B3 E4 C4 G3 | A3 B3 G3:2^ | B3 D4 D4 B3 | "
    "r:4 | r:4 | C4 D4 A3 D4 | A3 C4 C4 G3 | G3:4",
    "Bass": "C3 G2 C3 E3 | F3 C3 G2:2 | E3 A2 F2 G2 | A2 G2 C3:2^ | G2 D3 G3 G2 | "
    "r:4 | r:4 | C3 D3 D3 G2 | A2 F2 C3 G2 | C3:4",
}
PRESENT = ("Alto", "Tenor", "Bass")


class Rehearsal:
    def __init__(self, folder):
        self.folder = folder
        (folder / "piece.xml").write_text(musicxml(PIECE, bpm=60 / BEAT_S))
        self.score = read_score(folder / "piece.xml")

    def written(self, part, score_s):
        """The part's pitch at each time, or 0."""
        notes = self.score.part(part).notes
        return sum(note.pitch * ((note.start_s <= score_s) & (score_s < note.end_s)) for note in notes)

    def voice(self, part, path, semitones=0.0, rms=0.05, openness=1.0, rate=RATE):
        """Sings along `path`, which has a score time for each hop, or NaN for silence."""
        pitch, times_s = self.written(part, path), np.arange(len(path)) * HOP_S
        vibrato = 0.15 * np.sin(2 * np.pi * (5 + 0.1 * len(part)) * times_s)
        hz = (pitch > 0) * 440 * 2 ** ((pitch + semitones + vibrato - 69) / 12)
        ends_s = np.array([note.end_s for note in self.score.part(part).notes])
        is_breaking = (abs(path[:, None] + 0.02 - ends_s) < 0.02).any(axis=1)
        return sing(hz, np.where(is_breaking, 0.2, 1.0) * rms, HOP_S, rate, openness)

    def microphones(self, path, parts=PRESENT, **keys):
        voices = {part.lower(): self.voice(part, path, **keys) for part in parts}
        room = sum(voices.values())
        return {name: samples + 0.1 * (room - samples) for name, samples in voices.items()}

    def plugins(self, inputs, **keys):
        singers = {name: name for name in inputs}
        table = {"type": "ensemble", "score": "piece.xml", "playing": True, "missing": ["Soprano"]}
        return {"choir": table | {"singers": singers} | keys}

    def run(self, inputs, send=(), watch=(), rate=RATE, spills=(), **keys):
        watch = [f"/choir/{name}" for name in ("position", "status", *watch)]
        options = {"send": send, "watch": watch, "rate": rate, "spills": spills, "folder": self.folder}
        return run(self.plugins(inputs, **keys), inputs, blocks=(rate // 50,), **options)

    def on_note(self, out, path, part="Soprano", semitones=0.0, after_s=0.0, rate=RATE):
        """The share of the part's notes along `path` for which its port has the right pitch."""
        written, sung = (
            self.written(part, path),
            pitch_of(out.audio[f"choir_{part.lower()}"], len(path), rate),
        )
        counts = (written > 0) & (np.arange(len(path)) * HOP_S >= after_s)
        return np.mean(abs(sung - written - semitones)[counts] < 0.5)


def pitch_of(samples, hops, rate=RATE):
    heard = listen(samples, rate)
    notes = 69 + 12 * np.log2(np.maximum(heard.pitch_hz, 1) / 440)
    return notes[np.minimum(np.searchsorted(heard.times_s, np.arange(hops) * HOP_S), len(notes) - 1)]


def through(start_s, end_s, tempo=1.0):
    return np.arange(start_s, end_s, HOP_S * tempo)


def silence(seconds):
    return np.full(round(seconds / HOP_S), np.nan)


def path_of(*pieces):
    return np.concatenate(pieces)


def errors_s(out, path):
    """How far the position is from the truth at each hop; NaN in silence."""
    return abs(np.interp(np.arange(len(path)) * HOP_S, *out.state("/choir/position")) - path)


def between(samples, start_s, end_s, rate=RATE):
    return samples[round(start_s * rate) : round(end_s * rate)]
