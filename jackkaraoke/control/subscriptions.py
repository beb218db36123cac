"""Who is sent which state, and when."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from jackkaraoke.control.wire import Peer
from jackkaraoke.errors import UserError
from jackkaraoke.host.controls import Args
from jackkaraoke.host.patterns import matching

LEASE_S = 60.0
USUAL_HZ, MOST_HZ = 30.0, 200.0
MOST_SUBSCRIBERS = 32
SETTLE_S = 0.25  # a fader that has not moved for this long has been let go
_MOST_PATTERNS = 256


@dataclass
class Subscriber:
    target: Peer
    source: Peer | None  # where its packets come from; None for a fixed receiver
    expires: float = math.inf
    period_s: float = 1 / USUAL_HZ
    due: float = 0.0
    patterns: dict[str, list[str]] = field(default_factory=dict)  # with the addresses that each matches
    sent: dict[str, Args | None] = field(default_factory=dict)
    touched: dict[str, float] = field(default_factory=dict)  # when it last set an address

    def is_from(self, sender: Peer) -> bool:
        if self.source is None:  # a tablet sends from another port than it listens on
            return self.target[:1] == sender[:1]
        return sender in (self.source, self.target)


class Subscriptions:
    """Every method takes the time, so none of this reads a clock."""

    def __init__(self) -> None:
        self.by_target: dict[Peer, Subscriber] = {}

    def add(
        self, pattern: str, readable: list[str], target: Peer, source: Peer | None, hz: float, now: float
    ) -> None:
        """The matching values go out with the next `changes`, even if they were sent before."""
        addresses = matching(pattern, readable, below=True)
        if not addresses and pattern != "/error":
            raise UserError(f'no state matches "{pattern}"')
        if target not in self.by_target and len(self.by_target) >= MOST_SUBSCRIBERS:
            raise UserError(f"there are {MOST_SUBSCRIBERS} subscribers already, which is the limit")
        subscriber = self.by_target.setdefault(target, Subscriber(target, source))
        if pattern not in subscriber.patterns and len(subscriber.patterns) >= _MOST_PATTERNS:
            raise UserError(f"a subscriber may have at most {_MOST_PATTERNS} patterns")
        if subscriber.source is not None:
            subscriber.source, subscriber.expires = source, now + LEASE_S
        subscriber.period_s, subscriber.due = 1 / min(max(hz, 0.1), MOST_HZ), now
        subscriber.patterns[pattern] = addresses
        subscriber.sent |= dict.fromkeys(addresses)

    def remove(self, sender: Peer, pattern: str | None, port: int | None) -> None:
        """Ends one pattern, or all, for the sender, or for a port on its host."""
        for target, subscriber in list(self.by_target.items()):
            named = target[:2] == (sender[0], port) if port else subscriber.is_from(sender)
            if named and subscriber.source is not None:
                subscriber.patterns.pop(pattern or "", None)
                kept = {address for addresses in subscriber.patterns.values() for address in addresses}
                subscriber.sent = {
                    address: args for address, args in subscriber.sent.items() if address in kept
                }
                if pattern in (None, "", "/") or not subscriber.patterns:
                    del self.by_target[target]

    def heard_from(self, sender: Peer, now: float) -> None:
        for subscriber in self.by_target.values():
            # One that named a port may send each packet from a new socket, as oscsend does.
            elsewhere = subscriber.source != subscriber.target and subscriber.target[0] == sender[0]
            if subscriber.source is not None and (elsewhere or subscriber.is_from(sender)):
                subscriber.expires = now + LEASE_S

    def was_set(self, address: str, sender: Peer, now: float) -> None:
        """Holds back the echo to whoever is moving a control, and owes them its settled value."""
        for subscriber in self.by_target.values():
            if address in subscriber.sent and subscriber.is_from(sender):
                subscriber.touched[address], subscriber.sent[address] = now, None

    def next_due(self) -> float:
        return min((subscriber.due for subscriber in self.by_target.values()), default=math.inf)

    def changes(self, read: Callable[[str], Args], now: float) -> Iterator[tuple[Peer, str, Args]]:
        """What is due to be sent."""
        read = functools.cache(read)
        self.by_target = {target: s for target, s in self.by_target.items() if s.expires > now}
        for subscriber in self.by_target.values():
            if subscriber.due <= now:
                subscriber.due = max(subscriber.due + subscriber.period_s, now + subscriber.period_s / 2)
                subscriber.touched = {a: at for a, at in subscriber.touched.items() if now - at < SETTLE_S}
                for address, sent in subscriber.sent.items():
                    if address not in subscriber.touched and (args := read(address)) != sent:
                        subscriber.sent[address] = args
                        yield subscriber.target, address, args
