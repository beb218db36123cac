"""Makes the connections in `[connect]`, whenever the other end turns up."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from jackkaraoke.host.live.libjack import JackError

Link = tuple[str, str]  # our port's short name, the other port's full name


class Patchbay:
    """A connection is made once each time that its far port appears, so the user can still undo it."""

    def __init__(self, connect: Mapping[str, list[str]], report: Callable[[str], None]) -> None:
        self._wanted = {(ours, theirs) for ours, many in connect.items() for theirs in many}
        self._waiting = set(self._wanted)
        self._made: set[Link] = set()  # by anyone, as last seen
        self._told: set[Link] = set()
        self._report = report

    def server_returned(self) -> None:
        self._waiting = self._wanted | self._made

    def update(self, client: Any, ports: Mapping[str, Any], appeared: Iterable[str]) -> None:
        for name in appeared:
            if port := _find(client, name):
                self._waiting |= {link for link in self._wanted if link[1] in (port.name, *port.aliases)}
        self._waiting = {link for link in sorted(self._waiting) if not self._connect(client, ports, link)}

    def remember(self, ports: Mapping[str, Any], server_gone: Callable[[], bool]) -> None:
        """Notes the present connections, unless the server went meanwhile and so reported none."""
        links = {(name, other.name) for name, port in ports.items() for other in port.connections if other}
        if not server_gone():
            self._made = links | (self._waiting & self._made)

    def _connect(self, client: Any, ports: Mapping[str, Any], link: Link) -> bool:
        """False if it should be tried again."""
        ours, theirs = ports[link[0]], _find(client, link[1])
        if theirs is None:
            if link not in self._told:
                self._told.add(link)
                self._report(f'"{link[1]}" is not there yet; {link[0]} will be connected when it appears')
            return False
        if ours.is_input == theirs.is_input or ours.type != theirs.type:
            self._report(
                f'{link[0]} cannot be connected to "{link[1]}": join an output to an input of its kind'
            )
            return True
        try:
            ours.connect(theirs)
        except JackError:  # made already, or its client is not active yet
            return bool(ours.is_connected_to(theirs))
        return True


def _find(client: Any, name: str) -> Any:
    try:
        return client.get_port_by_name(name)
    except JackError:
        return None
