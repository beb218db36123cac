"""The process callback that both drivers share. All of it runs on the audio thread."""

from collections.abc import Sequence

import numpy as np

from jackkaraoke.dsp.basics import copy
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.host.clock import Block
from jackkaraoke.host.exchange import NO_SLOT, CommandRing, Exchange, Snapshot
from jackkaraoke.host.ports import Port
from jackkaraoke.host.processor import Processor
from jackkaraoke.native.arrays import Floats, Ints, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.machine import (
    FLUSH_DENORMALS,
    call_kernel,
    entry_point,
    floats_at,
    get_float_mode,
    poke,
    set_float_mode,
)
from jackkaraoke.native.struct import Struct, address_of

_LOUDEST = 16.0  # +24 dBFS: beyond any real signal, and its powers stay far from overflow
_TRIGGERS_PER_CYCLE = 8  # each costs a call of `process`, so a flood must not all land on one cycle


class Slot(Struct):
    """One processor in the rack."""

    entry: int
    processor: int
    outputs: list[Port]
    failed: bool  # its kernel raised, and it has been silent since

    def __init__(self, processor: Processor, outputs: Sequence[Port]) -> None:
        self.entry = entry_point(type(processor).process, type(processor), Block)
        self.processor, self.outputs = address_of(processor), list(outputs)

    @kernel
    def run(self, block: Block, block_address: int) -> None:
        for index in range(len(self.outputs)):
            self.outputs[index].buffer[:] = 0.0
        if not self.failed:
            self.failed = not call_kernel(self.entry, self.processor, block_address)
        for index in range(len(self.outputs)):
            samples = self.outputs[index].samples(block)
            _scrub(samples, samples)


class Engine(Struct):
    """Runs the slots in order. A driver points `sources` and `sinks` at its buffers and calls `cycle`."""

    block: Block
    slots: list[Slot]
    inputs: list[Port]
    outputs: list[Port]
    sources: Ints  # the address of each input's samples in this cycle
    sinks: Ints  # and of each output's
    commands: CommandRing
    snapshot: Snapshot
    _block_address: int

    def __init__(
        self, rate: int, slots: list[Slot], inputs: list[Port], outputs: list[Port], exchange: Exchange
    ) -> None:
        self.block = Block()
        self.block.rate, self._block_address = rate, address_of(self.block)
        self.slots, self.inputs, self.outputs = slots, inputs, outputs
        self.sources, self.sinks = zeros(len(inputs), np.int64), zeros(len(outputs), np.int64)
        self.commands, self.snapshot = exchange.commands, exchange.snapshot

    @kernel
    def cycle(self, frames: int) -> None:
        """With no frames it only carries out commands."""
        mode = get_float_mode()
        set_float_mode(mode | FLUSH_DENORMALS)
        self._obey()
        block, done = self.block, 0
        while done < frames:
            block.frames = min(frames - done, TICK_FRAMES - block.clock % TICK_FRAMES)
            block.tick = block.clock % TICK_FRAMES == 0
            for index in range(len(self.inputs)):
                _scrub(floats_at(self.sources[index], frames)[done:], self.inputs[index].samples(block))
            for index in range(len(self.slots)):
                self.slots[index].run(block, self._block_address)
            for index in range(len(self.outputs)):
                copy(self.outputs[index].samples(block), floats_at(self.sinks[index], frames)[done:])
            done += block.frames
            block.clock += block.frames
            if block.transport_rolling:
                block.transport_s += block.frames / block.rate
        self.snapshot.publish()
        set_float_mode(mode)

    @kernel
    def _obey(self) -> None:
        self.block.frames, self.block.tick = 0, False
        for _ in range(_TRIGGERS_PER_CYCLE):
            slot = self.commands.apply()
            if slot == NO_SLOT:
                return
            self.slots[slot].run(self.block, self._block_address)
            poke(self.commands.trigger_address, 0)


@kernel
def _scrub(source: Floats, out: Floats) -> None:
    """Copies, with NaN and infinity as silence and the absurdly loud clipped."""
    loudest = np.float32(_LOUDEST)
    for n in range(len(out)):
        out[n] = min(max(source[n], -loudest), loudest) if abs(source[n]) < np.inf else np.float32(0)
