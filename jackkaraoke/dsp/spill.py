"""Keeps the loudspeakers out of what a Listener hears."""

import numpy as np

from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.listener import Listener
from jackkaraoke.dsp.spectrum import HOP_S, Spectrum
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.native.arrays import Doubles, Floats, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

LONGEST_LAG_S = 0.5
_BAND_EDGES_HZ = (0, 150, 300, 600, 1200, 2400, 4800)
_DECAY_DB_PER_S = 80.0  # of a small hall; it also covers the sound's way through the air
_ARRIVAL_DB_PER_S = 200.0  # a new sound gets its vote this slowly, as the delay is not known exactly
_QUANTILE = 0.25  # a voice only ever adds, so the coupling is a low quantile of the ratio
_MARGIN = 16.0  # in power, from that quantile to a partial that the room's echoes reinforce
_VOICE_SHARE = 0.4  # of the microphone's power must be left, or it holds no voice
_FIRST_DB, _LEAST_DB, _MOST_DB = 0.0, -60.0, 30.0
_SETTLED_DB_PER_S = 8.0
_SETTLING_DB = 60.0  # over the time heard so far, this is how much faster the coupling moves at first
_RISE_UNDER_VOICE = 0.25
_FAINTEST = 1e-9


class SpillGuard(Struct):
    """Subtracts the loudspeakers' power spectrum, at a coupling that it learns band by band.

    An echo canceller would lose its phases whenever the singer moved the microphone. Powers survive that.
    """

    listener: Listener
    _speakers: Spectrum
    _sent: History
    _power: Floats  # the loudspeakers', with the room's decay
    _mic_power: Floats  # with the same decay, so that the two can be compared in a dry room too
    _arrived: Floats  # as much of `_power` as has surely reached the microphone
    _edges: Ints
    _coupling_db: Doubles
    _heard_s: float = 0.2
    _voice: bool
    _decay: float
    _rate: int

    def __init__(self, rate: int, stagger: int = 0, hop_s: float = HOP_S) -> None:
        self.listener, self._speakers = Listener(rate, stagger, hop_s), Spectrum(rate, stagger, hop_s)
        self._sent, self._rate = History(round(LONGEST_LAG_S * rate) + TICK_FRAMES), rate
        self._power, self._mic_power, self._arrived = (zeros(len(self._speakers.magnitude)) for _ in range(3))
        self._edges = np.array([*(hz // self._speakers.bin_hz for hz in _BAND_EDGES_HZ), len(self._power)])
        self._coupling_db = np.full(len(_BAND_EDGES_HZ), _FIRST_DB)
        self._decay = 10 ** (-_DECAY_DB_PER_S * self._speakers.hop_s / 10)

    @kernel
    def hear(self, mic: Floats, left: Floats, right: Floats, lag_s: float) -> bool:
        """As `Listener.hear`, without the chroma. The loudspeakers take at least `lag_s` to reach `mic`."""
        for n in range(len(mic)):
            self._sent.push(0.5 * (left[n] + right[n]))
        self._speakers.hear(
            self._sent.latest(len(mic), int(min(max(lag_s, 0.0), LONGEST_LAG_S) * self._rate))
        )
        if not self.listener.spectrum.hear(mic):
            return False
        self._learn()
        self._subtract()
        self.listener.describe()
        return True

    @kernel
    def _learn(self) -> None:
        """Each bin votes on whether the coupling is higher, with the loudspeakers' power as its weight."""
        power, speakers, decay = self._power, self._speakers.magnitude, np.float32(self._decay)
        hop_s, sounding = self._speakers.hop_s, False
        heard, mic_power, arrived = self.listener.spectrum.magnitude, self._mic_power, self._arrived
        rise = np.float32(10 ** (_ARRIVAL_DB_PER_S * hop_s / 10))
        for k in range(len(power)):
            power[k] = max(decay * power[k], speakers[k] * speakers[k])
            mic_power[k] = max(decay * mic_power[k], heard[k] * heard[k])
            arrived[k] = min(rise * arrived[k] + np.float32(_FAINTEST), power[k])
        step_db = (_SETTLED_DB_PER_S + _SETTLING_DB / self._heard_s) * hop_s
        for band in range(len(self._coupling_db)):
            first = self._edges[band]
            mic, part, weight = mic_power[first:], power[first:], arrived[first:]
            coupling, above, whole = np.float32(10 ** (self._coupling_db[band] / 10)), 0.0, 0.0
            for k in range(self._edges[band + 1] - first):
                above += weight[k] * (mic[k] > coupling * part[k])
                whole += weight[k]
            if whole > _FAINTEST:
                vote, sounding = above / whole - (1 - _QUANTILE), True
                vote *= _RISE_UNDER_VOICE if vote > 0 and self._voice else 1.0
                self._coupling_db[band] = min(
                    max(self._coupling_db[band] + step_db * vote, _LEAST_DB), _MOST_DB
                )
        self._heard_s += hop_s * sounding

    @kernel
    def _subtract(self) -> None:
        magnitude, before, after = self.listener.spectrum.magnitude, np.float32(0), np.float32(0)
        for band in range(len(self._coupling_db)):
            mic, power = magnitude[self._edges[band] :], self._power[self._edges[band] :]
            coupling = np.float32(_MARGIN * 10 ** (self._coupling_db[band] / 10))
            for k in range(self._edges[band + 1] - self._edges[band]):
                whole = mic[k] * mic[k]
                left = whole * whole / (whole + coupling * power[k] + np.float32(1e-18))
                before += whole
                after += left
                mic[k] = np.sqrt(left)
        self._voice = bool(after > _VOICE_SHARE * before)
        if not self._voice:
            magnitude[:] = 0.0
