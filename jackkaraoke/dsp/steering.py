"""Turns a follower's jumpy estimates into a speed that a listener can bear."""

import math

from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct


class Steering(Struct):
    """Steers a playhead, which its owner moves at `speed`, towards the performers.

    Singers stray from the beat and come back, so a small gap is closed at leisure and a wide one firmly.
    """

    speed: float = 1.0
    settle_s: float = 1.0  # the time constant with which a small gap closes
    wide_gap_s: float = 0.3  # a gap of this size closes twice as fast
    smooth_s: float = 0.15  # the time constant of the speed itself
    most_urge: float = math.inf  # the most that a gap adds to the speed, or takes from it
    slowest: float = 0.5
    fastest: float = 2.0

    @kernel
    def steer(self, gap_s: float, tempo: float, step_s: float) -> float:
        """`gap_s` is how far the performers are ahead of the playhead. Gives the new speed."""
        urgency = 1 + min(abs(gap_s) / self.wide_gap_s, 2.0)
        urge = min(max(urgency * gap_s / self.settle_s, -self.most_urge), self.most_urge)
        wanted = min(max(tempo + urge, self.slowest), self.fastest)
        self.speed += (1 - math.exp(-step_s / self.smooth_s)) * (wanted - self.speed)
        return self.speed
