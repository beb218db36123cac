"""The addresses under `/host`."""

import json
from typing import Any, Protocol

from jackkaraoke.host.controls import Control
from jackkaraoke.host.session import Session
from jackkaraoke.host.settings import action, reading


class Described(Protocol):
    """What the status needs of its rack."""

    rate: int
    session: Session
    controls: dict[str, Control]

    def save(self) -> None: ...


class Status:
    """The JACK driver keeps the attributes current."""

    def __init__(self, rack: Described) -> None:
        self._rack = rack
        self.is_connected = False
        self.xrun_count = 0
        self.mean_load = self.worst_load = 0.0
        self.block_frames = 0

    @reading("Whether the JACK server is there.")
    def connected(self) -> bool:
        return self.is_connected

    @reading("The xruns that JACK has reported since the start, whichever client caused them.")
    def xruns(self) -> int:
        return self.xrun_count

    @reading("The callback's time over the cycle's length, averaged over half a second; 1 is all of it.")
    def load(self) -> float:
        return round(self.mean_load, 3)

    @reading("The same for the slowest cycle of that half second.")
    def peak_load(self) -> float:
        return round(self.worst_load, 3)

    @reading("The sample rate.", "Hz")
    def rate(self) -> int:
        return self._rack.rate

    @reading("JACK's buffer size.", "frames")
    def block(self) -> int:
        return self.block_frames

    @reading("Each plugin's name followed by its type.")
    def plugins(self) -> list[str]:
        return [word for name, table in self._rack.session.plugins.items() for word in (name, table["type"])]

    @action("Replies with the index, the number of addresses, and that address's declaration as JSON.")
    def describe(self, index: int = 0) -> list[Any]:
        controls = list(self._rack.controls.values())
        index = min(max(index, 0), len(controls) - 1)
        return [index, len(controls), json.dumps(controls[index].describe(), separators=(",", ":"))]

    @action("Writes the changed values into the session file, and replies with the file's name.")
    def save(self) -> list[Any]:
        self._rack.save()
        return [self._rack.session.path.name]
