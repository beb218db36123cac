"""The file driver's core: runs a rack on arrays, a block at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jackkaraoke.errors import UserError, suggest
from jackkaraoke.host.controls import Args
from jackkaraoke.host.engine import Engine
from jackkaraoke.host.ports import MidiIn, MidiOut, Port
from jackkaraoke.host.rack import POLL_S, Rack
from jackkaraoke.media.midi_events import Event
from jackkaraoke.native.arrays import Doubles, Floats, Floats2, Ints2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.machine import THREAD_CLOCK, now_ns
from jackkaraoke.native.struct import Struct

MOST_FRAMES = 8192


@dataclass(frozen=True)
class Spill:
    """An output heard by an input, as loudspeakers reach a microphone."""

    output: str
    input: str
    gain_db: float
    delay_ms: float


class _Buffers(Struct):
    """The port buffers that JACK would own, with the spill between them."""

    engine: Engine
    inputs: Floats2
    outputs: Floats2
    routes: Ints2  # (output, input, delay in frames)
    gains: Doubles
    lines: Floats2

    def __init__(
        self, engine: Engine, routes: Sequence[tuple[int, int, int]], gains: Sequence[float]
    ) -> None:
        self.engine = engine
        self.inputs = zeros((len(engine.inputs), MOST_FRAMES))
        self.outputs = zeros((len(engine.outputs), MOST_FRAMES))
        self.routes, self.gains = np.reshape(routes, (-1, 3)), np.array(gains)
        self.lines = zeros((len(routes), max((route[2] for route in routes), default=0)))
        engine.sources[:] = [row.ctypes.data for row in self.inputs]
        engine.sinks[:] = [row.ctypes.data for row in self.outputs]

    @kernel
    def cycle(self, frames: int) -> int:
        """Runs the callback on at most the shortest spill's delay. Gives its CPU time in nanoseconds."""
        clock = self.engine.block.clock
        for index, route in enumerate(self.routes):
            for n in range(frames):
                self.inputs[route[1], n] += self.lines[index, (clock + n) % route[2]]
        began = now_ns(THREAD_CLOCK)
        self.engine.cycle(frames)
        spent = now_ns(THREAD_CLOCK) - began
        for index, route in enumerate(self.routes):
            for n in range(frames):
                self.lines[index, (clock + n) % route[2]] = self.gains[index] * self.outputs[route[0], n]
        return spent


class OfflineDriver:
    """Feeds a started rack from arrays. Inputs that are not given, or have ended, are silent."""

    def __init__(
        self,
        rack: Rack,
        audio: Mapping[str, Floats],
        midi: Mapping[str, Sequence[Event]] | None = None,
        spills: Sequence[Spill] = (),
    ) -> None:
        self.rack, self.clock = rack, 0
        wiring = rack.wiring
        inputs = [name for name, port in wiring.inputs.items() if isinstance(port, Port)]
        self.outputs = [name for name, port in wiring.outputs.items() if isinstance(port, Port)]
        self._audio = {_index(name, inputs, "input"): samples for name, samples in audio.items()}
        routes = [
            (_index(s.output, self.outputs, "output"), _index(s.input, inputs, "input"), self._frames(s))
            for s in spills
        ]
        self._buffers = _Buffers(rack.engine, routes, [10 ** (spill.gain_db / 20) for spill in spills])
        self._longest = min([MOST_FRAMES, *(route[2] for route in routes)])
        self._midi_in = [
            (wiring.inputs[name], list(reversed(events))) for name, events in (midi or {}).items()
        ]
        self._readers = {
            n: MidiIn.of(port) for n, port in wiring.outputs.items() if isinstance(port, MidiOut)
        }
        self.midi: dict[str, list[Event]] = {name: [] for name in self._readers}
        self.loads: list[float] = []
        self._sends: list[tuple[int, Callable[[], None]]] = []
        self._poll_frames = round(POLL_S * rack.rate)

    def send_at(self, seconds: float, address: str, args: Args) -> None:
        """Has an OSC message take effect at exactly this time. A failure is reported, as it is live."""
        control = self.rack.control(address)

        def send() -> None:
            self.rack.exchange.refresh()
            try:
                control.send(args)
            except UserError as error:
                self.rack.report(address, str(error))

        self._sends.append((round(seconds * self.rack.rate), send))
        self._sends.sort(key=lambda entry: entry[0])

    def prepare(self) -> None:
        """Compiles the callback now, which the first block would otherwise do."""
        self._buffers.cycle(0)

    def run(self, out: Floats2) -> None:
        """Runs one block, as long as `out` (outputs, frames), and brings the rack's state up to date."""
        spent_ns, start = 0, self.clock
        for frames in self._pieces(start + out.shape[1]):
            self._feed(frames)
            spent_ns += self._buffers.cycle(frames)
            out[:, self.clock - start : self.clock - start + frames] = self._buffers.outputs[:, :frames]
            self.clock += frames
            for name, reader in self._readers.items():
                while reader.next(self.clock):
                    self.midi[name].append((reader.clock, reader.status, reader.first, reader.second))
        self.loads.append(spent_ns * 1e-9 * self.rack.rate / out.shape[1])
        self.rack.exchange.refresh()

    def _pieces(self, end: int) -> Iterator[int]:
        """Cuts a block at each message and poll, so that neither depends on the block size."""
        while self.clock < end:
            if self.clock % self._poll_frames == 0:
                self.rack.poll()
            while self._sends and self._sends[0][0] <= self.clock:
                self._sends.pop(0)[1]()
            next_poll = self.clock + self._poll_frames - self.clock % self._poll_frames
            yield (
                min(end, next_poll, self.clock + self._longest, *(at for at, _ in self._sends[:1]))
                - self.clock
            )

    def _feed(self, frames: int) -> None:
        inputs = self._buffers.inputs
        inputs[:, :frames] = 0
        for index, samples in self._audio.items():
            piece = samples[self.clock : self.clock + frames]
            inputs[index, : len(piece)] = piece
        for port, events in self._midi_in:
            while events and events[-1][0] < self.clock + frames:
                assert isinstance(port, MidiOut)
                port.send(*events.pop())

    def _frames(self, spill: Spill) -> int:
        if not 1 <= spill.delay_ms <= 10000:
            raise UserError(f"a spill's delay must be from 1 to 10000 ms, not {spill.delay_ms:g}")
        return round(spill.delay_ms * self.rack.rate / 1000)


def _index(name: str, names: list[str], what: str) -> int:
    if name not in names:
        raise UserError(f'the session has no audio {what} "{name}"; {suggest(name, names)}')
    return names.index(name)
