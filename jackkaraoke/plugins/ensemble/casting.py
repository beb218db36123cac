"""The part of the ensemble that knows the score, who sings what, and who is missing."""

import threading
from pathlib import Path

from jackkaraoke.dsp.spectrum import hop_frames
from jackkaraoke.errors import UserError, blame
from jackkaraoke.host.clock import Playhead
from jackkaraoke.host.plugin import Plugin, slug
from jackkaraoke.host.settings import Setting, action, reading
from jackkaraoke.media.audio import AudioFile
from jackkaraoke.media.score import Part, read_score
from jackkaraoke.plugins.ensemble.chart import Chart, Line
from jackkaraoke.plugins.ensemble.choir import Cast, Choir
from jackkaraoke.plugins.ensemble.microphone import Microphone
from jackkaraoke.plugins.ensemble.stand_in import StandIn, Take
from jackkaraoke.plugins.ensemble.takes import load_take

_PERCUSSION = "percussion"  # a singer who needs no part in the score
_HOPS_PER_STEP = 2


class Casting(Plugin[Choir]):
    score = Setting[Path]("A MIDI or MusicXML file.")
    singers = Setting[dict[str, list[str]]](
        "Each part, by name or number, with its microphone or microphones. `percussion` needs no part."
    )
    missing = Setting[list[str]]("The parts to sing. Their microphones are not listened to.", [])
    takes = Setting[dict[str, Path]]("For a part, a recording of its singer to sing from.", {})

    def build(self) -> Choir:
        rate = self.host.rate
        with blame("score"):
            self._score = read_score(self.score)
        chart = Chart(self._score, _HOPS_PER_STEP * hop_frames(rate) / rate)
        self._lines = {part.name: Line(part) for part in self._score.parts}
        self._parts = [part for part in self._score.parts if part.pitched]
        self._takes = {part.name: Take(rate, len(part.notes)) for part in self._parts}
        self._wanted_takes: dict[str, Path] = {}  # a slow load must not replace a later one
        self._casting = threading.Lock()
        with blame("singers"):
            microphones = self._add_microphones(chart)
        with blame("takes"):
            self.takes = {self._singable(name).name: path for name, path in self.takes.items()}
            for path in self.takes.values():
                AudioFile(path).close()
        with blame("missing"):
            self._missing = {self._singable(name).name for name in self.missing}
        stand_ins = [StandIn(rate, self._lines[part.name], seed) for seed, part in enumerate(self._parts)]
        for part, stand_in in zip(self._parts, stand_ins, strict=True):
            self.add_output("mix_part" if slug(part.name) == "mix" else slug(part.name), stand_in.out)
        return Choir(rate, chart, microphones, stand_ins, self._cast())

    def start(self) -> None:
        for name in sorted(self.takes, key=lambda name: name not in self._missing):
            self._load_take(name, self.takes[name])

    def playhead(self) -> Playhead:
        return self.dsp.playhead

    @missing.on_change
    def _change_missing(self, names: list[str]) -> None:
        self._missing = {self._singable(name).name for name in names}
        self._recast()

    @action("Sings a part from this recording from now on.")
    def take(self, part: str, recording: Path) -> None:
        self._load_take(self._singable(part).name, recording)

    @reading("The parts that can be sung.")
    def parts(self) -> list[str]:
        return [part.name for part in self._parts]

    @reading("The parts in `missing`, by the score's own names.")
    def standing_in(self) -> list[str]:
        return [part.name for part in self._parts if part.name in self._missing]

    def _add_microphones(self, chart: Chart) -> list[Microphone]:
        self._sung_by: dict[str, str] = {}  # a microphone's address: its part's name
        microphones: list[Microphone] = []
        for name, sources in self.singers.items():
            part = None if slug(name) == _PERCUSSION else self._score.part(name)
            for source in sources:
                if slug(source) in self._sung_by:
                    raise UserError(f'"{source}" is named twice; give each singer a microphone of their own')
                line = self._lines[part.name] if part else Line(None)
                microphones.append(Microphone(self.host.rate, line, chart, len(microphones)))
                self._sung_by[slug(source)] = part.name if part else ""
                self.add_input(microphones[-1], "source", [source], f"singers.{name}", through=False)
                self.add_member(slug(source), microphones[-1])
        if not any(part.name in self._sung_by.values() for part in self._parts):
            raise UserError("there is nobody to follow; give at least one part a microphone")
        return microphones

    def _singable(self, name: str) -> Part:
        part = self._score.part(name)
        if not part.pitched:
            raise UserError(f'"{part.name}" is percussion, which has no notes to sing')
        return part

    def _cast(self) -> Cast:
        is_away = [name in self._missing for name in self._sung_by.values()]
        return Cast([name in self._missing for name in self._takes], list(self._takes.values()), is_away)

    def _recast(self) -> None:
        with self._casting:
            self.post(cast=self._cast())

    def _load_take(self, name: str, path: Path) -> None:
        def load() -> None:
            take = load_take(path, self._lines[name], name, self.host.rate)
            if self._wanted_takes[name] == path:
                self._takes[name], self.takes = take, self.takes | {name: path}
                self._recast()

        self._wanted_takes[name] = path
        self.background("take", load)
