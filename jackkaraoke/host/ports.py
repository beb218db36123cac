"""Audio and MIDI ports as processors see them."""

import numpy as np

from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.host.clock import Block
from jackkaraoke.native.arrays import Floats, Ints2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

_MIDI_EVENTS = 1024


class Port(Struct):
    """One channel. An input is finite and must not be written to. An output starts each block silent."""

    connected: bool  # false for an optional input that the session left out
    buffer: Floats

    def __init__(self) -> None:
        self.buffer = zeros(TICK_FRAMES)

    @kernel
    def samples(self, block: Block) -> Floats:
        return self.buffer[: block.frames]


class Stereo(Struct):
    """Two channels. As an input it takes one name or two; with one, `left is right`."""

    left: Port
    right: Port

    def __init__(self) -> None:
        self.left, self.right = Port(), Port()


class MidiOut(Struct):
    """A ring of timed messages of up to three bytes."""

    written: int
    events: Ints2  # (clock, status, first data byte, second data byte)

    def __init__(self) -> None:
        self.events = zeros((_MIDI_EVENTS, 4), np.int64)

    @kernel
    def send(self, clock: int, status: int, first: int, second: int) -> None:
        """`clock` lies in the present block and never runs backwards."""
        event = self.events[self.written % _MIDI_EVENTS]
        event[0], event[1], event[2], event[3] = clock, status, first, second
        self.written += 1


class MidiIn(Struct):
    """One reader of a MidiOut: `while midi.next(block.clock): ... midi.status ...`."""

    connected: bool
    source: MidiOut
    clock: int
    status: int
    first: int
    second: int
    _read: int

    def __init__(self) -> None:
        self.source = MidiOut()

    @classmethod
    def of(cls, source: MidiOut) -> "MidiIn":
        """A reader of what is sent from now on."""
        reader = cls()
        reader.source, reader._read = source, source.written
        return reader

    @kernel
    def next(self, before_clock: int) -> bool:
        """Moves on to the next message, if one is timed before `before_clock`."""
        self._read = max(self._read, self.source.written - _MIDI_EVENTS)
        event = self.source.events[self._read % _MIDI_EVENTS]
        if self._read == self.source.written or event[0] >= before_clock:
            return False
        self.clock, self.status, self.first, self.second = event[0], event[1], event[2], event[3]
        self._read += 1
        return True
