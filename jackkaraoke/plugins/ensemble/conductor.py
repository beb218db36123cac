"""Decides when the piece starts, stops and moves elsewhere, and beats time for the missing parts."""

from jackkaraoke.dsp.basics import between, last_started
from jackkaraoke.dsp.steering import Steering
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.ensemble.chart import Chart
from jackkaraoke.plugins.ensemble.group import Group
from jackkaraoke.plugins.ensemble.search import Search
from jackkaraoke.plugins.ensemble.tracker import Tracker

MODES = ("off", "waiting", "counting", "following", "alone")
OFF, WAITING, COUNTING, FOLLOWING, ALONE = range(len(MODES))

# How likely a start is to be at the expected place: when told, after breaking off, and after a breath.
_TOLD, _BROKEN_OFF, _UNDER_WAY = 0.8, 0.25, 0.7
_SURE, _SURE_ENOUGH = 0.65, 0.25  # a passage that comes twice can never have more than half
_PATIENCE_S = 2.0  # after which the likeliest place will do
_RULED_OUT, _UNLIKELY = 0.02, 0.12  # the share at which a place is given up: once settled, and before
_DOUBTFUL_FIT, _LOST_FIT = 0.55, 0.35  # between these the voice fades: silence is better than wrong notes
_SLIP_SEMITONES, _SLIPPED_S = 0.75, 0.2  # the group has slid into another key, and has stayed there
_SETTLED_S, _SETTLED_REACH_S = 4.0, 120.0  # once under way, a jump any further counts as getting lost
_IDLE_IN_CHORD, _IDLE_ALONE = 0.3, 0.005  # one voice may well be talking, so it must fit for longer
_BREATH_S, _FADE_S = 0.3, 0.4  # the voice sings through a breath, then fades
_STOPPED_S, _GIVE_UP_S = 1.5, 2.5  # of silence, or of being lost, after which it waits for a new start
_FALSE_START_S = 2.0  # a shorter run leaves the cue where it was
# How unsure a fresh place is, and the tempo when the singers set it and when we do.
_SPREAD_S, _FIRST_TEMPO_SPREAD, _LEAD_TEMPO_SPREAD = 0.08, 0.18, 0.06
_ENTRY_S = 0.3  # singers are listened for from this long before their entry
_FERMATA_SPEED = 0.5  # with nobody to follow
_SLACK_S = 0.05  # the playhead waits for the singers rather than go back by less than this
_OVER_S = 0.3  # past the last note, for a take's closing consonant
_USUAL_S = 15.0  # the memory of `usual_tempo`


class Conductor(Struct):
    """Each step, call `predict`, `correct` and `reconsider`, in that order; `move` as time passes."""

    mode: int = OFF
    position_s: float  # of the sound now leaving; `Chart.wrap` has not been applied
    speed: float  # of `position_s`
    tempo: float = 1.0  # against the written tempo; it keeps its value through holds and stops
    usual_tempo: float = 1.0  # without the latest ritardando; a fresh start is expected at this
    holding: float  # the probability that the group is drawing a note out
    confidence: float
    voice: float  # 0 to 1: how much the missing parts should be heard
    cue_s: float  # where the next start is expected
    entry_s: float  # the singers' first note from the cue on
    key: float  # semitones by which the group means to transpose
    lead_s: float  # by which the outputs must be ahead of what the microphones' analysis says
    chart: Chart
    group: Group
    tracker: Tracker
    _search: Search
    _steering: Steering
    _is_told: bool
    _last_sung_s: float
    _furthest_s: float  # that any run has reached
    _sung_s: float  # since the start
    _silent_s: float  # for which notes have been due and nobody has sung
    _lost_s: float
    _searching_s: float  # for which the search has been hearing the piece

    def __init__(self, chart: Chart, group: Group) -> None:
        self.chart, self.group = chart, group
        self.tracker, self._search = Tracker(chart, group), Search(chart, group)
        self._steering = steering = Steering()
        # Far brisker than for a recording: a voice hides any change of speed within a note.
        steering.settle_s, steering.smooth_s, steering.wide_gap_s = 0.08, 0.015, 1.0
        steering.slowest, steering.fastest = -2.0, 6.0

    @kernel
    def wait_at(self, cue_s: float, is_told: bool) -> None:
        self.mode, self.cue_s, self.position_s, self.tempo = WAITING, cue_s, cue_s, self.usual_tempo
        self.speed = self.voice = self.confidence = self.holding = self._searching_s = 0.0
        self._is_told, self.entry_s = is_told, self._next_entry(cue_s)
        self._search.begin(cue_s, max(cue_s, self._furthest_s), self.key)
        self._search.cue_chance = _TOLD if is_told else _BROKEN_OFF

    @kernel
    def count_in(self, cue_s: float, after_s: float) -> None:
        """Starts at `cue_s` in `after_s`, whether or not anyone sings."""
        self.wait_at(cue_s, True)
        self.mode, self.speed, self.position_s = COUNTING, self.tempo, cue_s - after_s * self.tempo

    @kernel
    def unwind(self) -> None:
        """Call it before the loop changes."""
        if self.mode >= FOLLOWING:
            self.position_s = self._last_sung_s = self.chart.wrap(self.position_s)
            self._lead()

    @kernel
    def move(self, seconds: float) -> None:
        self.position_s += self.speed * seconds

    @kernel
    def predict(self) -> None:
        chart = self.chart
        self.group.listen(chart.index_at(self.position_s), chart.cell_s)
        if self.mode == COUNTING and self.position_s > self.cue_s - chart.cell_s:
            self._go(self.position_s, _LEAD_TEMPO_SPREAD)
        if self.mode >= FOLLOWING:
            now, soon = chart.index_at(self.position_s), chart.index_at(self.position_s + _ENTRY_S)
            is_led = self.group.is_due(now) or self.group.is_due(soon)
            has_stopped = self._silent_s > _BREATH_S and self._has_missed_a_note()
            is_lingering = self.mode == FOLLOWING and (self.group.is_singing or has_stopped)
            self.mode = FOLLOWING if is_led or is_lingering else ALONE
        if self.mode == FOLLOWING:
            self.tracker.predict()

    @kernel
    def correct(self) -> None:
        if self.mode == ALONE:
            self._lead()
        elif self.mode == FOLLOWING:
            self._follow()

    @kernel
    def reconsider(self) -> None:
        chart, search = self.chart, self._search
        if self.mode >= FOLLOWING:
            if chart.wrap(self.position_s) > chart.duration_s + _OVER_S:
                self.wait_at(0.0, True)
            elif self._silent_s > _STOPPED_S or self._lost_s > _GIVE_UP_S:
                self._break_off()
            elif self._sung_s > _SETTLED_S:
                search.reach_s = _SETTLED_REACH_S
                self._furthest_s = max(self._furthest_s, chart.wrap(self._last_sung_s))
        if self.mode == WAITING or self.mode >= FOLLOWING:
            self._searching_s = self._searching_s + chart.cell_s if search.idle < 0.5 else 0.0
            expected_s = self.entry_s if self.mode == WAITING else chart.wrap(self.tracker.position_s)
            if search.hear(expected_s, self.tempo, self.holding) and self._has_found_them():
                search.adopt_tuning()
                self._go(search.position_s + self.lead_s * self.tempo, _FIRST_TEMPO_SPREAD)

    @kernel
    def _follow(self) -> None:
        tracker, group, step_s = self.tracker, self.group, self.chart.cell_s
        tracker.correct()
        cell, belief = self.chart.index_at(tracker.position_s), tracker.belief
        group.learn(cell, step_s)
        if group.is_singing:
            self._sung_s, self._silent_s = self._sung_s + step_s, 0.0
            self._lost_s = self._lost_s + step_s if group.fit < _LOST_FIT else 0.0
            if group.fit > _DOUBTFUL_FIT:
                self._last_sung_s, self.tempo = tracker.position_s, belief.tempo
                if self._sung_s > _FALSE_START_S:
                    self.usual_tempo += (self.tempo - self.usual_tempo) * step_s / min(self._sung_s, _USUAL_S)
        elif group.is_due(cell) or belief.holding > 0.5 or self._silent_s > _BREATH_S:
            self._silent_s += step_s
        self.holding = belief.holding
        going = belief.tempo * (1 - belief.holding)
        gap_s = tracker.position_s + going * self.lead_s - self.position_s
        self.speed = self._steering.steer(gap_s, going, step_s)
        if gap_s > -_SLACK_S:
            self.speed = max(self.speed, 0.0)
        fit = between(group.fit, _LOST_FIT, _DOUBTFUL_FIT)
        self.voice = fit * between(self._silent_s, _BREATH_S + _FADE_S, _BREATH_S)
        self.confidence = self.voice * belief.confidence

    @kernel
    def _lead(self) -> None:
        """The singers are now the ones who follow, so they are wherever the playhead is."""
        is_held = self.chart.under_fermata[self.chart.index_at(self.position_s)] > 0
        self.speed = self._steering.speed = self.tempo * (_FERMATA_SPEED if is_held else 1.0)
        self.holding, self.voice, self._silent_s = 0.0, 1.0, 0.0
        self._last_sung_s = self.position_s - self.lead_s * self.tempo
        self.tracker.place(self._last_sung_s, _SPREAD_S, self.tempo, _LEAD_TEMPO_SPREAD)

    @kernel
    def _go(self, position_s: float, tempo_spread: float) -> None:
        self.mode, self.position_s, self._last_sung_s = FOLLOWING, position_s, position_s
        self.speed = self._steering.speed = self.tempo
        self._sung_s = self._silent_s = self._lost_s = 0.0
        self._search.cue_chance, self.group.fit = _UNDER_WAY, 1.0
        self.tracker.place(position_s - self.lead_s * self.tempo, _SPREAD_S, self.tempo, tempo_spread)

    @kernel
    def _break_off(self) -> None:
        chart = self.chart
        if self._sung_s < _FALSE_START_S + self._lost_s:
            self.wait_at(self.cue_s, self._is_told)
        elif chart.loop_end:
            self.wait_at(chart.loop_start * chart.cell_s, True)
        else:
            entry_s = self._next_entry(self._last_sung_s)
            is_over = entry_s >= chart.duration_s
            self.wait_at(0.0 if is_over else entry_s, is_over)

    @kernel
    def _has_found_them(self) -> bool:
        """Whether the search is sure of the group, and has news."""
        search, group = self._search, self.group
        is_music = group.is_singing and search.idle < (_IDLE_IN_CHORD if group.voices > 1.5 else _IDLE_ALONE)
        if not is_music or search.share < (_SURE_ENOUGH if self._searching_s > _PATIENCE_S else _SURE):
            return False
        has_slipped = abs(search.tuning - group.tuning) > _SLIP_SEMITONES and self._lost_s > _SLIPPED_S
        is_elsewhere = search.share_at_cue < (_RULED_OUT if self._sung_s > _SETTLED_S else _UNLIKELY)
        return self.mode == WAITING or is_elsewhere or has_slipped

    @kernel
    def _has_missed_a_note(self) -> bool:
        """If not, the singers have only cut their last note short."""
        last_sung_s = self.chart.wrap(self._last_sung_s)
        return self._next_entry(last_sung_s + _ENTRY_S) - last_sung_s < self.position_s - self._last_sung_s

    @kernel
    def _next_entry(self, from_s: float) -> float:
        """When the next note starts for anyone who is here; the end of the piece if none does."""
        entry_s = self.chart.duration_s
        for index in range(len(self.group.microphones)):
            mic = self.group.microphones[index]
            following = last_started(mic.line.starts_s, from_s - _SLACK_S) + 1
            if not mic.is_away and mic.line.notes[0] > 0 and following < len(mic.line.starts_s):
                entry_s = min(entry_s, mic.line.starts_s[following])
        return entry_s
