"""Keeps the group's place from moment to moment, once it is roughly known."""

from jackkaraoke.dsp.belief import Belief, Motion
from jackkaraoke.native.arrays import Floats, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.ensemble.chart import HOLD_BEFORE_S, Chart
from jackkaraoke.plugins.ensemble.group import Group

_WINDOW_S = 3.0
_MOTION = Motion(
    slowest=0.45,
    fastest=2.0,
    tempi=39,
    tempo_drift=0.055,
    tempo_return_s=120.0,
    jitter_s=0.03,
    hold_s=1.0,
    leaps_per_s=1e-6,
)
# The chance of lingering in a cell. Scores leave many fermatas and every breath unmarked.
_HOLD_AT_TURN, _HOLD_AT_FERMATA = 0.3, 0.6


class Tracker(Struct):
    """Each step, call `predict` and then `correct`."""

    belief: Belief
    position_s: float  # the median, which stays on one side of a note's edge or the other
    _chart: Chart
    _group: Group
    _cells: Ints  # the belief's window, as indices into the score's tables
    _scratch: Floats
    _sounding: Floats

    def __init__(self, chart: Chart, group: Group) -> None:
        self.belief = Belief(chart.cell_s, chart.cell_s, _WINDOW_S, _MOTION)
        self._chart, self._group, self._cells = chart, group, zeros(self.belief.cells, int)
        self._scratch, self._sounding = zeros(self.belief.cells), zeros(self.belief.cells)

    @kernel
    def place(self, position_s: float, spread_s: float, tempo: float, tempo_spread: float) -> None:
        self.belief.place(position_s, spread_s, tempo, tempo_spread)
        self.position_s = position_s

    @kernel
    def predict(self) -> None:
        self.belief.advance()
        for n in range(len(self._cells)):
            self._cells[n] = self._chart.index(self.belief.first + n)
        self._allow_holds()

    @kernel
    def correct(self) -> None:
        belief, group = self.belief, self._group
        belief.log_likelihood[:] = 0.0
        for index in range(len(group.microphones)):
            mic = group.microphones[index]
            mic.testify(self._cells, group.tuning, belief.step_s, self._scratch, belief.log_likelihood)
        belief.weigh()
        marginal, cell, below = belief.marginal, 0, 0.0
        while cell < len(marginal) - 1 and below + marginal[cell] < 0.5:
            below, cell = below + marginal[cell], cell + 1
        within = min((0.5 - below) / max(marginal[cell], 1e-9), 1.0)
        self.position_s = (belief.first + cell + within - 0.5) * belief.cell_s

    @kernel
    def _allow_holds(self) -> None:
        """A group can linger where all who are singing are about to move."""
        chart, cells, hold, sounding = self._chart, self._cells, self.belief.hold, self._sounding
        for n in range(len(cells)):
            hold[n], sounding[n] = 0.0, 0.1
        for index in range(len(self._group.microphones)):
            mic = self._group.microphones[index]
            pitch, turn, trust = mic.expected.pitch, mic.expected.turn, mic.silence_trust
            for n in range(len(cells)):
                hold[n] += trust * turn[cells[n]]
                sounding[n] += trust if pitch[cells[n]] > 0 or turn[cells[n]] > 0 else 0.0
        loop_turn = chart.loop_end - round(HOLD_BEFORE_S / chart.cell_s)
        for n in range(len(cells)):
            together = 1.0 if cells[n] == loop_turn else hold[n] / sounding[n]
            hold[n] = max(_HOLD_AT_TURN * together**3, _HOLD_AT_FERMATA * chart.fermata_hold[cells[n]])
