"""The ensemble on real recordings: by the number of microphones, and after restarts cut from them."""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from jackkaraoke.host.offline import OfflineDriver
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.render import Watcher, play
from jackkaraoke.host.session import Session
from jackkaraoke.media.audio import read_mono

RATE, BLOCK = 48000, 512
BLEED = 0.125  # -18 dB
PRESENT = {"Soprano": ("Alto", "Bass", "Tenor"), "Tenor": ("Soprano", "Bass", "Alto")}  # by the missing part
CUTS, CUT_S, PAUSE_S, FIND_S = 8, 5.0, 2.5, 3.0
Voices = Sequence[tuple[str, np.ndarray]]  # part, samples
Rows = Iterator[tuple[str, dict[str, float]]]


class Group:
    def __init__(self, folder: Path) -> None:
        self.folder, self.kind = folder, "choir" if folder.name.startswith("choir") else "bach10"
        self.times_s, self.truth_s, _ = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1).T
        self.notes = {
            part: np.array(rows) for part, rows in json.loads((folder / "notes.json").read_text()).items()
        }

    def voices(self, parts: Sequence[str]) -> Voices:
        return [(part, read_mono(self.folder / f"{part}.flac", RATE)) for part in parts]

    def follow(self, voices: Voices, missing: str, at_s: np.ndarray) -> np.ndarray:
        """The position that the plugin reports at each time."""
        frames = min(len(samples) for _, samples in voices)
        room, inputs, singers = sum(samples[:frames] for _, samples in voices), {}, defaultdict(list)
        for number, (part, samples) in enumerate(voices):
            inputs[f"mic{number}"] = (1 - BLEED) * samples[:frames] + BLEED * room
            singers[part].append(f"mic{number}")
        plugin = {"type": "ensemble", "score": "score.mid", "playing": True}
        plugin |= {"singers": dict(singers), "missing": [missing]}
        table = {"format": 1, "inputs": list(inputs), "plugins": {"choir": plugin}}
        rack = Rack(Session(self.folder / "session.toml", table), RATE, live=False)
        rack.start()
        watcher = Watcher(rack, ["/choir/position"])
        for _ in play(OfflineDriver(rack, inputs, {}, ()), frames, [BLOCK], watcher):
            pass
        times_s, positions = np.array([(t, args[0]) for t, _, args in watcher.rows]).T
        return positions[np.maximum(np.searchsorted(times_s, at_s, side="right") - 1, 0)]

    def note_at(self, part: str, score_s: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.notes[part][:, 0], score_s, side="right") - 1

    def accuracy(self, voices: Voices, missing: str) -> dict[str, float]:
        heard_s, due = self.follow(voices, missing, self.times_s), self.note_at(missing, self.truth_s)
        sounds = (due >= 0) & (self.truth_s < self.notes[missing][due, 1])
        return {
            "note_pct": 100 * np.mean((self.note_at(missing, heard_s) == due)[sounds]),
            "in_300ms_pct": 100 * np.mean(abs(heard_s - self.truth_s)[due >= 0] <= 0.3),
        }

    def restarts(self, voices: Voices, missing: str) -> dict[str, float]:
        """They sing from a note picked at random, stop, and start again from another.

        A restart is found if, from 3 s on, the position is right. A place where all four parts have the same
        notes is as good, since nothing could tell the two apart.
        """
        starts_s = np.interp(self.notes["Bass"][:, 0], self.truth_s, self.times_s)
        starts_s = np.random.default_rng(0).choice(starts_s[starts_s < self.times_s[-1] - CUT_S], CUTS)
        cut, pause = round(CUT_S * RATE), (0, round(PAUSE_S * RATE))
        spliced = [
            (part, np.concatenate([np.pad(samples[round(at * RATE) :][:cut], pause) for at in starts_s]))
            for part, samples in voices
        ]
        since_s = np.arange(FIND_S, CUT_S, 0.01)
        heard_s = self.follow(spliced, missing, np.arange(CUTS)[:, None] * (CUT_S + PAUSE_S) + since_s)
        truth_s = np.interp(starts_s[:, None] + since_s, self.times_s, self.truth_s)
        is_there = np.mean(abs(heard_s - truth_s) < 0.65, axis=1) > 0.9  # a held note is some 0.6 s wide
        alike = [
            notes[self.note_at(part, heard_s), 2] == notes[self.note_at(part, truth_s), 2]
            for part, notes in self.notes.items()
        ]
        is_found = is_there | (np.mean(alike, axis=(0, 2)) > 0.8)
        return {"restart_in_3s_pct": 100 * is_found.mean(), "at_the_very_bar_pct": 100 * is_there.mean()}


def rows(data: Path) -> Rows:
    groups = [Group(folder) for folder in sorted(data.glob("groups/*"))]
    for group in groups:
        style = group.folder.name.partition("_")[2]
        others = [g for g in groups if g is not group and g.kind == "choir" and g.folder.name.endswith(style)]
        for missing, parts in PRESENT.items():
            voices = group.voices(parts)
            for count in 1, 2, 3:
                figures = group.accuracy(voices[:count], missing) | group.restarts(voices[:count], missing)
                yield f"{group.kind}, microphones: {count}", figures
            if group.kind == "choir" and others:  # another quartet, recorded to the same beat
                six = [*voices, *others[0].voices(parts)]
                yield "choir, microphones: 6", group.accuracy(six, missing) | group.restarts(six, missing)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds groups/")
    results = defaultdict(list)
    for case, figures in rows(parser.parse_args().data):
        results[case].append(figures)
    for case, runs in results.items():
        print(case, *(f"{name}={np.mean([run[name] for run in runs]):.1f}" for name in runs[0]), sep="  ")


if __name__ == "__main__":
    main()
