"""The A-B loop."""

from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

SHORTEST_LOOP_S = 0.5


class Loop(Struct):
    """A playhead that reaches `end_s` from before it goes back to `start_s`."""

    active: bool
    start_s: float
    end_s: float

    @kernel
    def set(self, wanted: bool, start_s: float, end_s: float) -> None:
        self.active, self.start_s, self.end_s = wanted and end_s - start_s >= SHORTEST_LOOP_S, start_s, end_s

    @kernel
    def overshoot_s(self, from_s: float, to_s: float) -> float:
        """What to take off `to_s` for a move between these times: the loop's length, or 0."""
        return self.end_s - self.start_s if self.active and from_s < self.end_s <= to_s else 0.0

    @kernel
    def holds(self, seconds: float) -> bool:
        return self.active and self.start_s <= seconds < self.end_s
