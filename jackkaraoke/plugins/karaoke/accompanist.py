"""Decides how fast the song should go, and when it should jump, to stay with the singer."""

import math

from jackkaraoke.dsp.online_dtw import OnlineDtw
from jackkaraoke.dsp.spill import SpillGuard
from jackkaraoke.dsp.steering import Steering
from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.karaoke.cues import ACTIVITY, CHANGE, CUES, SUNG, TIMBRE, Cues
from jackkaraoke.plugins.karaoke.loop import Loop
from jackkaraoke.plugins.karaoke.pulse import Pulse
from jackkaraoke.plugins.karaoke.scout import Scout
from jackkaraoke.plugins.karaoke.track import Track
from jackkaraoke.plugins.karaoke.tracker import Tracker

FOLLOWERS = ("belief", "dtw")
SLOWEST, FASTEST = 0.25, 2.0  # it may go below half speed, but only to wait
_DTW_WIDTH = 100  # hops
_DTW_PITCH = 0.15  # against the timbre and the activity
_SETTLE_S, _SETTLE_RANGE = 2.7, 5.0  # at the middle tightness, and the factor to each end
_SMOOTH_S = 0.08
_LEAST_URGE, _MOST_URGE = 0.05, 0.35  # on the speed to close a gap, with no trust and with all
_BREAK_S = 3.0  # after a rest this long, the singer will take their time from the backing
_PATIENCE_S = 1.2  # how long a singer who should be singing is waited for
_START_SPREAD_S, _START_TEMPO_SPREAD = 0.1, 0.02
_RETURN_SPREAD_S, _RETURN_TEMPO_SPREAD = 0.3, 0.06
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
    _tracker: Tracker
    _dtw: OnlineDtw
    _scout: Scout
    _steering: Steering
    _fresh: bool  # a hop has been heard and not yet acted on
    _leading: bool
    _pulse: Pulse
    _waited_s: float
    _far_s: float

    def __init__(self, rate: int) -> None:
        self.guard = SpillGuard(rate)
        self.cues, hop_s = Cues(self.guard.listener), self.guard.listener.spectrum.hop_s
        self._tracker, self._scout = Tracker(self.cues, hop_s), Scout(hop_s)
        self._pulse, weights = Pulse(), zeros(CUES)
        weights[:2], weights[TIMBRE:CHANGE], weights[ACTIVITY] = _DTW_PITCH, 1.0, 1.0
        self._dtw, self._steering = OnlineDtw(_DTW_WIDTH, weights), Steering()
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
            self._pulse.forget()
            self._tracker.sung_s = 0.0
        self._tracker.belief.nominal, self._tracker.looped = nominal, False
        self.speed = self._steering.speed = min(self._heeded(self._pulse.usual), FASTEST)
        self._leading, self._waited_s = True, _PATIENCE_S
        self._place(position_s)
        self._scout.forget()

    @kernel
    def wrap(self, length_s: float) -> None:
        """The loop has taken the playhead back, and the singer with it."""
        belief = self._tracker.belief
        cells = round(length_s / belief.cell_s)
        belief.first -= cells
        belief.position_s -= cells * belief.cell_s
        self._dtw.start(self._dtw.column - cells, self._dtw.slope)
        self._tracker.looped = True

    @kernel
    def steer(self, track: Track, loop: Loop, position_s: float, nominal: float) -> None:
        self.leap_s, belief = 0.0, self._tracker.belief
        if self._fresh:
            belief.nominal = nominal
            self._steering.settle_s = _SETTLE_S * _SETTLE_RANGE ** (1 - 2 * self.tightness)
            self._pulse.firmness = 2 * (1 - self.tightness)
            self._scout.hear(self.cues.values, belief.position_s)
            if self._tracker.gather():
                self._attend(track, position_s)
                if self._leading:
                    self.speed = self._steering.steer(0.0, self._heeded(self._pulse.usual), belief.step_s)
                    self._place(position_s)
                elif not self.uses_dtw:
                    self._follow(track, loop, position_s)
            if self.uses_dtw and not self._leading:
                self._warp(track, position_s)
        elif not self.uses_dtw and self._scout.work(track.outlines, self._tracker.trust):
            self.leap_s = belief.position_s + self._scout.away_s - self._expected_s(position_s)
        self._fresh = False
        if loop.holds(position_s):
            self.leap_s = 0.0

    @kernel
    def _attend(self, track: Track, position_s: float) -> None:
        """Takes the lead in a break, and from a singer who stays silent. Hands it back at their entry."""
        melody, quiet_s = track.melody, self.cues.quiet_s
        cell, step_s = round(position_s / melody.hop_s), self._tracker.belief.step_s
        if quiet_s == 0:
            self._waited_s = 0.0
        elif melody.note_in(cell) > 0 and melody.confidence[cell] > SUNG:
            self._waited_s += step_s
        elif self._waited_s < _PATIENCE_S:
            self._waited_s = max(self._waited_s - step_s * _PATIENCE_S / _BREAK_S, 0.0)
        self._leading = self._waited_s >= _PATIENCE_S or (quiet_s >= _BREAK_S and self._waited_s == 0)

    @kernel
    def _place(self, position_s: float) -> None:
        self._pulse.rest()
        belief, expected_s = self._tracker.belief, self._expected_s(position_s)
        tempo = belief.nominal * self._pulse.usual
        if self._tracker.sung_s > 0:
            belief.place(expected_s, _RETURN_SPREAD_S, tempo, _RETURN_TEMPO_SPREAD)
        else:
            belief.place(expected_s, _START_SPREAD_S, tempo, _START_TEMPO_SPREAD)
        self._dtw.start(round(expected_s / belief.cell_s), self.speed)
        self.confidence = self._far_s = 0.0

    @kernel
    def _follow(self, track: Track, loop: Loop, position_s: float) -> None:
        tracker, belief, expected_s = self._tracker, self._tracker.belief, self._expected_s(position_s)
        tracker.step(track.cues, loop, expected_s, belief.nominal * self._pulse.usual)
        gap_s, sung_s, trust = (
            belief.position_s - expected_s,
            self.cues.singing * belief.step_s,
            tracker.trust,
        )
        going = self._pulse.hear(belief.tempo / belief.nominal, gap_s, trust, sung_s, tracker.sung_s)
        tempo = self._heeded(going) * (1 - trust * belief.holding)
        self._steering.most_urge = _LEAST_URGE + trust * (_MOST_URGE - _LEAST_URGE)
        self.speed, self.confidence = (
            self._steering.steer(gap_s, tempo, belief.step_s),
            trust * belief.confidence,
        )
        far = abs(gap_s) > _FAR_S and self.confidence > _SURE and belief.holding < 1 - _SURE
        self._far_s = self._far_s + sung_s if far else 0.0
        if self._far_s > _FAR_FOR_S:
            self.leap_s = gap_s

    @kernel
    def _warp(self, track: Track, position_s: float) -> None:
        belief, dtw = self._tracker.belief, self._dtw
        dtw.step(self.cues.values, track.cues)
        gap_s, self._steering.most_urge = (
            dtw.column * belief.cell_s - self._expected_s(position_s),
            _MOST_URGE,
        )
        self.speed, self.confidence = (
            self._steering.steer(gap_s, dtw.slope, belief.cell_s),
            math.exp(-abs(gap_s)),
        )
        self._pulse.get_used_to(dtw.slope / belief.nominal, self.cues.singing * belief.cell_s)

    @kernel
    def _heeded(self, relative_tempo: float) -> float:
        """Below the middle tightness, the nominal tempo has a growing say."""
        return self._tracker.belief.nominal * (1 + (relative_tempo - 1) * min(2 * self.tightness, 1.0))

    @kernel
    def _expected_s(self, position_s: float) -> float:
        """Where a singer who is with the backing is now heard to be."""
        spectrum, belief = self.guard.listener.spectrum, self._tracker.belief
        age_s = (
            self.lag_s + spectrum.delay_s + belief.step_s
        )  # half a step to gather, and half until the next
        return position_s + self._pulse.lead_s - age_s * belief.nominal * self._pulse.usual
