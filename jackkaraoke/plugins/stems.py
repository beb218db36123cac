"""What every player of three stems has: their outputs, their faders and meters, and the mix."""

from jackkaraoke.dsp.level import Meter, Ramp
from jackkaraoke.host.clock import Block
from jackkaraoke.host.ports import Stereo
from jackkaraoke.host.processor import Processor, fader, meter, port_out
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct


class Strip(Struct):
    """One stem's way into the mix."""

    _left: Ramp
    _right: Ramp
    _meter_left: Meter
    _meter_right: Meter

    def __init__(self, rate: int) -> None:
        self._left, self._right = Ramp(rate), Ramp(rate)
        self._meter_left, self._meter_right = Meter(rate), Meter(rate)

    @kernel
    def add(self, block: Block, stem: Stereo, gain: float, mix: Stereo) -> float:
        """Gives the stem's level before the fader, in dB."""
        left, right = stem.left.samples(block), stem.right.samples(block)
        self._left.aim(gain)
        self._right.aim(gain)
        self._left.add(left, mix.left.samples(block))
        self._right.add(right, mix.right.samples(block))
        self._meter_left.hear(left)
        self._meter_right.hear(right)
        return max(self._meter_left.db(), self._meter_right.db())


class StemProcessor(Processor):
    """A subclass's `process` fills the three stem outputs and then calls `mix_stems`."""

    vocals_out: Stereo = port_out("The voice, before its fader.")
    harmonic_out: Stereo = port_out("The pitched instruments, before their fader.")
    drums_out: Stereo = port_out("The drums, before their fader.")
    mix: Stereo = port_out("The three stems after their faders.")
    vocals: float = fader(1.0, "The voice's level in the mix.")
    harmonic: float = fader(1.0, "The pitched instruments' level in the mix.")
    drums: float = fader(1.0, "The drums' level in the mix.")
    vocals_level: float = meter("The voice's peak level before its fader.")
    harmonic_level: float = meter("The pitched instruments' peak level before their fader.")
    drums_level: float = meter("The drums' peak level before their fader.")
    _strips: list[Strip]

    def __init__(self, rate: int) -> None:
        self._strips = [Strip(rate) for _ in range(3)]

    @kernel
    def mix_stems(self, block: Block) -> None:
        self.vocals_level = self._strips[0].add(block, self.vocals_out, self.vocals, self.mix)
        self.harmonic_level = self._strips[1].add(block, self.harmonic_out, self.harmonic, self.mix)
        self.drums_level = self._strips[2].add(block, self.drums_out, self.drums, self.mix)
