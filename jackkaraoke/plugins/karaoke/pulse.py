"""The backing's own sense of time.

Singers listen to the backing. One who sits a little behind it stays there however much it slows, so a
backing that closed every gap would grind to a halt. This one holds its tempo until the singer clearly
pulls away, and gives way less readily the further it has come from the song's own tempo.
"""

import math

from jackkaraoke.dsp.basics import between
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_TOGETHER_S, _APART_S = 0.05, 0.09  # gaps at which the singer's tempo has no say, and all of it
_HELD_S, _USUAL_S = 0.8, 3.0  # of singing, over which each tempo is averaged
_HABIT_PER_S, _HABIT_S, _MOST_HABIT_S = 30.0, 0.19, 0.08  # the rate of learning it, and how that dies away
_FREE, _STRAINED = 0.14, 0.2  # changes of tempo that need no pull, and the most
_MOST_PULL_S = 0.12  # a singer who does mean to go that slowly or quickly is left this far from the backing


class Pulse(Struct):
    """Tempi are against the nominal one."""

    held: float = 1.0
    usual: float = 1.0  # without the last phrase's ritardando; a break goes at this
    lead_s: float  # how far ahead of the backing the singer is expected to be
    firmness: float  # 1 as a rule; at 0, every gap counts
    _habit_s: float

    @kernel
    def forget(self) -> None:
        self.held = self.usual = 1.0
        self.lead_s = self._habit_s = 0.0

    @kernel
    def rest(self) -> None:
        self._hold(self.usual)

    @kernel
    def hear(self, tempo: float, gap_s: float, trust: float, sung_s: float, so_far_s: float) -> float:
        """Takes the singer's tempo, and their gap beyond `lead_s`, for `sung_s`. Gives the tempo to go at."""
        # The first note is sung to the backing's time, so its gap is how this singer sits on the beat.
        habit_s = self._habit_s + gap_s * sung_s * _HABIT_PER_S * math.exp(-so_far_s / _HABIT_S)
        self._habit_s = min(max(habit_s, -_MOST_HABIT_S), _MOST_HABIT_S)
        heed = trust * between(abs(gap_s) / (self.firmness + 1e-6), _TOGETHER_S, _APART_S)
        going = self.held + heed * (tempo - self.held)
        self._hold(self.held + (going - self.held) * sung_s / _HELD_S)
        self.get_used_to(going, sung_s)
        return going

    @kernel
    def get_used_to(self, tempo: float, sung_s: float) -> None:
        self.usual += (tempo - self.usual) * sung_s / _USUAL_S

    @kernel
    def _hold(self, tempo: float) -> None:
        pull_s = _MOST_PULL_S * min(self.firmness, 1.0) * between(abs(tempo - 1), _FREE, _STRAINED)
        self.held, self.lead_s = tempo, self._habit_s + math.copysign(pull_s, tempo - 1)
