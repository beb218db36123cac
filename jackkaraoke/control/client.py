"""A small OSC client, for the commands and surfaces that talk to a running rack."""

import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self

from jackkaraoke.control.wire import LARGEST_DATAGRAM, Message, decode, encode, resolve
from jackkaraoke.errors import UserError


class OscClient:
    def __init__(self, host: str, port: int) -> None:
        family, peer = resolve(host, port)
        self.where = f"{host}:{port}"
        self.socket = socket.socket(family, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**20)
        try:
            self.socket.connect(peer)
        except OSError as error:
            self.socket.close()
            raise UserError(f"cannot reach {self.where}: {error.strerror}") from error

    def send(self, address: str, *args: Any) -> None:
        """Sends, whether or not anything is listening."""
        datagram = encode(address, args, LARGEST_DATAGRAM // 8)
        for _ in range(2):  # the first attempt may only collect the refusal of an earlier datagram
            with suppress(OSError):
                self.socket.send(datagram)
                return

    def receive(self, seconds: float) -> Iterator[Message]:
        """What arrives in the given time."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            self.socket.settimeout(left)
            with suppress(OSError, UserError):  # a timeout, or word that the port or its host is not there
                yield from decode(self.socket.recv(LARGEST_DATAGRAM))

    def call(self, address: str, *args: Any, timeout_s: float = 3.0) -> list[Message]:
        """Sends a message and gives all that it caused, which ends where the answer to a ping begins."""
        self.send(address, *args)
        if address != "/ping":
            self.send("/ping")
        replies: list[Message] = []
        for message in self.receive(timeout_s):
            if message[0] == "/pong":
                return [message] if address == "/ping" else replies
            replies.append(message)
        raise UserError(f"no answer from {self.where}; is `jackkaraoke run` running there?")

    def close(self) -> None:
        self.socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
