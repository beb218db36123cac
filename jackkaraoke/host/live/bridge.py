"""Every callback that JACK makes, as machine code. None of JACK's threads ever enters Python."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jackkaraoke.host.engine import Engine
from jackkaraoke.host.live import libjack
from jackkaraoke.host.live.latency import Latencies
from jackkaraoke.host.live.midi import MidiPorts
from jackkaraoke.host.live.transport import Transport
from jackkaraoke.host.ports import MidiOut, Port
from jackkaraoke.host.rack import Rack
from jackkaraoke.native.arrays import Ints, zeros
from jackkaraoke.native.callbacks import c_address, struct_at
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.machine import WALL_CLOCK, load_acquire, now_ns, store_release
from jackkaraoke.native.struct import Struct, address_of

_LOAD_WINDOW_S = 0.5
_NEW_PORTS = 4096


class Bridge(Struct):
    """Joins one JACK client to one engine. Each counter has one writer, and Python only reads them."""

    engine: Engine
    inputs: Ints  # port handles
    outputs: Ints
    midi: MidiPorts
    transport: Transport
    latencies: Latencies
    server_gone: bool
    xruns: int
    mean_load: float
    worst_load: float
    new_ports: Ints  # a ring of the ids of ports that have appeared
    _new_port_count: Ints
    _busy_s: float
    _window_s: float
    _worst: float

    def __init__(self, rack: Rack, client: Any, handles: Mapping[str, int]) -> None:
        def ports(named: Mapping[str, Port | MidiOut], kind: type) -> dict[int, Any]:
            return {handles[name]: port for name, port in named.items() if isinstance(port, kind)}

        wiring, self.engine = rack.wiring, rack.engine
        self.inputs = np.array(list(ports(wiring.inputs, Port)))
        self.outputs = np.array(list(ports(wiring.outputs, Port)))
        self.midi = MidiPorts(ports(wiring.inputs, MidiOut), ports(wiring.outputs, MidiOut))
        self.transport = Transport(libjack.handle(client), rack.timebase)
        self.latencies = Latencies(wiring, handles)
        self.new_ports, self._new_port_count = zeros(_NEW_PORTS, np.int64), zeros(1, np.int64)

    def install(self, client: Any) -> None:
        callbacks: list[tuple[Any, ...]] = [
            ("set_process_callback", _process, "i4(u4, intp)"),
            ("set_xrun_callback", _xrun, "i4(intp)"),
            ("set_latency_callback", _latency, "void(i4, intp)"),
            ("set_port_registration_callback", _registration, "void(u4, i4, intp)"),
            ("on_shutdown", _shutdown, "void(intp)"),
        ]
        for setter, function, signature in callbacks:
            libjack.set_callback(client, setter, c_address(function, signature), address_of(self))
        if self.transport.is_master:
            timebase, unconditional = c_address(_timebase, "void(i4, u4, intp, i4, intp)"), 0
            libjack.set_callback(client, "set_timebase_callback", timebase, address_of(self), unconditional)

    @kernel
    def new_port_count(self) -> int:
        return load_acquire(self._new_port_count, 0)

    @kernel
    def count_load(self, busy_s: float, cycle_s: float) -> None:
        self._busy_s += busy_s
        self._window_s += cycle_s
        self._worst = max(self._worst, busy_s / cycle_s)
        if self._window_s >= _LOAD_WINDOW_S:
            self.mean_load, self.worst_load = self._busy_s / self._window_s, self._worst
            self._busy_s = self._window_s = self._worst = 0.0


_bridge_at = struct_at(Bridge)


def _process(frames: int, address: int) -> int:
    began_ns, bridge = now_ns(WALL_CLOCK), _bridge_at(address)
    engine, block = bridge.engine, bridge.engine.block
    for index, port in enumerate(bridge.inputs):
        engine.sources[index] = libjack.port_get_buffer(port, frames)
    for index, port in enumerate(bridge.outputs):
        engine.sinks[index] = libjack.port_get_buffer(port, frames)
    clock, length = block.clock, int(np.int64(frames))  # one compiled engine for both drivers
    bridge.transport.read(block)
    bridge.midi.receive(clock, length)
    engine.cycle(length)
    bridge.midi.transmit(clock, length)
    bridge.transport.drive(block.rate, length)
    bridge.count_load(1e-9 * (now_ns(WALL_CLOCK) - began_ns), length / block.rate)
    return 0


def _xrun(address: int) -> int:
    _bridge_at(address).xruns += 1
    return 0


def _latency(mode: int, address: int) -> None:
    _bridge_at(address).latencies.propagate(mode)


def _registration(port_id: int, appeared: int, address: int) -> None:
    bridge = _bridge_at(address)
    if appeared:
        count = bridge._new_port_count
        bridge.new_ports[count[0] % _NEW_PORTS] = port_id
        store_release(count, 0, count[0] + 1)


def _shutdown(address: int) -> None:
    _bridge_at(address).server_gone = True


def _timebase(state: int, frames: int, position: int, moved: int, address: int) -> None:
    _bridge_at(address).transport.fill(position)
