"""The vocoder on a microphone: one analysis, and any number of voices sung from it."""

import math

from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.dsp.vocoder.aperiodicity import Aperiodicity
from jackkaraoke.dsp.vocoder.envelope import Envelope
from jackkaraoke.dsp.vocoder.frame import hop_frames, width
from jackkaraoke.dsp.vocoder.synthesis import Synthesiser
from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

LATENCY_S = 0.02
_JOIN_S = 0.007  # short enough to keep an attack, and long enough not to click
# Dry and vocoded sound are partly alike, so their fades bulge: half way from equal gain to equal power.
_BULGE = 0.4


class Vocoder(Struct):
    """The analysis. Its two stages fall on different ticks of a hop, and rest while nothing is voiced."""

    latency: int
    frame: Floats
    due: bool  # on this tick, voices should take the frame
    _rate: int
    _hop_frames: int
    _envelope: Envelope
    _aperiodicity: Aperiodicity
    _voiced: bool

    def __init__(self, rate: int) -> None:
        self._rate, self.latency, self._hop_frames = rate, int(LATENCY_S * rate), hop_frames(rate)
        self._envelope, self._aperiodicity, self.frame = (
            Envelope(rate),
            Aperiodicity(rate),
            zeros(width(rate)),
        )

    @kernel
    def analyse(self, mic: History, pitch_hz: float) -> None:
        """Call it on every tick. With a pitch of 0 the frame stays, so that no consonant gets into it."""
        ticks = self._hop_frames // TICK_FRAMES
        tick, age_frames = mic.written // TICK_FRAMES % ticks, self.latency - self._hop_frames
        onset = pitch_hz > 0 and not self._voiced
        self._voiced, self.due = pitch_hz > 0, tick == ticks // 4
        if self._voiced and (onset or tick == 3 * ticks // 4):
            self._aperiodicity.measure(mic, pitch_hz, age_frames, onset, self.frame)
        if self._voiced and (onset or self.due):
            self._envelope.measure(mic, pitch_hz, age_frames, self.frame)

    @kernel
    def dry_turns(self, mic: History, pitch_hz: float) -> float:
        """The phase of the fundamental in the dry sound that is about to leave."""
        period = self._rate / pitch_hz
        periods = max(1, min(2, int(self.latency / period)))
        coming = mic.latest(self.latency, 0)[: round(periods * period)]
        turn_cos, turn_sin = math.cos(2 * math.pi / period), math.sin(2 * math.pi / period)
        cos, sin, real, imag = 1.0, 0.0, 0.0, 0.0
        for sample in coming:
            real, imag = real + sample * cos, imag - sample * sin
            cos, sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
        return math.atan2(imag, real) / (2 * math.pi)


class Join(Struct):
    """The cross-fade between the dry voice and the vocoded one."""

    wet: int  # how many frames it is from dry
    wanted: bool
    _frames: int

    def __init__(self, rate: int) -> None:
        self._frames = round(_JOIN_S * rate)

    @kernel
    def mix(self, dry: Floats, voice: Synthesiser, out: Floats) -> None:
        """`out` starts silent."""
        voice.add(out if self.wanted else out[: self.wet])
        if self.wanted and self.wet == self._frames:
            return
        wet, frames, step = self.wet, self._frames, 1 if self.wanted else -1
        for n in range(len(out)):
            wet = min(max(wet + step, 0), frames)
            eased = (wet / frames) ** 2 * (3 - 2 * wet / frames)
            bulge = _BULGE * eased * (1 - eased)
            out[n] = (eased + bulge) * out[n] + (1 - eased + bulge) * dry[n]
        self.wet = wet
