"""The product in each role that the tasks know."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import soundfile

from benchmarks.processes import scratch_folder
from benchmarks.product import Product, Rendering
from benchmarks.quality.groups import Group, Microphone
from benchmarks.quality.systems import Corrected, Following
from benchmarks.signals import RATE, Array, read, write

_STEMS = ("vocals", "harmonic", "drums")


@dataclass(frozen=True)
class Ours:
    product: Product
    keys: Mapping[str, str]  # added to the plugin
    method: str | None = None  # of separating files; else the live splitter does it
    given: Literal["stems", "mix", "spill"] = "stems"  # to the follower; a spill comes with the mix

    def separate(self, song: Path) -> dict[str, Array]:
        mixture, rate = soundfile.read(song / "mixture.flac", always_2d=True)
        if self.method:
            with scratch_folder() as folder:
                self.product.run("separate", song / "mixture.flac", "-o", folder, "--method", self.method)
                return {stem: read(folder / f"{stem}.wav", rate) for stem in _STEMS}
        inputs = {"left": mixture[:, 0], "right": mixture[:, -1]}
        with self._render("split", {"type": "splitter", "source": [*inputs]}, inputs, rate=rate) as out:
            return {
                s: (out.audio(f"split_{s}_l", rate) + out.audio(f"split_{s}_r", rate)) / 2 for s in _STEMS
            }

    def follow(self, song: Path, mic: Array) -> Following:
        with scratch_folder() as stems:
            source = song / "mixture.flac"
            if self.given == "stems":
                vocals = read(song / "vocals.flac")
                write(stems / "vocals.wav", vocals)
                source = write(stems / "no_vocals.wav", read(source) - vocals).parent
            plugin = {"type": "karaoke", "song": str(source), "mic": "mic", "follow": True, "playing": True}
            spill = ["--spill=song_mix_l:mic:-12:9"] if self.given == "spill" else []
            with self._render("song", plugin, {"mic": mic}, "--watch=/song/position", *spill) as out:
                return Following(*out.state("/song/position"), out.audio("song_mix_l"))

    def follow_group(self, group: Group, mics: Sequence[Microphone], missing: str) -> Following:
        inputs, singers = {}, defaultdict(list)
        for number, (part, samples) in enumerate(mics):
            inputs[f"mic{number}"] = samples
            singers[part].append(f"mic{number}")
        plugin = {"type": "ensemble", "score": str(group.folder / "score.mid"), "playing": True}
        plugin |= {"singers": singers, "missing": [missing]}
        name = group.folder.name
        if name.startswith("choir") and missing == "Tenor":  # the other stand-ins are synthesised
            take = group.folder.with_name(name.replace("rubato", "steady")) / "Tenor.flac"
            plugin["takes"] = {missing: str(take)}
        with self._render("choir", plugin, inputs, "--watch=/choir/position") as out:
            return Following(*out.state("/choir/position"), out.audio(f"choir_{missing.lower()}"))

    def to_template(self, mic: Array, template: Path) -> Corrected:
        return self._correct(mic, template=str(template), playing=True)

    def to_semitones(self, mic: Array) -> Corrected:
        return self._correct(mic, scale="chromatic", retune_ms=0)

    def shift(self, mic: Array, semitones: int) -> Corrected:
        return self._correct(mic, amount=0, shift=semitones)

    def pitch(self, mic: Array) -> tuple[Array, Array]:
        return self._coach(mic, "/coach/pitch")

    def chords(self, mic: Array) -> tuple[Array, Array]:
        return self._coach(mic, "/coach/chord")

    def beats(self, song: Path) -> Array:
        with scratch_folder() as folder:
            self.product.run("analyze", song, "-o", folder)
            beats = json.loads((folder / "beat.json").read_text())["beats"]
        return np.array([beat["start"] / 1000 for beat in beats])

    def _correct(self, mic: Array, **settings: float | str) -> Corrected:
        with self._render("lead", {"type": "corrector", "mic": "mic", **settings}, {"mic": mic}) as out:
            return Corrected(out.audio("lead_out"), out.latency_s("lead_out"))

    def _coach(self, mic: Array, address: str) -> tuple[Array, Array]:
        with self._render(
            "coach", {"type": "coach", "mic": "mic"}, {"mic": mic}, f"--watch={address}"
        ) as out:
            return out.state(address)

    @contextmanager
    def _render(
        self, name: str, plugin: dict[str, Any], inputs: dict[str, Array], *flags: str, rate: int = RATE
    ) -> Iterator[Rendering]:
        with scratch_folder() as folder:
            feeds = {port: write(folder / f"{port}.wav", samples, rate) for port, samples in inputs.items()}
            yield self.product.render(folder, {name: {**plugin, **self.keys}}, feeds, *flags)
