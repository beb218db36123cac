"""Keeps a belief about where in the song the singer is, and knows when not to trust it."""

from jackkaraoke.dsp.basics import between
from jackkaraoke.dsp.belief import Belief, Motion
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.karaoke.cues import ACTIVITY, CUES, Cues
from jackkaraoke.plugins.karaoke.likeness import Likeness
from jackkaraoke.plugins.karaoke.loop import Loop

_MOTION = Motion(slowest=0.69, fastest=1.45, tempi=23, tempo_drift=0.065, tempo_return_s=30.0, jitter_s=0.025)
_WINDOW_S, _HOPS_PER_STEP = 6.0, 2
_NOTE_HOLDS_PER_S, _SUSTAINED_S = 0.004, 0.25  # how often a note that has lasted this long is drawn out
_ENTRY_HOLDS_PER_S = 1.0  # and how often an entry is put off, in the last moment before it
_EDGE_S, _REST_S, _CLEARLY = 0.1, 0.3, 0.35  # an entry is a clear rise of the activity after a rest
_HOLD_S, _RELEASE_S = 1.0, 0.1  # the mean length of a hold, and what is left of it once they sing on
_STALE_S = 0.7  # a note that has lasted this long tells half as much: singers end notes as they please
_REJOINS_PER_S = 0.02  # how often a singer who has strayed falls back in with the backing
_REJOIN_SPREAD_S, _REJOIN_TEMPO_SPREAD = 0.1, 0.06
_FIT_S, _USUAL_FIT_S = 1.0, 15.0  # of singing, over which the evidence is averaged
_DOUBTED, _TRUSTED = 0.35, 0.7  # shares of the usual fit


class Tracker(Struct):
    """Call `gather` on every hop, and `step` whenever that is true."""

    belief: Belief
    trust: float  # 0 to 1: whether the singer fits the song as well as usual; wrong words fit nowhere
    sung_s: float  # how much singing it has followed; set it to 0 for a new singer
    looped: bool  # the playhead has been round the loop
    _cues: Cues
    _likeness: Likeness
    _singer: Floats  # the mean cues of this step's hops
    _hops: int
    _fit: float  # the evidence for each second of singing, lately
    _usual_fit: float

    def __init__(self, cues: Cues, hop_s: float) -> None:
        self.belief = Belief(hop_s, _HOPS_PER_STEP * hop_s, _WINDOW_S, _MOTION)
        self._cues, self._likeness, self._singer = cues, Likeness(self.belief.step_s), zeros(CUES)

    @kernel
    def gather(self) -> bool:
        share = 1 / (self._hops % _HOPS_PER_STEP + 1)
        for cue in range(CUES):
            self._singer[cue] += share * (self._cues.values[cue] - self._singer[cue])
        self._hops += 1
        return self._hops % _HOPS_PER_STEP == 0

    @kernel
    def step(self, record: Floats2, loop: Loop, backing_s: float, tempo: float) -> None:
        """`backing_s` and `tempo` are where a singer who simply went with the backing would be."""
        belief, likeness = self.belief, self._likeness
        self._allow_holds(record[ACTIVITY])
        belief.advance()
        belief.suggest(
            backing_s, _REJOIN_SPREAD_S, tempo, _REJOIN_TEMPO_SPREAD, _REJOINS_PER_S * belief.step_s
        )
        likeness.aim(self._singer, 1 / (1 + self._cues.sustained_s / _STALE_S))
        likeness.score(record, belief.first, belief.log_likelihood)
        if loop.active and (self.looped or backing_s < loop.end_s):
            # What comes after the loop's end is its start, and from the second time round, the other way too.
            start, end = round(loop.start_s / belief.cell_s), round(loop.end_s / belief.cell_s)
            likeness.score(record, start, belief.log_likelihood[max(end - belief.first, 0) :])
            before = belief.log_likelihood[: max(start - belief.first, 0) * self.looped]
            likeness.score(record, belief.first + end - start, before)
        belief.weigh()
        likeness.learn(self._singer, record, belief)
        self._judge_fit()

    @kernel
    def _allow_holds(self, activity: Floats) -> None:
        """A singer may linger on a note that they are sustaining, or before a phrase that is not begun."""
        belief, sustaining, resting = (
            self.belief,
            self._cues.sustained_s > _SUSTAINED_S,
            self._cues.quiet_s > _REST_S,
        )
        belief.hold_s = _HOLD_S if sustaining or resting else _RELEASE_S
        belief.hold[:] = _NOTE_HOLDS_PER_S * belief.step_s * sustaining
        if resting:
            edge, rest = round(_EDGE_S / belief.cell_s), round(_REST_S / belief.cell_s)
            for cell in range(
                max(belief.first, rest), min(belief.first + belief.cells, len(activity) - rest)
            ):
                before = max(activity[cell - rest], activity[cell - rest // 2], activity[cell])
                if before < -_CLEARLY and min(activity[cell + edge], activity[cell + rest]) > _CLEARLY:
                    belief.hold[cell - belief.first] = _ENTRY_HOLDS_PER_S * belief.step_s

    @kernel
    def _judge_fit(self) -> None:
        singing, step_s = self._cues.singing, self.belief.step_s
        self.sung_s += singing * step_s
        evidence = self.belief.log_evidence * singing
        sung_s = singing * step_s / (1 + self._cues.sustained_s / _STALE_S)
        self._fit += (evidence - self._fit * sung_s) / min(self.sung_s + step_s, _FIT_S)
        self._usual_fit += (evidence - self._usual_fit * sung_s) / min(self.sung_s + step_s, _USUAL_FIT_S)
        share = self._fit / self._usual_fit if self._usual_fit > 0 else 0.0
        self.trust = between(share, _DOUBTED, _TRUSTED)
