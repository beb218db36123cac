"""OSC datagrams to and from plain (address, arguments)."""

import logging
import socket
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pythonosc.osc_message import OscMessage, ParseError
from pythonosc.osc_message_builder import OscMessageBuilder

from jackkaraoke.errors import UserError

Message = tuple[str, list[Any]]
Peer = tuple[Any, ...]  # a socket address
MOST_BYTES = 1399  # never fragmented, on Wi-Fi or in a tunnel
LARGEST_DATAGRAM = 65535
_BUNDLE = b"#bundle\0"
_BUNDLE_HEADER_BYTES = 16
_LARGEST_MESSAGE = 8192
_LARGEST_FLOAT = float(np.finfo(np.float32).max)

# python-osc logs each unknown type tag on the root logger, which a sender could fill the terminal with.
logging.getLogger().addFilter(lambda record: "pythonosc" not in record.pathname)


def decode(datagram: bytes) -> Iterator[Message]:
    """The messages in order. Time tags are ignored: everything happens on arrival.

    Bundles are unpacked here, because python-osc recurses, and trusts the sizes in them.
    """
    spans = [(0, len(datagram))]
    while spans:
        start, end = spans.pop()
        if datagram.startswith(_BUNDLE, start, end):
            spans += reversed(list(_elements(datagram, start + _BUNDLE_HEADER_BYTES, end)))
        else:
            yield _message(datagram[start:end])


def _elements(datagram: bytes, at: int, end: int) -> Iterator[tuple[int, int]]:
    while at != end:
        stop = at + 4 + int.from_bytes(datagram[at : at + 4])
        if stop > end:
            raise UserError("a bundle is cut short")
        yield at + 4, stop
        at = stop


def _message(data: bytes) -> Message:
    if len(data) > _LARGEST_MESSAGE:
        raise UserError(f"a message may have at most {_LARGEST_MESSAGE} bytes")
    try:
        if not OscMessage.dgram_is_message(data):
            raise ParseError
        message = OscMessage(data)
    except (ParseError, ValueError, OverflowError) as error:
        raise UserError("this is not an OSC message") from error
    flat = [item for arg in message.params for item in (arg if isinstance(arg, list) else [arg])]
    if any(isinstance(item, list) for item in flat):
        raise UserError("nested arrays are not supported")
    return message.address, [_shortest(arg) for arg in flat]


def _shortest(arg: Any) -> Any:
    """0.3 for the 32-bit float nearest to it, so that a saved session stays readable."""
    if isinstance(arg, float) and abs(arg) <= _LARGEST_FLOAT and float(np.float32(arg)) == arg:
        return float(str(np.float32(arg)))
    return arg


def encode(address: str, args: Sequence[Any], most_bytes: int = MOST_BYTES) -> bytes:
    """Booleans go as 0 and 1, which every controller reads. What does not fit is cut from the end."""
    plain = [_plain(arg) for arg in args[: most_bytes // 5]]
    while True:
        builder = OscMessageBuilder(address)
        for arg in plain:
            builder.add_arg(arg)
        datagram = builder.build().dgram
        excess = len(datagram) - most_bytes
        if excess <= 0 or not plain:
            return datagram
        last = plain.pop()
        if isinstance(last, str) and len(last.encode()) > excess + 4:
            plain.append(last.encode()[: -excess - 4].decode(errors="ignore"))


def _plain(arg: Any) -> Any:
    arg = arg.item() if isinstance(arg, np.generic) else arg
    if isinstance(arg, str):
        return arg.replace("\0", "").encode(errors="replace").decode()
    if isinstance(arg, int) and abs(arg) < 2**31:
        return int(arg)
    if isinstance(arg, int | float):
        return float(min(max(arg, -_LARGEST_FLOAT), _LARGEST_FLOAT))
    return arg if isinstance(arg, bytes) and arg else ""


def resolve(host: str, port: int, family: int = socket.AF_UNSPEC) -> tuple[socket.AddressFamily, Peer]:
    """The family and socket address for a name or number. IPv4 is preferred, as controllers expect it."""
    try:
        if not 0 <= port <= 65535:
            raise UserError(f"{port} is not a port; use 1 to 65535")
        found = sorted(socket.getaddrinfo(host, port, family, socket.SOCK_DGRAM), key=lambda entry: entry[0])
    except (OSError, UnicodeError) as error:
        raise UserError(f'"{host}" is not an address that this machine can find') from error
    return found[0][0], found[0][4]
