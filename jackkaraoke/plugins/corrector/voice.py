"""One output of the corrector, from either engine."""

import math

from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.level import Ramp
from jackkaraoke.dsp.shifter import Shifter
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.dsp.vocoder.live import Join, Vocoder
from jackkaraoke.dsp.vocoder.synthesis import Synthesiser
from jackkaraoke.host.clock import Block
from jackkaraoke.host.ports import Port
from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_LEAP = 1.7  # a ratio of pitches from one hop to the next


class Voice(Struct):
    """The microphone, moved in pitch while it is told to be, and otherwise only delayed."""

    latency: int
    out: Port
    gain: Ramp
    _fast: bool
    _resting: bool
    _mic: History
    _vocoder: Vocoder
    _synthesiser: Synthesiser
    _join: Join
    _shifter: Shifter
    _sound: Floats
    _sung_hz: float
    _hz: float
    _formant_ratio: float

    def __init__(self, rate: int, mic: History, vocoder: Vocoder, fast: bool, out: Port, seed: int) -> None:
        self._fast, self._mic, self._vocoder = fast, mic, vocoder
        self._synthesiser, self._join, self._shifter = Synthesiser(rate, seed), Join(rate), Shifter(rate)
        self.latency = self._shifter.latency if fast else vocoder.latency
        self.out, self.gain, self._sound = out, Ramp(rate, 10.0), zeros(TICK_FRAMES)

    @kernel
    def aim(self, sung_hz: float, semitones: float, formant: float, frames: int) -> None:
        """Gets there in that many frames. A `sung_hz` of 0 fades to the dry voice."""
        ratio, self._resting = math.exp2(semitones / 12), False
        if self._fast:
            self._shifter.aim(sung_hz, ratio, frames)
            return
        # A period that was built for a distant pitch would chirp, so a leap goes by way of the dry voice.
        leaps = self._join.wet > 0 and not 1 / _LEAP < sung_hz / self._sung_hz < _LEAP
        self._join.wanted = sung_hz > 0 and not leaps
        if self._join.wanted:
            self._sung_hz = sung_hz
            self._hz, self._formant_ratio = sung_hz * ratio, math.exp2(formant / 12)
            self._synthesiser.glide(self._hz, frames if self._join.wet else 0)

    @kernel
    def tick(self, sung_hz: float) -> None:
        """Call it on every tick, after `aim` and the vocoder's analysis."""
        entering = self._join.wanted and self._join.wet == 0
        if entering or (self._vocoder.due and self._join.wet > 0):
            self._synthesiser.shape(self._vocoder.frame, self._hz, self._formant_ratio, 1.0)
        if entering:  # in phase with the dry voice, or the two would cancel as they cross
            self._synthesiser.enter(self._vocoder.dry_turns(self._mic, sung_hz))

    @kernel
    def render(self, block: Block) -> None:
        """The microphone's history ends with the input for these frames."""
        if self._resting:
            return
        out, sound = self.out.samples(block), self._sound[: block.frames]
        if self._fast:
            self._shifter.render(self._mic, sound)
        else:
            sound[:] = 0.0
            self._join.mix(self._mic.latest(len(out), self.latency), self._synthesiser, sound)
        self.gain.add(sound, out)

    @kernel
    def rest(self) -> None:
        """Stops the engine's work until the next `aim`. The gain must be 0."""
        self._resting, self._join.wanted, self._join.wet = True, False, 0
