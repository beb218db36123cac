"""Joins the plugins' ports by name, and works out their order and latencies."""

import graphlib
from collections.abc import Mapping
from typing import Any

from jackkaraoke.errors import UserError, blame, suggest
from jackkaraoke.host.plugin import Feed, Plugin
from jackkaraoke.host.ports import MidiIn, MidiOut, Port, Stereo
from jackkaraoke.host.session import Session

#: For each audio input that reaches an output, the least and most frames that it takes.
Paths = dict[str, tuple[int, int]]


class Wiring:
    """The rack as a graph."""

    def __init__(self, session: Session, plugins: Mapping[str, Plugin[Any]]) -> None:
        self.inputs: dict[str, Port | MidiOut] = {name: Port() for name in session.inputs}
        self.inputs |= {name: MidiOut() for name in session.midi_inputs}
        self.outputs: dict[str, Port | MidiOut] = {}
        self._owner: dict[str, str] = {}
        for name, plugin in plugins.items():
            for port in plugin.outputs:
                if port in self.inputs or port in self.outputs:
                    raise UserError(f'plugins.{name}: its output "{port}" has a name in use; rename one')
                self._owner[port] = name
            self.outputs |= plugin.outputs
        for name, plugin in plugins.items():
            for feed in plugin.feeds:
                with blame(f"plugins.{name}: {feed.key}"):
                    self._feed(feed)
        ports = [*self.inputs, *self.outputs]
        for port in session.connect:
            if port not in ports:
                raise UserError(f"connect: {port}: the rack has no such port; {suggest(port, ports)}")
        self.order = self._sort(plugins)
        #: By output. The empty name stands for sound that starts inside the rack.
        self.paths: dict[str, Paths] = {name: {name: (0, 0)} for name in self.inputs}
        for name in self.order:
            self.paths |= dict.fromkeys(plugins[name].outputs, self._paths(plugins[name]))

    def latency(self, output: str) -> int:
        """The frames along the longest path to an output."""
        return max(most for _, most in self.paths[output].values())

    def _feed(self, feed: Feed) -> None:
        target = getattr(feed.struct, feed.field)
        kind, most = (MidiOut if isinstance(target, MidiIn) else Port), 2 if isinstance(target, Stereo) else 1
        if not 1 <= len(feed.sources) <= most:
            raise UserError(
                f"give {'one or two ports' if most == 2 else 'one port'}, not {len(feed.sources)}"
            )
        known: dict[str, Any] = {n: p for n, p in (self.inputs | self.outputs).items() if isinstance(p, kind)}
        for source in feed.sources:
            if source not in known:
                listed = "midi_inputs" if kind is MidiOut else "inputs"
                raise UserError(
                    f'"{source}" is neither in `{listed}` nor an output; {suggest(source, known)}'
                )
        first, last = known[feed.sources[0]], known[feed.sources[-1]]
        if isinstance(target, MidiIn):
            target.source, target.connected = first, True
            return
        first.connected = last.connected = True
        if isinstance(target, Stereo):
            target.left, target.right = first, last
        else:
            setattr(feed.struct, feed.field, first)

    def _sort(self, plugins: Mapping[str, Plugin[Any]]) -> list[str]:
        needs = {
            name: plugin.peers
            | {self._owner[s]: f.key for f in plugin.feeds for s in f.sources if s in self._owner}
            for name, plugin in plugins.items()
        }
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1]
            raise UserError(
                f"plugins.{cycle[1]}: {needs[cycle[1]][cycle[0]]}: the plugins feed each other in a cycle "
                f"({' > '.join(cycle)}); take this one from an input instead"
            ) from error

    def _paths(self, plugin: Plugin[Any]) -> Paths:
        own = plugin.dsp.latency
        paths: Paths = {}
        for source in (source for feed in plugin.feeds if feed.through for source in feed.sources):
            for origin, (least, most) in self.paths[source].items():
                known = paths.get(origin, (least + own, most + own))
                paths[origin] = min(known[0], least + own), max(known[1], most + own)
        return paths or {"": (own, own)}
