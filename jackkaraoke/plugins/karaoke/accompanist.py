"""Decides how fast the song should go, and when it should jump, to stay with the singer."""

import math

from jackkaraoke.dsp.belief import Belief, Motion
from jackkaraoke.dsp.online_dtw import OnlineDtw
from jackkaraoke.dsp.spill import SpillGuard
from jackkaraoke.dsp.steering import Steering
from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.karaoke.cues import CHANGE, CUES, Cues
from jackkaraoke.plugins.karaoke.likeness import Likeness
from jackkaraoke.plugins.karaoke.loop import Loop
from jackkaraoke.plugins.karaoke.scout import Scout
from jackkaraoke.plugins.karaoke.track import Track

FOLLOWERS = ("belief", "dtw")
SLOWEST, FASTEST = 0.25, 2.0  # it may go below half speed, but only to wait
_MOTION = Motion(
    slowest=0.69,
    fastest=1.45,
    tempi=23,
    tempo_drift=0.05,
    tempo_return_s=40.0,
    jitter_s=0.04,
    hold_s=1.0,
    leaps_per_s=1e-4,
)
_WINDOW_S, _HOPS_PER_STEP = 6.0, 2
_HOLDS_PER_S = 0.005  # how often a singer stretches a note or a breath
_DTW_WIDTH = 100
_SETTLE_S, _SETTLE_RANGE = 1.7, 4.0  # at the middle tightness, and the factor to each end
_SMOOTH_S = 0.08
_SUNG = 0.5  # of `Cues.singing`
_BREAK_S = 3.0  # after a rest this long, the singer will take their time from the backing
_PATIENCE_S = 1.2  # how long a singer who should be singing is waited for
_PULSE_S = 3.0  # of singing, over which the tempo for breaks is averaged
_START_SPREAD_S, _START_TEMPO_SPREAD = 0.1, 0.02
_RETURN_SPREAD_S, _RETURN_TEMPO_SPREAD = 0.3, 0.06
_HABIT_PER_S, _HABIT_S, _MOST_HABIT_S = 3.0, 0.7, 0.15
_FAR_S, _FAR_FOR_S, _SURE = 1.5, 0.4, 0.8  # it jumps a gap this wide, once sure of it for this long


class Accompanist(Struct):
    """Call `hear` in every block, after the song's sound is made, and `steer` on every tick while it plays.

    Times are song seconds at the outputs. While nobody sings it leads, at the singer's last tempo.
    """

    guard: SpillGuard
    cues: Cues
    speed: float = 1.0
    confidence: float
    leap_s: float  # set by `steer` when the playhead should jump by this much
    tightness: float
    uses_dtw: bool
    lag_s: float  # from the outputs to the microphone, in real time
    _belief: Belief
    _likeness: Likeness
    _dtw: OnlineDtw
    _scout: Scout
    _steering: Steering
    _singer: Floats  # the mean cues of this step's hops
    _hops: int
    _fresh: bool  # a hop has been heard and not yet acted on
    _leading: bool
    _pulse: float = 1.0  # the singer's tempo over the nominal
    _quiet_s: float
    _waited_s: float
    _sung_s: float
    _habit_s: float
    _far_s: float
    _looped: bool

    def __init__(self, rate: int) -> None:
        self.guard = SpillGuard(rate)
        hop_s = self.guard.listener.spectrum.hop_s
        self.cues, self._singer = Cues(self.guard.listener), zeros(CUES)
        self._belief = Belief(hop_s, _HOPS_PER_STEP * hop_s, _WINDOW_S, _MOTION)
        self._likeness, self._scout = Likeness(self._belief.step_s), Scout(hop_s)
        self._dtw, self._steering = OnlineDtw(_DTW_WIDTH, CHANGE), Steering()
        self._steering.slowest, self._steering.fastest, self._steering.smooth_s = SLOWEST, FASTEST, _SMOOTH_S

    @kernel
    def hear(self, mic: Floats, left: Floats, right: Floats, room_lag_s: float) -> bool:
        """True once a hop, when the Listener and the cues are new."""
        if not self.guard.hear(mic, left, right, room_lag_s):
            return False
        self.cues.update()
        self._fresh = True
        return True

    @kernel
    def start(self, position_s: float, nominal: float, afresh: bool) -> None:
        """For whenever the playhead starts or is moved. `afresh` forgets the singer's tempo and habit."""
        if afresh:
            self._pulse, self._habit_s, self._sung_s = 1.0, 0.0, 0.0
        self._belief.nominal = nominal
        self.speed = self._steering.speed = min(nominal * self._pulse, FASTEST)
        self._leading, self._quiet_s, self._waited_s, self._looped = True, _BREAK_S, _PATIENCE_S, False
        self._place(position_s, _START_SPREAD_S, _START_TEMPO_SPREAD)
        self._scout.forget()

    @kernel
    def wrap(self, length_s: float) -> None:
        """The loop has taken the playhead back, and the singer with it."""
        belief, cells = self._belief, round(length_s / self._belief.cell_s)
        belief.first -= cells
        belief.position_s -= cells * belief.cell_s
        self._dtw.start(self._dtw.column - cells, self._dtw.slope)
        self._looped = True

    @kernel
    def steer(self, track: Track, loop: Loop, position_s: float, nominal: float) -> None:
        self.leap_s, belief = 0.0, self._belief
        if not self._fresh:
            if self._scout.work(track.outlines) and not self.uses_dtw and not loop.holds(position_s):
                self.leap_s = belief.position_s + self._scout.away_s + self._age_s() - position_s
            return
        self._fresh = False
        self._scout.hear(self.cues.values, belief.position_s)
        share = 1 / (self._hops % _HOPS_PER_STEP + 1)
        for cue in range(CUES):
            self._singer[cue] += share * (self.cues.values[cue] - self._singer[cue])
        self._hops += 1
        if self._hops % _HOPS_PER_STEP == 0:
            belief.nominal = nominal
            self._steering.settle_s = _SETTLE_S * _SETTLE_RANGE ** (1 - 2 * self.tightness)
            self._attend(track, position_s)
            if self._leading:
                self._lead(position_s)
            elif not self.uses_dtw:
                self._believe(track, loop, position_s)
                self._follow(position_s)
        if self.uses_dtw and not self._leading:
            self._warp(track, position_s)

    @kernel
    def _attend(self, track: Track, position_s: float) -> None:
        """Takes the lead in a break, and from a singer who stays silent. Hands it back at their entry."""
        step_s, melody = self._belief.step_s, track.melody
        cell = round(position_s / melody.hop_s)
        due = melody.note_in(cell) > 0 and melody.confidence[cell] > _SUNG
        if self.cues.singing > _SUNG:
            self._quiet_s = self._waited_s = 0.0
        else:
            self._quiet_s += step_s
            self._waited_s += step_s if due or (self._waited_s > 0 and self._quiet_s > _BREAK_S) else 0.0
        self._leading = self._waited_s >= _PATIENCE_S or (self._quiet_s >= _BREAK_S and self._waited_s == 0)

    @kernel
    def _lead(self, position_s: float) -> None:
        self.speed = self._steering.steer(0.0, self._heeded(self._pulse), self._belief.step_s)
        if self._sung_s > 0:
            self._place(position_s, _RETURN_SPREAD_S, _RETURN_TEMPO_SPREAD)
        else:
            self._place(position_s, _START_SPREAD_S, _START_TEMPO_SPREAD)

    @kernel
    def _place(self, position_s: float, spread_s: float, tempo_spread: float) -> None:
        belief, singer_s = self._belief, position_s + self._habit_s - self._age_s()
        belief.place(singer_s, spread_s, belief.nominal * self._pulse, tempo_spread)
        self._dtw.start(round(singer_s / belief.cell_s), self.speed)
        self.confidence = self._far_s = 0.0

    @kernel
    def _believe(self, track: Track, loop: Loop, position_s: float) -> None:
        """In a loop, the cells after its end are those from its start on, and the other way round."""
        belief, likeness = self._belief, self._likeness
        belief.hold[:] = _HOLDS_PER_S * belief.step_s
        belief.advance()
        likeness.aim(self._singer)
        likeness.score(track.cues, belief.first, belief.log_likelihood)
        if loop.holds(position_s):
            start, end = round(loop.start_s / belief.cell_s), round(loop.end_s / belief.cell_s)
            likeness.score(track.cues, start, belief.log_likelihood[max(end - belief.first, 0) :])
            if self._looped and start > belief.first:
                before = belief.log_likelihood[: start - belief.first]
                likeness.score(track.cues, belief.first + end - start, before)
        belief.weigh()
        likeness.learn(self._singer, track.cues, belief)

    @kernel
    def _follow(self, position_s: float) -> None:
        belief, sung_s = self._belief, self.cues.singing * self._belief.step_s
        gap_s = belief.position_s + self._age_s() - self._habit_s - position_s
        # The first notes are sung to the backing's time, so their gap is how this singer sits on the beat.
        # Chasing that would slow the song down, or speed it up, without end.
        self._habit_s += gap_s * sung_s * _HABIT_PER_S * math.exp(-self._sung_s / _HABIT_S)
        self._habit_s = min(max(self._habit_s, -_MOST_HABIT_S), _MOST_HABIT_S)
        self._sung_s += sung_s
        self._pulse += (belief.tempo / belief.nominal - self._pulse) * sung_s / _PULSE_S
        tempo = self._heeded(belief.tempo / belief.nominal) * (1 - belief.holding)
        self.speed, self.confidence = self._steering.steer(gap_s, tempo, belief.step_s), belief.confidence
        far = abs(gap_s) > _FAR_S and belief.confidence > _SURE and belief.holding < 1 - _SURE
        self._far_s = self._far_s + sung_s if far else 0.0
        if self._far_s > _FAR_FOR_S:
            self.leap_s = gap_s

    @kernel
    def _warp(self, track: Track, position_s: float) -> None:
        cell_s = self._belief.cell_s
        self._dtw.step(self.cues.values, track.cues)
        gap_s = self._dtw.column * cell_s + self._age_s() - position_s
        self.speed = self._steering.steer(gap_s, self._dtw.slope, cell_s)
        self._pulse += (self._dtw.slope / self._belief.nominal - self._pulse) * cell_s / _PULSE_S
        self.confidence = math.exp(-abs(gap_s))

    @kernel
    def _heeded(self, relative_tempo: float) -> float:
        """Below the middle tightness, the nominal tempo has a growing say."""
        return self._belief.nominal * (1 + (relative_tempo - 1) * min(2 * self.tightness, 1.0))

    @kernel
    def _age_s(self) -> float:
        """How far the song has moved on since the singer heard what they are now found to sing."""
        spectrum = self.guard.listener.spectrum
        return (spectrum.delay_s + 2 * spectrum.hop_s + self.lag_s) * self._belief.tempo
