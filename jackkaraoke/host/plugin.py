"""The Python half of a plugin."""

import re
import threading
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

from jackkaraoke.errors import UserError
from jackkaraoke.host.clock import Playhead
from jackkaraoke.host.exchange import Exchange
from jackkaraoke.host.files import Files
from jackkaraoke.host.ports import MidiOut, Port, Stereo
from jackkaraoke.host.processor import Processor, Trigger
from jackkaraoke.native.struct import Struct

P = TypeVar("P", bound=Processor)
Peer = TypeVar("Peer", bound="Plugin[Any]")


class Host(Protocol):
    """What a plugin needs of its rack."""

    rate: int
    live: bool  # false in a render
    files: Files
    exchange: Exchange
    closing: threading.Event

    def built(self, name: str) -> "Plugin[Any] | None": ...
    def slot_of(self, name: str) -> int: ...
    def run_job(self, address: str, job: Callable[[], None]) -> None: ...
    def report(self, address: str, reason: str) -> None: ...


@dataclass(frozen=True)
class Feed:
    """A request to point `struct.field` at the ports called `sources`."""

    struct: Struct
    field: str
    sources: Sequence[str]
    key: str  # the session key to blame
    through: bool


def slug(name: str) -> str:
    """`name` as it appears in a port's name or an address: "Soprano 1" is `soprano_1`."""
    return re.sub(r"\W+", "_", name.lower()).strip("_")


class Plugin(Generic[P]):
    """Subclass `Plugin[YourProcessor]`. Every method is optional, and none runs on the audio thread.

    The rack reads the settings, calls `build`, wires the ports and sets the parameters, then calls
    `start`. From then on the processor belongs to the audio thread: read it through `seen`, and change
    it through `post` and `fire`. A `UserError` raised anywhere reaches the user as one line.
    """

    processor: ClassVar[type[Any]]
    dsp: P

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for base in vars(cls).get("__orig_bases__", ()):
            if typing.get_origin(base) is Plugin:
                cls.processor = typing.get_args(base)[0]

    def __init__(self, name: str, host: Host) -> None:
        self.name, self.host = name, host
        self.feeds: list[Feed] = []
        self.outputs: dict[str, Port | MidiOut] = {}
        self.members: dict[str, Struct] = {}
        self.peers: dict[str, str] = {}  # plugin name: the session key that names it

    # To override

    def build(self) -> P:
        """Makes the processor. This is the place for `peer` and the `add_` methods."""
        built: P = self.processor(self.host.rate)
        return built

    def start(self) -> None:
        """Loads what the settings name."""

    def poll(self) -> None:
        """Called about 30 times a second, with `seen` fresh."""

    def close(self) -> None:
        """Called once, after the last block."""

    def resume(self, previous: Self) -> None:
        """Called after `start` in a rack rebuilt for another rate, with the same settings."""

    def duration_s(self) -> float:
        """How long a render without inputs should run for this plugin's sake."""
        return 0.0

    def playhead(self) -> Playhead | None:
        """The processor's own Playhead, if it is a player that others can follow."""
        return None

    # For `build`

    def add_input(
        self, struct: Struct, field: str, sources: Sequence[str], key: str, *, through: bool
    ) -> None:
        """Feeds a `Port`, `Stereo` or `MidiIn` field that `port_in` cannot declare."""
        self.feeds.append(Feed(struct, field, sources, key, through))

    def add_output(self, name: str, port: Port | Stereo | MidiOut) -> None:
        """Adds an output that `port_out` cannot declare."""
        if isinstance(port, Stereo):
            self.add_output(f"{name}_l", port.left)
            self.add_output(f"{name}_r", port.right)
        elif self.outputs.setdefault(f"{self.name}_{name}", port) is not port:
            raise UserError(f'two outputs would both be called "{self.name}_{name}"; rename one')

    def add_member(self, name: str, struct: Struct) -> None:
        """Gives a struct's declared fields the addresses `/<plugin>/<name>/<field>`."""
        if self.members.setdefault(name, struct) is not struct:
            raise UserError(f'the name "{name}" is used twice; rename one')

    def peer(self, name: str, kind: type[Peer], key: str) -> Peer | None:
        """The built plugin called `name`, if there is one. It will run before this one in every block."""
        found = self.host.built(name)
        if found is None:
            return None
        if not isinstance(found, kind):
            raise UserError(f'{key}: "{name}" is not a {kind.__name__.lower()} plugin; name one that is')
        self.peers[name] = key
        return found

    # From `start` on, on any thread

    @property
    def seen(self) -> P:
        """The processor's own numbers and state arrays, all from the end of one recent cycle."""
        return self.host.exchange.seen(self.dsp)

    def post(self, member: Struct | None = None, /, **values: Any) -> None:
        """Sets number or struct fields of the processor, or of a member, together between two blocks.

        A posted struct lives for as long as any field of a processor or member points at it.
        """
        self.host.exchange.post(member or self.dsp, values, None)

    def fire(self, trigger: Trigger, value: float = 0.0, /, **values: Any) -> None:
        """Posts `values` to the processor, and fires the trigger with them."""
        self.host.exchange.post(self.dsp, values, (trigger, value, self.host.slot_of(self.name)))

    def background(self, name: str, job: Callable[[], None]) -> None:
        """Runs slow work on its own thread; in a render, at once, so that the result is repeatable.

        A UserError goes to `/error` as `/<plugin>/<name>`. Long jobs should end on `host.closing`.
        """
        self.host.run_job(f"/{self.name}/{name}", job)

    def report(self, name: str, reason: str) -> None:
        """Sends `/error` for `/<plugin>/<name>`."""
        self.host.report(f"/{self.name}/{name}", reason)
