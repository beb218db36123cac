"""OSC maps: a controller's own addresses and ranges, translated to ours and back."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jackkaraoke.errors import UserError, blame
from jackkaraoke.folders import bundled_folder
from jackkaraoke.host.controls import Args, Control
from jackkaraoke.host.files import Files
from jackkaraoke.host.patterns import is_pattern
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.session import Session, read_toml, subtable
from jackkaraoke.host.settings import Setting, read_settings, refuse_unknown, settings_of
from jackkaraoke.host.values import number

FORMAT = 1
_FADER_DB = [-60.0, 6.0]


class Route:
    """One entry of a map's `[map]` table, whose key is the controller's address."""

    to = Setting[str]("Our address.")
    curve = Setting[str]("How values are translated.", "linear", choices=("linear", "db", "toggle", "pass"))
    range = Setting[list[float]]("The controller's lowest and highest value.", [0.0, 1.0])
    target = Setting[list[float] | None]("Ours at those two ends; in dB for the `db` curve.", None)

    def __init__(self, address: str, table: Mapping[str, Any], rack: Rack) -> None:
        if not address.startswith("/") or is_pattern(address) or address in rack.controls:
            raise UserError("a key must be an address that starts with / and is not one of the rack's own")
        refuse_unknown(table, list(settings_of(Route)))
        read_settings(self, table, rack.files)
        with blame("to"):
            self.ours = ours = rack.control(self.to)
        if ours.kind not in (float, int, bool):
            self.curve = "pass"
        if self.curve == "toggle" and not (ours.get and ours.put):
            raise UserError(f"curve: {self.to} cannot be toggled; use linear")
        whole = [0.0, 1.0] if ours.kind is bool else [ours.spec.low, ours.spec.high]
        self.target = self.target or (_FADER_DB if self.curve == "db" else whole)
        for key, ends in {"range": self.range, "target": self.target}.items():
            if self.curve != "pass" and (len(ends) != 2 or not 0 < abs(ends[1] - ends[0]) < math.inf):
                raise UserError(f"{key}: give two different numbers, such as [0, 1]")
        self.control = dataclasses.replace(ours, address=address)
        if self.curve != "pass":
            spec = dataclasses.replace(ours.spec, low=min(self.range), high=max(self.range), unit="")
            self.control = Control(address, spec, float, ours.get and self._get, ours.put and self._put)

    def _put(self, args: Args) -> Args | None:
        if not args:
            raise UserError("this address needs a number")
        assert self.target
        share = _share(number(args[0]), self.range)
        if self.curve == "toggle":
            is_on = _share(self.ours.read()[0], self.target) >= 0.5
            return self.ours.send([self.target[not is_on]]) if share >= 0.5 else None
        value = self.target[0] + share * (self.target[1] - self.target[0])
        if self.curve == "db":
            value = 10 ** (value / 20) if share else 0.0  # the bottom of a fader is silence
        return self.ours.send([round(value, 6)])

    def _get(self) -> float:
        assert self.target
        value = float(self.ours.read()[0])
        share = _share(20 * math.log10(max(value, 1e-12)) if self.curve == "db" else value, self.target)
        return round(self.range[0] + share * (self.range[1] - self.range[0]), 6)


def _share(value: float, ends: list[float]) -> float:
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)


class Maps:
    """A session's maps. They are read once, so that a rack rebuilt in mid-show needs no file."""

    def __init__(self, session: Session) -> None:
        self._entries: dict[Path, dict[str, Any]] = {}
        for name in session.osc.maps:
            with blame(f"{session.path}: osc: maps"):
                path = _find(name, Files(session.path.parent, session.libraries))
            with blame(path):
                table = read_toml(path, FORMAT)
                refuse_unknown(table, ["format", "map"])
                if table.get("format") != FORMAT:
                    raise UserError(f"format: start the file with `format = {FORMAT}`")
                self._entries[path] = subtable(table, "map")

    def controls(self, rack: Rack) -> dict[str, Control]:
        """By the controller's address."""
        controls = {}
        for path, entries in self._entries.items():
            for address, entry in entries.items():
                with blame(f'{path}: map."{address}"'):
                    route = Route(address, entry if isinstance(entry, dict) else {"to": entry}, rack)
                controls[address] = route.control
        return controls


def _find(name: str, files: Files) -> Path:
    bundled = bundled_folder("osc_maps") / f"{name}.toml"
    return bundled if "/" not in name and bundled.is_file() else files.find(name)
