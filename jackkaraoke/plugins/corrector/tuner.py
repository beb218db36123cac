"""How a voice moves to its target, in pitch and in loudness."""

import math

from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_CENTRE_S = 0.18  # about a cycle of vibrato
_WIDEST_VIBRATO = 1.5  # semitones each way
_NEW_NOTE = 0.7  # semitones from hop to hop
_LET_GO_S = 0.05  # at the least, when the target ends in the middle of a note
_FORGET_S = 0.5  # between notes: the next one is likely to need the same help

_BALANCE_S, _GAIN_S = 3.0, 0.05
_MOST_GAIN_DB = 9.0


@kernel
def approach(value: float, goal: float, hop_s: float, time_s: float) -> float:
    """One hop of an exponential approach, which does arrive."""
    left = (value - goal) * math.exp(-hop_s / (time_s + 1e-9))
    return goal + left if abs(left) > 1e-4 else goal


class Tuner(Struct):
    correction: float  # in semitones
    _hop_s: float
    _target: float
    _centre: float  # the correction that the note needs, apart from its vibrato
    _held_s: float

    def __init__(self, hop_s: float) -> None:
        self._hop_s = hop_s

    @kernel
    def tune(self, sung: float, target: float, retune_s: float, vibrato: float) -> None:
        """Call it every hop, with 0 for no pitch or no target. `vibrato` is the share of it to keep."""
        if sung == 0 or target == 0:
            time_s = _FORGET_S if sung == 0 else max(retune_s, _LET_GO_S)
            self.correction, self._target = approach(self.correction, 0.0, self._hop_s, time_s), 0.0
            return
        if abs(target - self._target) > _NEW_NOTE:
            self._held_s = 0.0
        self._target, self._held_s = target, min(self._held_s + self._hop_s, _CENTRE_S)
        error = target - sung
        self._centre += (error - self._centre) * self._hop_s / self._held_s
        kept = vibrato * min(max(self._centre - error, -_WIDEST_VIBRATO), _WIDEST_VIBRATO)
        self.correction = approach(self.correction, error + kept, self._hop_s, retune_s)


class Dynamics(Struct):
    """The gain that gives a voice the template's swells and fades, and keeps its own overall level."""

    gain_db: float
    _hop_s: float
    _balance_db: float  # the template's usual level over the singer's
    _heard_s: float

    def __init__(self, hop_s: float) -> None:
        self._hop_s = hop_s

    @kernel
    def follow(self, sung_db: float, template_db: float, weight: float) -> None:
        """Call it every hop. With a weight of 0 the levels are ignored."""
        wanted_db = 0.0
        if weight > 0:
            self._heard_s = min(self._heard_s + self._hop_s, _BALANCE_S)
            self._balance_db += (template_db - sung_db - self._balance_db) * self._hop_s / self._heard_s
            wanted_db = min(max(template_db - sung_db - self._balance_db, -_MOST_GAIN_DB), _MOST_GAIN_DB)
        self.gain_db = approach(self.gain_db, weight * wanted_db, self._hop_s, _GAIN_S)
