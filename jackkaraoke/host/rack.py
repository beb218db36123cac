"""A session's plugins, built for one sample rate and ready for a driver."""

import copy
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from jackkaraoke.errors import UserError, blame, explain, suggest
from jackkaraoke.host.assembly import assemble
from jackkaraoke.host.controls import Control, controls_of, method_controls
from jackkaraoke.host.engine import Engine, Slot
from jackkaraoke.host.exchange import Exchange
from jackkaraoke.host.files import Files
from jackkaraoke.host.plugin import Plugin
from jackkaraoke.host.ports import Port
from jackkaraoke.host.saving import apply_changes, current_values, save_changes
from jackkaraoke.host.session import Session
from jackkaraoke.host.status import Status
from jackkaraoke.host.sync import clock_plugin, playhead_of
from jackkaraoke.host.wiring import Wiring
from jackkaraoke.native.memory import release_memory

LOWEST_RATE, USUAL_RATE, HIGHEST_RATE = 16000, 48000, 192000
POLL_S = 1 / 30
_JOB_GRACE_S = 5.0

#: Told what is about to be done, how many steps are done, and how many there are.
Progress = Callable[[str, int, int], None]


def quiet(what: str, done: int, steps: int) -> None:
    """A Progress that shows nothing."""


class Rack:
    """Construction checks the whole session. `start` loads and compiles, and makes `engine`."""

    engine: Engine

    def __init__(self, session: Session, rate: int, *, live: bool) -> None:
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            raise UserError(f"a rate of {rate} Hz is not supported; use {LOWEST_RATE} to {HIGHEST_RATE}")
        self.session, self.rate, self.live = session, rate, live
        self.files = Files(session.path.parent, session.libraries)
        self.closing = threading.Event()
        self.errors: deque[tuple[str, str]] = deque(maxlen=64)  # (address, reason), for the driver to take
        self.plugins: dict[str, Plugin[Any]] = {}
        self._building: list[str] = []
        self._jobs: list[threading.Thread] = []
        self._started = False
        self._failed: set[str] = set()
        with blame(session.path):
            for name in session.plugins:
                self.built(name)
            with blame("sync"):
                self.timebase = playhead_of(self, session.sync.timebase, "timebase")
                if playhead := playhead_of(self, session.sync.midi_clock, "midi_clock"):
                    self.plugins["sync"] = clock_plugin(self, session.sync.midi_clock or "", playhead)
            self.wiring = Wiring(session, self.plugins)
        self.exchange = Exchange([s for p in self.plugins.values() for s in (p.dsp, *p.members.values())])
        self.controls = {c.address: c for name in session.plugins for c in controls_of(self.plugins[name])}
        self.status = Status(self)
        self.controls |= {c.address: c for c in method_controls("/host", self.status, self.files)}
        self._loaded = current_values(self.plugins.values())
        self.saved = self._loaded  # as of the last load or save

    def start(self, progress: Progress = quiet) -> None:
        order, slots = self.wiring.order, []
        for step, name in enumerate(order):
            plugin = self.plugins[name]
            progress(name, step, len(order) + 1)
            with blame(f"{self.session.path}: plugins.{name}"):
                plugin.start()
            slots.append(Slot(plugin.dsp, _audio(plugin.outputs)))
        progress("host", len(order), len(order) + 1)
        inputs, outputs = _audio(self.wiring.inputs), _audio(self.wiring.outputs)
        self.engine = Engine(self.rate, slots, inputs, outputs, self.exchange)
        self._started = True

    def control(self, address: str) -> Control:
        if address not in self.controls:
            plugin = address.rpartition("/")[0]
            near = [known for known in self.controls if known.rpartition("/")[0] == plugin]
            fix = suggest(address, near or (f"/{name}/*" for name in [*self.session.plugins, "host"]))
            raise UserError(f"unknown address; {fix}")
        return self.controls[address]

    def poll(self) -> None:
        """The driver calls this every POLL_S."""
        self.exchange.refresh()
        for name, slot in zip(self.wiring.order, self.engine.slots, strict=True):
            if slot.failed and name not in self._failed:
                self._failed.add(name)
                self.report(f"/{name}", "the plugin's kernel raised an error, and it has been silenced")
            self._guarded(f"/{name}", self.plugins[name].poll)

    def save(self) -> None:
        """Writes what has changed since the last load or save into the session file."""
        values = current_values(self.plugins.values())
        save_changes(self.session.path, self.saved, values)
        self.saved = values

    def at_rate(self, rate: int) -> "Rack":
        """A started rack for another rate, with this one's settings and positions."""
        table = copy.deepcopy(self.session.table)
        apply_changes(table, self._loaded, current_values(self.plugins.values()))
        rack = Rack(Session(self.session.path, table), rate, live=self.live)
        rack.saved = self.saved
        rack.start()
        for name, plugin in rack.plugins.items():
            plugin.resume(self.plugins[name])
        return rack

    def close(self) -> None:
        """Call it once the audio thread has stopped."""
        self.exchange.refresh()
        for name, plugin in self.plugins.items():
            self._guarded(f"/{name}", plugin.close)
        self.closing.set()
        for job in self._jobs:
            job.join(_JOB_GRACE_S)

    # For plugins: see `plugin.Host`

    def built(self, name: str) -> Plugin[Any] | None:
        if name in self._building:
            cycle = " > ".join([*self._building[self._building.index(name) :], name])
            raise UserError(f"the plugins name each other in a cycle ({cycle}); remove one of the names")
        if name in self.session.plugins and name not in self.plugins:
            self._building.append(name)
            with blame(f"plugins.{name}"):
                self.plugins[name] = assemble(name, self.session.plugins[name], self)
            self._building.pop()
        return self.plugins.get(name)

    def slot_of(self, name: str) -> int:
        return self.wiring.order.index(name)

    def run_job(self, address: str, job: Callable[[], None]) -> None:
        if self.live:
            thread = threading.Thread(target=self._work, args=(address, job), name=address, daemon=True)
            thread.start()
            self._jobs = [*(other for other in self._jobs if other.is_alive()), thread]
        elif self._started:
            self._guarded(address, job)
        else:
            job()

    def report(self, address: str, reason: str) -> None:
        self.errors.append((address, reason))

    def _work(self, address: str, job: Callable[[], None]) -> None:
        self._guarded(address, job)
        release_memory()

    def _guarded(self, address: str, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:
            if not (self.live or isinstance(error, UserError)):
                raise
            self.report(address, explain(error))


def _audio(ports: dict[str, Any]) -> list[Port]:
    return [port for port in ports.values() if isinstance(port, Port)]
