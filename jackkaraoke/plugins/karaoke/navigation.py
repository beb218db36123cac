"""The part of the karaoke plugin that moves about in a song: loops and sections."""

from jackkaraoke.errors import UserError
from jackkaraoke.host.settings import action
from jackkaraoke.plugins.karaoke.display import Display
from jackkaraoke.plugins.karaoke.loop import SHORTEST_LOOP_S
from jackkaraoke.plugins.karaoke.programme import CHORUS

_JUST_BEGUN_S = 2.0  # going back from this near a section's start goes to the one before


class Navigation(Display):
    @action("Loops between two times, and goes to the first unless it is between them. 0 0 ends the loop.")
    def loop(self, start_s: float, end_s: float) -> None:
        if start_s == end_s == 0:
            self.post(looping=False)
            return
        start_s, end_s = max(start_s, 0.0), min(end_s, self.seen.track.duration_s)
        if end_s - start_s < SHORTEST_LOOP_S:
            raise UserError(f"a loop must cover at least {SHORTEST_LOOP_S:g} s of the song")
        self.post(looping=True, loop_start=start_s, loop_end=end_s)
        if not start_s <= self.seen.position < end_s:
            self.fire(self.dsp.seek, start_s)

    @action("Goes to the section of this number, from 1.")
    def go_to_section(self, number: int) -> None:
        starts = self._section_starts()
        if not 1 <= number <= len(starts):
            raise UserError(f"there is no section {number}; the song has {len(starts)}")
        self.fire(self.dsp.seek, starts[number - 1])

    @action("Goes to the next section.")
    def forward(self) -> None:
        later = [start for start in self._section_starts() if start > self.seen.position]
        if not later:
            raise UserError("this is the last section")
        self.fire(self.dsp.seek, later[0])

    @action("Goes to the start of this section, or from near there to that of the one before.")
    def back(self) -> None:
        earlier = (start for start in self._section_starts() if start < self.seen.position - _JUST_BEGUN_S)
        self.fire(self.dsp.seek, max(earlier, default=0.0))

    @action("Goes to the next chorus, or after the last to the first.")
    def chorus(self) -> None:
        starts = self._section_starts(CHORUS)
        self.fire(self.dsp.seek, min((at for at in starts if at > self.seen.position), default=starts[0]))

    def _section_starts(self, name: str | None = None) -> list[float]:
        if starts := [span[0] for span in self.programme.sections.spans if name in (None, span[2])]:
            return starts
        raise UserError(f"no {name or 'section'} is known in this song; they are found once it is separated")
