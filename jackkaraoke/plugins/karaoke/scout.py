"""Looks through the whole song for a singer who has gone elsewhere."""

from jackkaraoke.dsp.search import Search
from jackkaraoke.native.arrays import Floats, Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.karaoke.cues import CUES, OUTLINE_HOPS, outline

_MEMORY_S = 5.0
_LEAST_SUNG_S = 2.0  # of those
_SWEEP_S = 0.35  # a sweep starts at most this often
_COLUMNS_PER_TICK = 16  # four minutes take a quarter of a second at 48 kHz
_HOME_S = 2.0  # this near, the belief finds the singer by itself
_DISTANCE_COST = 0.015
_CHANCE_SCORE = 0.37  # any singing fits somewhere about this well
_USUAL_SHARE, _LEAST_LEAD = 0.75, 0.15  # the place found must near this singer's usual score, and beat home's
_DOUBT, _PLAIN_LEAD = 0.6, 0.3  # unless the trust has fallen below this, it must beat home's by far
_USUAL_SWEEPS = 20
_SAME_PLACE_S = 0.6
_SIGHTINGS = 5  # sweeps in a row must agree; they overlap, so fewer can share one chance likeness


class Scout(Struct):
    """Give it the cues of every hop, and `work` on every tick."""

    away_s: float  # when `work` is true: how far the singer is from where they were believed to be
    _search: Search
    _cues: Floats2
    _outline: Floats
    _hops: int
    _column_s: float
    _sweeping: bool
    _since_sweep_s: float
    _home_s: float
    _sightings: int
    _doubted: bool  # since home last fitted best
    _usual_score: float = 0.5

    def __init__(self, hop_s: float) -> None:
        self._column_s = hop_s * OUTLINE_HOPS
        self._search = Search(round(_MEMORY_S / self._column_s), CUES)
        self._cues, self._outline = zeros((CUES, OUTLINE_HOPS)), zeros(CUES)

    @kernel
    def forget(self) -> None:
        self._search.forget()
        self._sweeping, self._sightings, self._doubted = False, 0, True

    @kernel
    def hear(self, cues: Floats, believed_s: float) -> None:
        for cue in range(CUES):
            self._cues[cue, self._hops % OUTLINE_HOPS] = cues[cue]
        self._hops += 1
        if self._hops % OUTLINE_HOPS == 0:
            outline(self._cues, 0, self._outline)
            self._search.remember(self._outline)
            self._since_sweep_s += self._column_s
            if not self._sweeping and self._since_sweep_s >= _SWEEP_S:
                self._search.begin(int(believed_s / self._column_s), round(_HOME_S / self._column_s))
                self._since_sweep_s, self._home_s = 0.0, believed_s
                self._sweeping = self._search.weight * self._column_s >= _LEAST_SUNG_S
                self._sightings *= self._sweeping

    @kernel
    def work(self, outlines: Floats2, trust: float) -> bool:
        """A wrong leap is far worse than a late one, so a singer who has fitted all along is hardly moved."""
        self._doubted = self._doubted or trust < _DOUBT
        search = self._search
        if not (self._sweeping and search.sweep(outlines, _COLUMNS_PER_TICK, _DISTANCE_COST)):
            return False
        self._sweeping, away_s = False, (search.best_column + 1) * self._column_s - self._home_s
        if search.home_score >= search.best_score:
            self._usual_score += (search.home_score - self._usual_score) / _USUAL_SWEEPS
            self._doubted = self._doubted and trust < 1
        lead = _LEAST_LEAD if self._doubted else _PLAIN_LEAD
        least = max(_CHANCE_SCORE, _USUAL_SHARE * self._usual_score, search.home_score + lead)
        if search.best_score < least:
            self._sightings = 0
        else:
            self._sightings = self._sightings + 1 if abs(away_s - self.away_s) < _SAME_PLACE_S else 1
        self.away_s = away_s
        return self._sightings >= _SIGHTINGS
