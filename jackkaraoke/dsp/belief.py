"""The follower's core: a forward filter over where the performers are and how fast they go."""

import math
from dataclasses import dataclass

import numpy as np

from jackkaraoke.dsp.basics import copy
from jackkaraoke.native.arrays import Doubles, Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_PAD = 16  # empty cells on both sides of a row; more than one step can cross
_NEAR_S = 0.3  # `confidence` is the belief within this of the position
_AROUND_S = 0.6  # the estimates are means over this much on each side of the median
_TAIL = 6.0  # deviations, beyond which a Gaussian is taken for 0
_FAINTEST = -30.0  # the least log-likelihood against the best; one frame cannot wipe out the belief


@dataclass(frozen=True)
class Motion:
    """How performers are expected to move. Tempi are relative to `Belief.nominal`."""

    slowest: float = 0.7
    fastest: float = 1.43
    tempi: int = 29
    tempo_drift: float = 0.04  # the deviation of the tempo's logarithm after one second
    tempo_return_s: float = 30.0  # the time constant of the pull back to the nominal tempo
    jitter_s: float = 0.04  # the deviation of the position after one second, beyond the tempo's part
    hold_s: float = 1.0  # the mean length of a hold
    leaps_per_s: float = 1e-4  # the chance of landing anywhere in the window


class Belief(Struct):
    """Probabilities on a grid of tempi and cells. The cells are a window that moves along the piece.

    Each step, call `advance`; fill `log_likelihood`, whose item `n` is for the time `(first + n) * cell_s`
    (which may lie outside the piece); and call `weigh`. The two calls may be on different ticks. `hold`
    is indexed likewise and read by the next `advance`: it is the chance, in one step, of stopping there.
    Whoever has stopped keeps their tempo, and goes on after `hold_s` on average.
    """

    cell_s: float
    step_s: float
    cells: int
    first: int
    nominal: float = 1.0  # the tempo that the grid is relative to
    hold_s: float  # starts as the Motion's
    log_likelihood: Floats
    hold: Floats
    position_s: float
    tempo: float = 1.0  # seconds of the piece per second, when not holding
    holding: float  # the probability that they have stopped
    confidence: float  # 0 to 1
    log_evidence: float  # of the last observation, in the units of `log_likelihood`
    marginal: Floats  # the belief in each cell
    _tempi: Doubles
    _moving: Floats2  # (tempo, padded cell)
    _held: Floats2
    _moved: Floats2  # with an empty row above and below
    _gains: Floats
    _faster: Doubles  # the chance of going to the next tempo in one step, with the padding of `_moved`
    _slower: Doubles
    _jitter_cells2: float
    _leap: float

    def __init__(self, cell_s: float, step_s: float, window_s: float, motion: Motion) -> None:
        self.cell_s, self.step_s, self.cells = cell_s, step_s, 16 * math.ceil(window_s / cell_s / 16)
        self.log_likelihood, self.hold, self.marginal, self._gains = (zeros(self.cells) for _ in range(4))
        self._tempi = np.geomspace(motion.slowest, motion.fastest, motion.tempi)
        self._moving, self._held = (zeros((motion.tempi, self.cells + 2 * _PAD)) for _ in range(2))
        self._moved = zeros((motion.tempi + 2, self.cells + 2 * _PAD))
        spacing = math.log(self._tempi[1] / self._tempi[0])
        wander = min(motion.tempo_drift**2 * step_s / (2 * spacing**2), 0.25)
        pull = np.log(self._tempi) * step_s / (motion.tempo_return_s * spacing)
        self._faster = np.pad((wander + np.maximum(-pull, 0))[:-1], (1, 2))
        self._slower = np.pad((wander + np.maximum(pull, 0))[1:], (2, 1))
        self._jitter_cells2 = motion.jitter_s**2 * step_s / cell_s**2
        self.hold_s, self._leap = motion.hold_s, motion.leaps_per_s * step_s

    @kernel
    def place(self, position_s: float, spread_s: float, tempo: float, tempo_spread: float) -> None:
        """Starts afresh from a Gaussian. `tempo_spread` is a deviation of the tempo's logarithm."""
        self.first = round(position_s / self.cell_s) - self.cells // 2
        for row in range(len(self._tempi)):
            self._moving[row, :] = 0.0
            self._held[row, :] = 0.0
        self.suggest(position_s, spread_s, tempo, tempo_spread, 1.0)
        self.log_likelihood[:] = 0.0
        self.hold[:] = 0.0
        self.weigh()

    @kernel
    def suggest(
        self, position_s: float, spread_s: float, tempo: float, tempo_spread: float, chance: float
    ) -> None:
        """Adds a Gaussian with this much probability to what is believed. Call it before `weigh`."""
        tempi, centre, spread = (
            self._tempi,
            position_s / self.cell_s - self.first,
            max(spread_s / self.cell_s, 1.0),
        )
        start = min(max(int(centre - _TAIL * spread), 0), self.cells)
        shape = self._gains[start : max(int(centre + _TAIL * spread), start)]
        for n in range(len(shape)):
            shape[n] = math.exp(-0.5 * ((start + n - centre) / spread) ** 2)
        spacing, relative = math.log(tempi[1] / tempi[0]), min(max(tempo / self.nominal, tempi[0]), tempi[-1])
        middle, rows = math.log(relative / tempi[0]) / spacing, max(tempo_spread / spacing, 0.5)
        for row in range(len(tempi)):
            share = np.float32(
                chance * math.exp(-0.5 * ((row - middle) / rows) ** 2) / (2 * math.pi * spread * rows)
            )
            moving = self._moving[row, _PAD + start :]
            for n in range(len(shape)):
                moving[n] += share * shape[n]

    @kernel
    def advance(self) -> None:
        """Moves the belief on by one step, and the window with it."""
        wanted = round(self.position_s / self.cell_s) - self.cells // 2 - self.first
        slide = min(max(wanted, -_PAD // 4), _PAD // 2)
        self.first += slide
        for row in range(len(self._tempi)):
            self._stop_and_go(row)
            self._move(row, slide)
        self._change_tempo()

    @kernel
    def weigh(self) -> None:
        """Takes in `log_likelihood`, and brings the estimates up to date."""
        gains, marginal, log_likelihood = self._gains, self.marginal, self.log_likelihood
        best = log_likelihood[0]
        for n in range(len(gains)):
            best = max(best, log_likelihood[n])
        marginal[:] = 0.0
        for row in range(len(self._tempi)):
            moving, held = self._moving[row, _PAD:], self._held[row, _PAD:]
            for n in range(len(marginal)):
                marginal[n] += moving[n] + held[n]
        total = 1e-30
        for n in range(len(gains)):
            gains[n] = np.exp(max(log_likelihood[n] - best, np.float32(_FAINTEST)))
            total += gains[n] * marginal[n]
        for n in range(len(gains)):
            gains[n] /= total
            marginal[n] *= gains[n]
        for row in range(len(self._tempi)):
            moving, held = self._moving[row, _PAD:], self._held[row, _PAD:]
            for n in range(len(gains)):
                moving[n] *= gains[n]
                held[n] *= gains[n]
        self.log_evidence = best + math.log(total)
        self._estimate()

    @kernel
    def _stop_and_go(self, row: int) -> None:
        moving, held, hold = self._moving[row, _PAD:], self._held[row, _PAD:], self.hold
        release = np.float32(self.step_s / self.hold_s)
        for n in range(len(hold)):
            stopping = hold[n] * moving[n] - release * held[n]
            moving[n] -= stopping
            held[n] += stopping

    @kernel
    def _move(self, row: int, slide: int) -> None:
        """Interpolating spreads the belief a little, so only the rest of the jitter is added to that."""
        distance = min(self.nominal * self._tempi[row] * self.step_s / self.cell_s, _PAD / 2)
        whole, part = int(distance), distance % 1
        side = min(max(self._jitter_cells2 - part * (1 - part), 0.0) / 2, 1 / 3)
        far, near = np.float32(part * side), np.float32((1 - part) * side)
        ahead = np.float32(part * (1 - 2 * side) + near)
        behind = np.float32(1 - far - ahead - near)
        source, moved = self._moving[row, _PAD + slide - whole - 2 :], self._moved[row + 1, _PAD:]
        for n in range(self.cells):
            moved[n] = far * source[n] + ahead * source[n + 1] + behind * source[n + 2] + near * source[n + 3]
        copy(self._held[row, _PAD + slide :], self._gains)
        copy(self._gains, self._held[row, _PAD:])

    @kernel
    def _change_tempo(self) -> None:
        leap = np.float32(self._leap / (len(self._tempi) * self.cells))
        for row in range(len(self._tempi)):
            slower, same, faster = self._moved[row], self._moved[row + 1], self._moved[row + 2]
            up, down = np.float32(self._faster[row]), np.float32(self._slower[row + 2])
            stay, moving = np.float32(1 - self._faster[row + 1] - self._slower[row + 1]), self._moving[row]
            for n in range(_PAD, _PAD + self.cells):
                moving[n] = up * slower[n] + stay * same[n] + down * faster[n] + leap

    @kernel
    def _estimate(self) -> None:
        """The median picks the likelier place where there are two, and means around it are smooth."""
        marginal, median, below = self.marginal, 0, 0.0
        while median < self.cells - 1 and below + marginal[median] < 0.5:
            below += marginal[median]
            median += 1
        around = round(_AROUND_S / self.cell_s)
        low, high = max(median - around, 0), min(median + around + 1, self.cells)
        mass, moment, near = 1e-30, 0.0, 0.0
        for n in range(low, high):
            mass += marginal[n]
            moment += marginal[n] * n
            near += marginal[n] if abs(n - median) * self.cell_s <= _NEAR_S else 0.0
        tempo = holding = 0.0
        for row in range(len(self._tempi)):
            moving, held = self._moving[row, _PAD + low :], self._held[row, _PAD + low :]
            going = stopped = np.float32(0)
            for n in range(high - low):
                going += moving[n]
                stopped += held[n]
            tempo += self._tempi[row] * (going + stopped)
            holding += float(stopped)
        self.position_s = (self.first + moment / mass) * self.cell_s
        self.tempo, self.holding, self.confidence = (
            self.nominal * tempo / mass,
            holding / mass,
            min(near, 1.0),
        )
