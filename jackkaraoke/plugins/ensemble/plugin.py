"""The ensemble's Python half: the score, who sings what, and the rehearsal's commands."""

import threading
from pathlib import Path
from typing import Self

from jackkaraoke.dsp.spectrum import hop_frames
from jackkaraoke.errors import UserError, blame
from jackkaraoke.host.clock import Playhead
from jackkaraoke.host.plugin import Plugin, slug
from jackkaraoke.host.settings import Setting, action, reading
from jackkaraoke.host.values import NewPath
from jackkaraoke.media.audio import AudioFile
from jackkaraoke.media.score import Part, read_score
from jackkaraoke.native.arrays import zeros
from jackkaraoke.plugins.ensemble import cues
from jackkaraoke.plugins.ensemble.chart import Chart, Line
from jackkaraoke.plugins.ensemble.choir import Cast, Choir, Cue
from jackkaraoke.plugins.ensemble.conductor import FOLLOWING, WAITING
from jackkaraoke.plugins.ensemble.microphone import Microphone
from jackkaraoke.plugins.ensemble.recorder import Recorder
from jackkaraoke.plugins.ensemble.stand_in import StandIn, Take
from jackkaraoke.plugins.ensemble.takes import load_take

_PERCUSSION = "percussion"  # a singer who needs no part in the score
_HOPS_PER_STEP = 2
_COUNT_IN_S = 8.0  # what a render allows for one


class Ensemble(Plugin[Choir]):
    """Follows an a cappella group through a score, and sings the parts that are missing.

    Every part has an output port, silent unless the part is missing.
    """

    score = Setting[Path]("A MIDI or MusicXML file.")
    singers = Setting[dict[str, list[str]]](
        "Each part, by name or number, with its microphone or microphones. `percussion` needs no part."
    )
    missing = Setting[list[str]]("The parts to sing. Their microphones are not listened to.", [])
    takes = Setting[dict[str, Path]]("For a part, a recording of its singer to sing from.", {})
    record_to = Setting[NewPath | None]("The folder for `record`; `takes` beside the session if unset.", None)

    _recorder: Recorder | None = None
    _was_recording = False
    _recorded: tuple[Path, ...] = ()
    _loop: tuple[int, ...] = ()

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

    def poll(self) -> None:
        if self._recorder:
            try:
                if lost_s := self._recorder.save(self.dsp.tape, self.seen.taped):
                    self.report("record", f"the disk was too slow, and {lost_s:.1f} s were lost")
            except UserError as error:
                self._stop_recording()
                self.report("record", str(error))

    def close(self) -> None:
        self._was_recording = self.recording()
        self.record(False)

    def resume(self, previous: Self) -> None:
        if previous._loop:
            self.loop(*previous._loop)
        self._go(previous.seen.position)
        self.record(previous._was_recording or previous.recording())

    def duration_s(self) -> float:
        return self._score.duration_s / self.seen.pace + _COUNT_IN_S

    def playhead(self) -> Playhead:
        return self.dsp.playhead

    @missing.on_change
    def _change_missing(self, names: list[str]) -> None:
        self._missing = {self._singable(name).name for name in names}
        self._recast()

    @action("Waits for the singers at a bar.")
    def goto(self, bar: int) -> None:
        self._go_outside_loop(self._score.bar_span_s(bar, bar)[0])

    @action("Waits for the singers at a rehearsal mark.")
    def mark(self, name: str) -> None:
        self._go_outside_loop(self._score.mark(name).start_s)

    @action("Waits for the singers at the beginning.")
    def rewind(self) -> None:
        self._go_outside_loop(0.0)

    @action("Repeats from the first bar to the last, going to the first unless already within them.")
    def loop(self, first: int, last: int | None = None) -> None:
        bars = first, first if last is None else last
        start_s, end_s = self._score.bar_span_s(*bars)
        self._loop = bars
        is_within = self.seen.status >= FOLLOWING and start_s <= self.seen.position < end_s
        self.fire(self.dsp.reloop, loop_start_s=start_s, loop_end_s=end_s)
        if not is_within:
            self._go(start_s)

    @action("Ends the loop, and carries on from where it is.")
    def unloop(self) -> None:
        self._loop = ()
        self.fire(self.dsp.reloop, loop_start_s=0.0, loop_end_s=0.0)

    @action("Gives each part its first note from the present bar, lowest first, at the score's pitch.")
    def pitches(self) -> None:
        wanted = {*self._sung_by.values(), *self._missing}
        parts, start_s = [part for part in self._parts if part.name in wanted], self._start_s()
        self._go(start_s, Cue(cues.starting_pitches(parts, start_s, self.seen.key, self.host.rate)))

    @action("Counts in to the present bar at the last tempo, and starts without waiting for the singers.")
    def count_in(self) -> None:
        start_s, tempo = self._start_s(), self.seen.pace * self.seen.usual_pace
        self.post(playing=True)
        self._go(start_s, Cue(cues.count_in(self._score, start_s, tempo, self.host.rate), True))

    @action("Sings a part from this recording from now on.")
    def take(self, part: str, recording: Path) -> None:
        self._load_take(self._singable(part).name, recording)

    @action("Starts saving each microphone to a new file; 0 stops.")
    def record(self, on: bool = True) -> None:
        if on and not self._recorder:
            names = [f"{slug(self.score.stem)}-{source}" for source in self._sung_by]
            folder = self.record_to or self.host.files.place("takes")
            self._recorder = Recorder(folder, names, self.host.rate, self.seen.taped)
            self._recorded = tuple(self._recorder.paths)
        elif not on:
            self.poll()
            self._stop_recording()

    @reading("The parts that can be sung.")
    def parts(self) -> list[str]:
        return [part.name for part in self._parts]

    @reading("The parts in `missing`, by the score's own names.")
    def standing_in(self) -> list[str]:
        return [part.name for part in self._parts if part.name in self._missing]

    @reading("Whether the microphones are being saved.")
    def recording(self) -> bool:
        return self._recorder is not None

    @reading("The files of the latest recording.")
    def recorded(self) -> list[str]:
        return [path.name for path in self._recorded]

    @reading("The first and last bar of the loop, if there is one.")
    def looping(self) -> list[int]:
        return list(self._loop)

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

    def _start_s(self) -> float:
        """Where a fresh start would be: the mark or bar that it waits at, or the start of the present bar."""
        at_s = self.seen.position if self.seen.status >= FOLLOWING else self.seen.cue_s
        marks_s = [mark.start_s for mark in self._score.marks if mark.start_s == at_s]
        return marks_s[0] if marks_s else self._score.bar_at(at_s + 1e-3).start_s

    def _go_outside_loop(self, start_s: float) -> None:
        if not self.seen.loop_start_s <= start_s < self.seen.loop_end_s:
            self.unloop()
        self._go(start_s)

    def _go(self, start_s: float, cue: Cue | None = None) -> None:
        self.fire(self.dsp.go, status=WAITING, cue_s=start_s, next_cue=cue or Cue(zeros(0)))

    def _stop_recording(self) -> None:
        if self._recorder:
            self._recorder.close()
        self._recorder = None
