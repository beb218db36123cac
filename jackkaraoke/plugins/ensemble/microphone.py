"""One singer: what their microphone hears, how well that fits each place, and how far to trust it."""

import math

import numpy as np

from jackkaraoke.dsp.basics import between
from jackkaraoke.dsp.level import SILENCE_DB
from jackkaraoke.dsp.listener import Listener
from jackkaraoke.host.clock import Block
from jackkaraoke.host.ports import Port
from jackkaraoke.host.processor import meter, state
from jackkaraoke.music.pitch import HIGHEST_HZ, folded
from jackkaraoke.native.arrays import Floats, Ints
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.ensemble.chart import UNVOICED_IN_REST, Chart, Expected, Line

_SPREAD_SEMITONES = 0.45  # of a sung pitch about its note, with vibrato and scoops
_WRONG_NOTES = 0.1  # the share of tones that could be at any pitch
_RIGHT_NOTE = (1 - _WRONG_NOTES) * 12 / (_SPREAD_SEMITONES * math.sqrt(2 * math.pi))
_STRAY_S = 0.05  # how far one singer is from the group's time
# Frames are far from independent, so each kind of evidence counts for so much in a second.
_PITCH_PER_S, _ONSET_PER_S = 14.0, 80.0
_CHROMA_WEIGHT, _CHANCE_CHROMA = 0.2, 0.3
_LEAST_ONSET_DB, _FULL_ONSET_DB = 2.0, 6.0
_MAINS_HZ, _MAINS_TOLERANCE, _HIGHEST_HUM_HZ = (50.0, 60.0), 0.005, 250.0
_HUM_S, _HUM_SEMITONES, _HUM_DB = 1.0, 0.4, 4.0  # no singer stays so close to such a pitch for so long


@kernel
def closeness(semitones: float) -> float:
    """1 on the note, and near 0 a semitone away."""
    return math.exp(-0.5 * (folded(semitones) / _SPREAD_SEMITONES) ** 2)


@kernel
def pitch_odds(semitones: float) -> float:
    """How much likelier a tone this far from a note is if that note is meant, than by chance."""
    return _RIGHT_NOTE * closeness(semitones) + _WRONG_NOTES


class Microphone(Struct):
    level: float = meter("The microphone's RMS level.")
    pitch: float = state(
        "What the singer is singing; 0 for no tone, or for another singer's.", "Hz", 0, HIGHEST_HZ
    )
    cents: float = state("How far the singer is from their note, in the group's tuning.", "cents", -600, 600)
    weight: float = state("How much this microphone counts in the following.", "", 0.0, 1.0)
    source: Port
    listener: Listener
    line: Line
    expected: Expected
    is_away: bool  # its part is missing, so whatever it hears is someone else
    note: float  # 0 unless its own singer is making a tone
    bias: float  # semitones by which this singer habitually lies above the group
    accuracy: float = 0.7  # the recent share of tones that were the right note
    presence: float  # the recent share of notes that had a tone
    usual_db: float = SILENCE_DB  # how loud its singer's tones are
    tone_trust: float = 1.0  # 0 to 1: the weight of a tone
    silence_trust: float = 1.0  # and of the lack of one
    _onset_db: float
    _mains_s: float  # for which the pitch has been a multiple of the mains frequency
    _hum_note: float
    _hum_db: float = 2 * SILENCE_DB

    def __init__(self, rate: int, line: Line, chart: Chart, stagger: int) -> None:
        self.source, self.listener = Port(), Listener(rate, stagger)
        self.line, self.expected = line, Expected(line, chart)

    @kernel
    def hear(self, block: Block) -> None:
        if self.listener.hear(self.source.samples(block)):
            self._onset_db = max(self._onset_db, self.listener.onset)

    @kernel
    def hears_hum(self, step_s: float) -> bool:
        """Whether the tone is a faulty cable's. Call it once a step."""
        heard, is_mains = self.listener, False
        for mains_hz in _MAINS_HZ:
            multiple = heard.pitch_hz / mains_hz
            is_mains |= abs(multiple - round(multiple)) < _MAINS_TOLERANCE * multiple
        self._mains_s = self._mains_s + step_s if is_mains and heard.pitch_hz < _HIGHEST_HUM_HZ else 0.0
        if self._mains_s > _HUM_S:
            self._hum_note, self._hum_db = heard.note, heard.level_db
        is_as_loud = abs(heard.level_db - self._hum_db) < _HUM_DB
        return is_as_loud and abs(folded(heard.note - self._hum_note)) < _HUM_SEMITONES

    @kernel
    def testify(self, cells: Ints, tuning: float, step_s: float, scratch: Floats, total: Floats) -> None:
        """Adds to `total` the log-likelihood of the last step's sound at each of `cells`."""
        self._fit(cells, tuning + self.bias, scratch)
        _blur(scratch, math.exp(-step_s / _STRAY_S))
        onset = between(self._onset_db, _LEAST_ONSET_DB, _FULL_ONSET_DB)
        onset_weight = np.float32(_ONSET_PER_S * step_s * self.silence_trust * onset)
        trust = self.tone_trust if self.note > 0 else self.silence_trust
        weight, attack = np.float32(_PITCH_PER_S * step_s * trust), self.expected.attack
        for n in range(len(total)):
            total[n] += weight * np.log(scratch[n]) + onset_weight * attack[cells[n]]
        self._onset_db = 0.0

    @kernel
    def _fit(self, cells: Ints, tuning: float, likelihood: Floats) -> None:
        """The multi-space distribution of Mori and Ueda (2015): a density if voiced, a weight if not."""
        pitch, unvoiced, chroma = self.expected.pitch, self.expected.unvoiced, self.listener.chroma
        written, odds = -1.0, 0.0
        for n in range(len(cells)):
            if self.note == 0:
                likelihood[n] = unvoiced[cells[n]]
                continue
            if pitch[cells[n]] != written:
                written, odds = pitch[cells[n]], 1 - UNVOICED_IN_REST
                if written > 0:
                    odds = pitch_odds(self.note - tuning - written)
                    odds *= math.exp(_CHROMA_WEIGHT * (chroma[round(written) % 12] - _CHANCE_CHROMA))
            likelihood[n] = odds

    @kernel
    def show(self, written: float, tuning: float) -> None:
        """`written` is the note that is due, or 0."""
        self.level, self.weight = round(2 * self.listener.level_db) / 2, round(20 * self.silence_trust) / 20
        self.pitch = round(10 * self.listener.pitch_hz) / 10 if self.note > 0 else 0.0
        self.cents = round(100 * folded(self.note - tuning - written)) if min(self.note, written) > 0 else 0
        self.listener.tuning_semitones = tuning + self.bias


@kernel
def _blur(values: Floats, keep: float) -> None:
    """A one-pole filter each way, which spreads without shifting."""
    carried = float(values[0])
    for n in range(len(values)):
        values[n] = carried = values[n] + keep * (carried - values[n])
    for n in range(len(values) - 1, -1, -1):
        values[n] = carried = values[n] + keep * (carried - values[n])
