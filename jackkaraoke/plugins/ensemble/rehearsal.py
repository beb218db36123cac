"""The part of the ensemble that moves about in the score, and gives cues."""

from typing import Self

from jackkaraoke.host.settings import action, reading
from jackkaraoke.native.arrays import zeros
from jackkaraoke.plugins.ensemble import cues
from jackkaraoke.plugins.ensemble.casting import Casting
from jackkaraoke.plugins.ensemble.choir import Cue
from jackkaraoke.plugins.ensemble.conductor import FOLLOWING, WAITING

_COUNT_IN_S = 8.0  # what a render allows for one


class Rehearsal(Casting):
    _loop: tuple[int, ...] = ()

    def resume(self, previous: Self) -> None:
        if previous._loop:
            self.loop(*previous._loop)
        self._go(previous.seen.position)

    def duration_s(self) -> float:
        return self._score.duration_s / self.seen.pace + _COUNT_IN_S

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

    @reading("The first and last bar of the loop, if there is one.")
    def looping(self) -> list[int]:
        return list(self._loop)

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
