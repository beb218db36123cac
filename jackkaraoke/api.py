"""The public Python API: all that a plugin needs, and the only names that later releases keep.

docs/plugins.md shows them in use.
"""

from jackkaraoke.dsp.fft import Fft
from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.level import Meter, Ramp
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.errors import UserError
from jackkaraoke.host.clock import Block
from jackkaraoke.host.plugin import Plugin
from jackkaraoke.host.ports import MidiIn, MidiOut, Port, Stereo
from jackkaraoke.host.processor import (
    Processor,
    Trigger,
    button,
    choice,
    fader,
    meter,
    param,
    port_in,
    port_out,
    state,
    switch,
    trigger,
)
from jackkaraoke.host.settings import Setting, action, reading
from jackkaraoke.native.arrays import Floats, Floats2, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

__all__ = [
    "TICK_FRAMES", "Block", "Fft", "Floats", "Floats2", "History", "Ints", "Meter", "MidiIn", "MidiOut",
    "Plugin", "Port", "Processor", "Ramp", "Setting", "Stereo", "Struct", "Trigger", "UserError", "action",
    "button", "choice", "fader", "kernel", "meter", "param", "port_in", "port_out", "reading", "state",
    "switch", "trigger", "zeros",
]  # fmt: skip
