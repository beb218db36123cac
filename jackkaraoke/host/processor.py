"""The audio-thread half of a plugin, and the declarations that make its fields public.

Session keys, OSC addresses, OSCQuery, tablet layouts and the reference page all come from these.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from jackkaraoke.host.clock import Block
from jackkaraoke.native.arrays import zeros
from jackkaraoke.native.struct import Struct

Role = Literal["param", "state", "trigger", "input", "output", "setting", "action"]


class Processor(Struct):
    """A plugin's memory on the audio thread, with the kernel that runs on it."""

    latency: int  # frames from the inputs to the outputs; fixed once the processor is built

    def __init__(self, rate: int) -> None:
        pass

    def process(self, block: Block) -> None:
        """Fills the outputs for one block. Override it with a `@kernel`."""
        raise NotImplementedError


class Trigger(Struct):
    """An action carried out on the audio thread.

    The rack calls `process` with a block of no frames for each, in the order that they were sent.
    """

    fired: bool  # true during that call alone
    value: float


@dataclass(frozen=True)
class Spec:
    """All that is declared about one public name."""

    role: Role
    help: str
    default: Any = None
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    choices: tuple[str, ...] = ()  # names for the values 0, 1, ... of an int
    length: int = 0  # of an array
    takes_value: bool = False  # of a trigger
    hidden: bool = False  # of a trigger
    optional: bool = False  # of an input
    through: bool = False  # of an input

    def initial(self, kind: Any) -> Any:
        """The value that a new struct gives the field."""
        if self.length:
            return zeros(self.length)
        return kind() if self.default is None else self.default


def param(default: float, low: float, high: float, help: str, unit: str = "") -> Any:
    """A `float` or `int` that the session and OSC set. The processor may change it too."""
    return Spec("param", help, default, low, high, unit)


def fader(default: float, help: str) -> Any:
    """A linear gain from 0 to 2."""
    return param(default, 0.0, 2.0, help, "gain")


def switch(default: bool, help: str) -> Any:
    """A `bool` parameter."""
    return Spec("param", help, default, 0, 1)


def choice(default: str, choices: Sequence[str], help: str) -> Any:
    """A parameter set by name. The `int` field holds the name's index."""
    return Spec("param", help, list(choices).index(default), 0, len(choices) - 1, choices=tuple(choices))


def state(
    help: str,
    unit: str = "",
    low: float = -math.inf,
    high: float = math.inf,
    *,
    choices: Sequence[str] = (),
    length: int = 0,
) -> Any:
    """A value that the processor shows: a number, an `int` shown as one of `choices`, or `Floats`."""
    return Spec("state", help, None, low, high, unit, tuple(choices), length)


def meter(help: str) -> Any:
    """A level, as `Meter.db` gives it."""
    return Spec("state", help, -90.0, -90.0, 6.0, "dB")


def button(help: str) -> Any:
    """A `Trigger` without a value."""
    return Spec("trigger", help)


def trigger(help: str, low: float = -math.inf, high: float = math.inf, unit: str = "") -> Any:
    """A `Trigger` with a number."""
    return Spec("trigger", help, None, low, high, unit, takes_value=True)


def signal() -> Any:
    """A `Trigger` with no address, for the plugin's own `fire`."""
    return Spec("trigger", "", hidden=True)


def port_in(help: str, *, optional: bool = False, through: bool = True) -> Any:
    """A `Port`, `Stereo` or `MidiIn`, fed from what the session key of this name says.

    `through` is false for an input that is only listened to: its latency is then not passed on.
    """
    return Spec("input", help, optional=optional, through=through)


def port_out(help: str) -> Any:
    """A `Port` or `MidiOut` named `<plugin>_<field>`, or a `Stereo` with `_l` and `_r` after that.

    A trailing `_out` is dropped from the field's name, so `vocals_out` can stand beside a fader `vocals`.
    """
    return Spec("output", help)


def declared(struct: type[Struct], *roles: Role) -> dict[str, Spec]:
    return {
        name: field.declared
        for name, field in struct.fields.items()
        if isinstance(field.declared, Spec) and field.declared.role in roles
    }
