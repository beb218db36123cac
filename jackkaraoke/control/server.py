"""The OSC server. It runs on the control thread and never waits for the audio thread."""

import errno
import re
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from jackkaraoke.control.access import Access
from jackkaraoke.control.maps import Maps
from jackkaraoke.control.subscriptions import USUAL_HZ, Subscriptions
from jackkaraoke.control.wire import LARGEST_DATAGRAM, Peer, decode, encode, resolve
from jackkaraoke.errors import UserError, blame, explain
from jackkaraoke.host.controls import Args, Control
from jackkaraoke.host.patterns import is_pattern, matching
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.session import OscSettings
from jackkaraoke.host.values import number

_RECEIVE_BUFFER_BYTES = 2**21
_LONGEST_ADDRESS = 256
_MOST_PER_PACKET = 2048  # controls that one packet may reach, however many patterns it holds


class OscServer:
    """Binds at once, so that a port in use is found before the rack is built. Then `attach` a rack."""

    rack: Rack
    controls: dict[str, Control]

    def __init__(self, settings: OscSettings, on_error: Callable[[str, str], None]) -> None:
        self._settings, self._on_error = settings, on_error
        with blame("osc: allow"):
            self.access = Access(settings.allow)
        family, where = resolve(settings.host, settings.port)
        self.socket = socket.socket(family, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        self.socket.setblocking(False)
        try:
            self.socket.bind(where)
        except OSError as error:
            self.socket.close()
            fix = "--osc-port" if error.errno in (errno.EADDRINUSE, errno.EACCES) else "--osc-host"
            cause = "it is already in use" if error.errno == errno.EADDRINUSE else error.strerror
            place = f"OSC port {settings.port} of {settings.host}"
            raise UserError(f"cannot listen on {place}: {cause}; choose another with {fix}") from error
        self.port: int = self.socket.getsockname()[1]
        self._subscriptions = Subscriptions()
        self._last_caller: dict[str, Peer] = {}  # by plugin: who gets the error if its slow work fails
        self._faulty: set[str] = set()
        self._budget = 0

    def attach(self, rack: Rack) -> None:
        """Serves this rack: the first, or the same session rebuilt."""
        first = not hasattr(self, "rack")
        if first:
            self._maps = Maps(rack.session)
        self.rack, self.controls = rack, rack.controls | self._maps.controls(rack)
        self._readable = [address for address, control in self.controls.items() if control.get]
        for receiver in self._settings.receivers if first else ():
            with blame(f"{rack.session.path}: osc: receivers"):
                if not (parts := re.fullmatch(r"\[?([^/]+?)\]?:(\d+)(/.*)?", receiver)):
                    raise UserError(f'write "{receiver}" as host:port, or host:port/pattern')
                target = resolve(parts[1], int(parts[2]), self.socket.family)[1]
                self._subscriptions.add(parts[3] or "/", self._readable, target, None, USUAL_HZ, 0.0)

    def wait(self, until: float) -> None:
        """Sleeps until there is something to do, or `time.monotonic()` reaches `until`."""
        left = min(until, self._subscriptions.next_due()) - time.monotonic()
        select.select([self.socket], [], [], max(left, 0.0))

    def serve(self, until: float) -> None:
        """Answers waiting packets, stopping at `until` in a flood, and sends the state that is due."""
        self.rack.exchange.refresh()
        while self._receive() and time.monotonic() < until:
            pass
        self._publish()
        while self.rack.errors:
            address, reason = self.rack.errors.popleft()
            self._on_error(address, reason)
            caller = self._last_caller.get(_plugin_of(address))
            for peer in {*self._subscriptions.by_target, *([caller] if caller else [])}:
                self._send(peer, "/error", [address, reason])

    def close(self) -> None:
        self.socket.close()

    def _receive(self) -> bool:
        try:
            datagram, sender = self.socket.recvfrom(LARGEST_DATAGRAM)
        except BlockingIOError:
            return False
        except OSError:  # some systems report here that an earlier reply found nobody
            return True
        if self.access.admits(sender[0]):
            self._subscriptions.heard_from(sender, time.monotonic())
            self._budget = _MOST_PER_PACKET
            try:
                for address, args in decode(datagram):
                    self._guarded(address, sender, self._dispatch, address, args, sender)
                    if self._budget < 0:
                        raise UserError("the bundle asks for too much; the rest of it was dropped")
            except UserError as error:
                self._send(sender, "/error", ["", str(error)])
        return True

    def _guarded(self, address: str, sender: Peer, work: Callable[..., None], *args: object) -> None:
        try:
            work(*args)
        except Exception as error:
            self._send(sender, "/error", [address[:_LONGEST_ADDRESS], explain(error)])

    def _dispatch(self, address: str, args: Args, sender: Peer) -> None:
        self._budget -= 1
        if address in self.controls:
            self._call(self.controls[address], args, sender)
        elif address == "/ping":
            self._send(sender, "/pong", args)
        elif address == "/subscribe":
            self._subscribe(args, sender)
        elif address == "/unsubscribe":
            port = next((_port(arg) for arg in args[:2] if not isinstance(arg, str)), None)
            self._subscriptions.remove(sender, args[0] if args and isinstance(args[0], str) else None, port)
        elif len(address) > _LONGEST_ADDRESS:
            raise UserError(f"an address may have at most {_LONGEST_ADDRESS} characters")
        elif is_pattern(address):
            self._call_matching(address, args, sender)
        elif address not in ("/error", "/pong"):  # two racks must not answer each other for ever
            self._budget -= 16  # finding the likely fix is slow
            self.rack.control(address)

    def _call_matching(self, pattern: str, args: Args, sender: Peer) -> None:
        """With no arguments a pattern only asks: it never presses the buttons that it matches."""
        self._budget -= len(self.controls)
        found = [self.controls[address] for address in matching(pattern, self.controls)]
        found = [control for control in found if (control.put if args else control.get)]
        if not found:
            raise UserError(f"the pattern matches nothing that can be {'set' if args else 'read'}")
        for control in found:
            self._guarded(control.address, sender, self._call, control, args, sender)

    def _call(self, control: Control, args: Args, sender: Peer) -> None:
        if args or not control.get:
            self._last_caller[_plugin_of(control.address)] = sender
            self._subscriptions.was_set(control.address, sender, time.monotonic())
        if (reply := control.send(args)) is not None:
            self._send(sender, control.address, reply)

    def _subscribe(self, args: Args, sender: Peer) -> None:
        if args and not isinstance(args[0], str):
            raise UserError("the arguments are a pattern, then optionally a port and a rate in Hz")
        self._budget -= len(self.controls)
        port = _port(args[1]) if len(args) > 1 else 0
        target = (sender[0], port or sender[1], *sender[2:])  # never another host than the sender's
        if target[1] == self.port and target[0] in (self.socket.getsockname()[0], "127.0.0.1", "::1"):
            raise UserError("that is the rack's own port; give the port that you listen on")
        hz = number(args[2]) if len(args) > 2 else USUAL_HZ
        self._subscriptions.add(
            args[0] if args else "/", self._readable, target, sender, hz, time.monotonic()
        )
        self._publish()

    def _publish(self) -> None:
        for peer, address, args in self._subscriptions.changes(self._read, time.monotonic()):
            self._send(peer, address, args)

    def _read(self, address: str) -> Args:
        """A plugin's faulty reading is reported once, and does not take the rack down."""
        try:
            return self.controls[address].read()
        except Exception as error:
            if address not in self._faulty:
                self._faulty.add(address)
                self.rack.report(address, explain(error))
            return []

    def _send(self, peer: Peer, address: str, args: Args) -> None:
        with suppress(OSError):  # a full buffer or a vanished receiver loses this datagram and no more
            self.socket.sendto(encode(address, args), peer)


def _plugin_of(address: str) -> str:
    return address.split("/")[1]


def _port(arg: object) -> int:
    if not 0 <= number(arg) <= 65535:
        raise UserError(f"{arg} is not a port; use 1 to 65535, or 0 for the one that you send from")
    return int(number(arg))
