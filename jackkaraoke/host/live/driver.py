"""Runs a rack as a JACK client, and keeps it running when the server goes and comes back."""

import time
from contextlib import suppress
from typing import Any

from jackkaraoke.errors import UserError, explain
from jackkaraoke.host.live import libjack
from jackkaraoke.host.live.bridge import Bridge
from jackkaraoke.host.live.patchbay import Patchbay
from jackkaraoke.host.ports import Port
from jackkaraoke.host.rack import USUAL_RATE, Progress, Rack, quiet
from jackkaraoke.host.session import Session
from jackkaraoke.native.memory import lock_memory, use_one_heap

DEFAULT_NAME = "jackkaraoke"
_LOOK_AROUND_S = 0.5


class JackDriver:
    """Call `poll` every POLL_S and `close` at the end, from the thread that made it."""

    def __init__(
        self,
        session: Session,
        server: str | None = None,
        name: str | None = None,
        *,
        wait: bool = False,
        progress: Progress = quiet,
    ) -> None:
        """With `wait`, a server that is not there yet is treated as one that has gone."""
        use_one_heap()
        self._server, self.name = server, name or DEFAULT_NAME
        self.client: Any = None
        self._bridge: Bridge | None = None
        self._ports: dict[str, Any] = {}
        self._patchbay = Patchbay(session.connect, lambda reason: self.rack.report("/host/connect", reason))
        self._earlier_xruns = self._new_ports_seen = 0
        self._next_look = 0.0
        try:
            self.client = libjack.open_client(self.name, server, exact=name is not None)
        except libjack.NoServerError:
            self.rack = Rack(session, USUAL_RATE, live=True)  # a fault in the session comes first
            if not wait:
                raise
        try:
            if self.client:
                self.rack = Rack(session, self.client.samplerate, live=True)
            self.rack.start(progress)
            self.rack.files.confined = True
            if self.client:
                self._activate()
        except BaseException:
            self._release()
            raise

    def poll(self) -> None:
        if self._bridge and self._bridge.server_gone:
            self._release()
            self.rack.report("/host/connected", "the JACK server has gone; waiting for it to return")
        look_around = time.monotonic() >= self._next_look
        if look_around:
            self._next_look = time.monotonic() + _LOOK_AROUND_S
        if self._bridge:
            with suppress(libjack.JackError):  # a port, or the server, went in mid-question
                self._tend(self._bridge, look_around)
        else:
            self.rack.engine.cycle(0)  # with no audio thread, commands are ours to carry out
            if look_around:
                self._reconnect()
        self.rack.status.is_connected = self._bridge is not None
        self.rack.poll()

    def close(self) -> None:
        self._release()
        self.rack.close()

    def _activate(self) -> None:
        client, wiring = self.client, self.rack.wiring
        self.name, self._ports = client.name, {}
        for named, audio, midi in (
            (wiring.inputs, client.inports, client.midi_inports),
            (wiring.outputs, client.outports, client.midi_outports),
        ):
            for name, port in named.items():
                try:
                    self._ports[name] = (audio if isinstance(port, Port) else midi).register(name)
                except libjack.JackError as error:
                    raise UserError(f'JACK refused the port "{name}"; raise its --port-max') from error
        self._bridge = Bridge(self.rack, client, {n: libjack.handle(p) for n, p in self._ports.items()})
        self._bridge.install(client)
        self._new_ports_seen = self._bridge.new_port_count()
        lock_memory()
        client.activate()
        libjack.recompute_latencies(client)  # PipeWire would wait for the first connection
        self._patchbay.update(client, self._ports, ())
        self._next_look = 0.0
        self.rack.status.is_connected = True

    def _release(self) -> None:
        if self.client:
            if not (self._bridge and self._bridge.server_gone):
                self.client.deactivate()
            self.client.close()
        self._earlier_xruns += self._bridge.xruns if self._bridge else 0
        self.client = self._bridge = None

    def _reconnect(self) -> None:
        try:
            self.client = libjack.open_client(self.name, self._server)
            if self.client.samplerate != self.rack.rate:
                self.rack.exchange.refresh()
                previous, self.rack = self.rack, self.rack.at_rate(self.client.samplerate)
                self.rack.files.confined = True
                previous.close()
            self._patchbay.server_returned()
            self._activate()
        except libjack.NoServerError:
            pass
        except Exception as error:
            self._release()
            self._next_look += 10 * _LOOK_AROUND_S
            self.rack.report("/host/connected", f"cannot return to JACK: {explain(error)}")

    def _tend(self, bridge: Bridge, look_around: bool) -> None:
        status, ports = self.rack.status, self._ports
        status.xrun_count = self._earlier_xruns + bridge.xruns
        status.mean_load, status.worst_load = bridge.mean_load, bridge.worst_load
        status.block_frames = self.client.blocksize
        seen, self._new_ports_seen = self._new_ports_seen, bridge.new_port_count()
        ids = bridge.new_ports.take(range(seen, self._new_ports_seen), mode="wrap").tolist()
        if ids or look_around:
            self._patchbay.update(self.client, ports, [libjack.port_name(self.client, n) for n in ids])
        if look_around:
            self._patchbay.remember(ports, lambda: bridge.server_gone)
            into = [libjack.latency_frames(p, libjack.CAPTURE) for p in self.client.inports]
            out = [libjack.latency_frames(p, libjack.PLAYBACK) for p in self.client.outports]
            self.rack.engine.block.round_trip_s = (
                max(into, default=0) + max(out, default=0)
            ) / self.rack.rate
