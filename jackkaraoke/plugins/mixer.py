"""The mixer: faders, pan, mute, an echo and reverb send, and a limiter."""

import math

from jackkaraoke.dsp.effects import LONGEST_ECHO_MS, Echo, Reverb
from jackkaraoke.dsp.level import Meter, Ramp, to_db
from jackkaraoke.dsp.limiter import Limiter
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.errors import UserError
from jackkaraoke.host.clock import Block
from jackkaraoke.host.plugin import Plugin, slug
from jackkaraoke.host.ports import Port, Stereo
from jackkaraoke.host.processor import Processor, fader, meter, param, port_out, state, switch
from jackkaraoke.host.settings import Setting
from jackkaraoke.native.arrays import Floats, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct


class Channel(Struct):
    """One strip. Pan is a balance: the near side stays at unity and the far side falls away."""

    fader: float = fader(1.0, "The channel's level.")
    pan: float = param(0.0, -1.0, 1.0, "From left to right.")
    mute: bool = switch(False, "Silences the channel and its send.")
    echo: float = param(0.0, 0.0, 1.0, "The send to the echo and reverb, after the fader.")
    level: float = meter("The channel's peak level before the fader.")
    source: Stereo
    _left: Ramp
    _right: Ramp
    _send_left: Ramp
    _send_right: Ramp
    _meter_left: Meter
    _meter_right: Meter

    def __init__(self, rate: int) -> None:
        self.source = Stereo()
        self._left, self._right, self._send_left, self._send_right = (Ramp(rate) for _ in range(4))
        self._meter_left, self._meter_right = Meter(rate), Meter(rate)

    @kernel
    def add(self, block: Block, master: float, left: Floats, right: Floats, send: Floats) -> None:
        gain = 0.0 if self.mute else self.fader * master
        far = math.cos(self.pan * math.pi / 2)
        self._left.aim(gain * (far if self.pan > 0 else 1.0))
        self._right.aim(gain * (far if self.pan < 0 else 1.0))
        self._send_left.aim(gain * self.echo / 2)
        self._send_right.aim(gain * self.echo / 2)
        source_left, source_right = self.source.left.samples(block), self.source.right.samples(block)
        self._left.add(source_left, left)
        self._right.add(source_right, right)
        self._send_left.add(source_left, send)
        self._send_right.add(source_right, send)
        self._meter_left.hear(source_left)
        self._meter_right.hear(source_right)
        self.level = max(self._meter_left.db(), self._meter_right.db())


class Desk(Processor):
    l: Port = port_out("The left of the mix.")  # noqa: E741
    r: Port = port_out("The right of the mix.")
    master: float = fader(1.0, "The level of the whole mix, before the limiter.")
    echo: float = fader(0.5, "How much of the send comes back as echo.")
    echo_ms: float = param(180.0, 20.0, LONGEST_ECHO_MS, "The time between repeats.", "ms")
    echo_feedback: float = param(0.35, 0.0, 0.9, "Each repeat's level against the one before.")
    reverb: float = fader(0.5, "How much of the send comes back as reverb.")
    reverb_s: float = param(1.6, 0.2, 8.0, "The time that the reverb takes to fall by 60 dB.", "s")
    level_l: float = meter("The left output's peak level.")
    level_r: float = meter("The right output's peak level.")
    limiting: float = state("How far the limiter has turned the mix down.", "dB", 0.0, 24.0)
    channels: list[Channel]
    _send: Floats
    _scaled: Floats
    _to_echo: Ramp
    _to_reverb: Ramp
    _echo: Echo
    _reverb: Reverb
    _limiter: Limiter
    _meter_l: Meter
    _meter_r: Meter

    def __init__(self, rate: int, channels: int) -> None:
        self.channels = [Channel(rate) for _ in range(channels)]
        self._send, self._scaled = zeros(TICK_FRAMES), zeros(TICK_FRAMES)
        self._to_echo, self._to_reverb = Ramp(rate), Ramp(rate)
        self._echo, self._reverb, self._limiter = Echo(rate), Reverb(rate), Limiter(rate)
        self._meter_l, self._meter_r = Meter(rate), Meter(rate)
        self.latency = self._limiter.latency

    @kernel
    def process(self, block: Block) -> None:
        left, right = self.l.samples(block), self.r.samples(block)
        send, scaled = self._send[: block.frames], self._scaled[: block.frames]
        send[:] = 0.0
        for index in range(len(self.channels)):
            self.channels[index].add(block, self.master, left, right, send)

        scaled[:] = 0.0
        self._to_echo.aim(self.echo)
        self._to_echo.add(send, scaled)
        if block.tick:
            self._echo.aim(self.echo_ms, self.echo_feedback)
        self._echo.add(scaled, left, right)

        scaled[:] = 0.0
        self._to_reverb.aim(self.reverb)
        self._to_reverb.add(send, scaled)
        self._reverb.aim(self.reverb_s)
        self._reverb.add(scaled, left, right)

        self._limiter.apply(left, right)
        self._meter_l.hear(left)
        self._meter_r.hear(right)
        self.level_l, self.level_r = self._meter_l.db(), self._meter_r.db()
        self.limiting = round(-10 * to_db(self._limiter.gain)) / 10


class Mixer(Plugin[Desk]):
    """Mixes any ports to a stereo pair that stays under 0 dBFS, with a karaoke echo and reverb."""

    channels = Setting[dict[str, list[str]]]("Each channel's name, with its port or its left and right.")

    def build(self) -> Desk:
        desk = Desk(self.host.rate, len(self.channels))
        for (name, sources), channel in zip(self.channels.items(), desk.channels, strict=True):
            if name != slug(name) or not name:
                raise UserError(
                    f'channels: "{name}" cannot be part of an address; try "{slug(name) or "one"}"'
                )
            self.add_input(channel, "source", sources, f"channels.{name}", through=True)
            self.add_member(name, channel)
        return desk
