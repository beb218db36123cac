"""Serves the page, and carries its messages to and from a rack as an ordinary OSC client.

Each browser gets its own UDP socket, so the rack sees it as one more controller.
"""

import errno
import json
import logging
import math
import mimetypes
import secrets
import threading
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from websockets.datastructures import Headers
from websockets.exceptions import ConnectionClosed
from websockets.http11 import Request, Response
from websockets.sync.server import ServerConnection, serve

from jackkaraoke.control.client import OscClient
from jackkaraoke.errors import UserError

_PAGE = {path.name: path for path in (Path(__file__).parent / "page").iterdir()}
_BATCH_S = 1 / 60
_LARGEST_MESSAGE = 4096
_MOST_BROWSERS = 16
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; connect-src 'self' ws:; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
    "Connection": "close",
}

# A scanner or a sleeping tablet is not worth a traceback.
_log = logging.getLogger(__name__)
_log.disabled = True


class WebSurface:
    """Serves on its own threads from construction until `close`."""

    def __init__(self, rack: tuple[str, int], host: str, port: int, token: str | None = None) -> None:
        OscClient(*rack).close()  # a name that cannot be found should fail now
        self._rack, self.token = rack, token or secrets.token_urlsafe(12)
        self._seats = threading.BoundedSemaphore(_MOST_BROWSERS)
        try:
            self._server = serve(
                self._seat,
                host,
                port,
                process_request=self._route,
                max_size=_LARGEST_MESSAGE,
                compression=None,
                logger=_log,
            )
        except (OSError, OverflowError) as error:
            cause = "it is already in use" if getattr(error, "errno", 0) == errno.EADDRINUSE else error
            place = f"port {port} of {host}"
            raise UserError(f"cannot serve on {place}: {cause}; see --web-port and --web-host") from error
        self.port: int = self._server.socket.getsockname()[1]
        threading.Thread(target=self._server.serve_forever, name="web", daemon=True).start()

    def close(self) -> None:
        self._server.shutdown()

    def _route(self, connection: ServerConnection, request: Request) -> Response | None:
        """None lets the WebSocket open. Scripts and styles are public; the page and its socket are not."""
        url = urlsplit(request.path)
        if url.path in ("/", "/osc"):
            given = parse_qs(url.query).get("token", [""])[0]
            if not secrets.compare_digest(given.encode(), self.token.encode()):
                return connection.respond(
                    HTTPStatus.FORBIDDEN, "Open the address that the program printed.\n"
                )
        if url.path == "/osc":
            origins = [urlsplit(origin).netloc for origin in request.headers.get_all("Origin")]
            if origins != request.headers.get_all("Host") or not origins:
                return connection.respond(HTTPStatus.FORBIDDEN, "That origin is not this page.\n")
            return None
        file = _PAGE.get("index.html" if url.path == "/" else url.path[1:])
        if not file or url.path == "/index.html":
            return connection.respond(HTTPStatus.NOT_FOUND, "Not found.\n")
        body, kind = (
            file.read_bytes(),
            "text/javascript" if file.suffix == ".js" else mimetypes.guess_type(file)[0],
        )
        headers = _HEADERS | {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        return Response(HTTPStatus.OK, "OK", Headers(headers), body)

    def _seat(self, browser: ServerConnection) -> None:
        if self._seats.acquire(blocking=False):
            try:
                with OscClient(*self._rack) as rack:
                    _relay(browser, rack)
            finally:
                self._seats.release()


def _relay(browser: ServerConnection, rack: OscClient) -> None:
    gone = threading.Event()
    downstream = threading.Thread(target=_to_browser, args=(rack, browser, gone), daemon=True)
    downstream.start()
    try:
        with suppress(ConnectionClosed):
            for text in browser:
                if message := _parse(text):
                    rack.send(*message)
    finally:
        rack.send("/unsubscribe")
        gone.set()
        downstream.join()


def _to_browser(rack: OscClient, browser: ServerConnection, gone: threading.Event) -> None:
    with suppress(ConnectionClosed):
        while not gone.is_set():
            if batch := [[address, *map(_jsonable, args)] for address, args in rack.receive(_BATCH_S)]:
                browser.send(json.dumps(batch))


def _jsonable(arg: Any) -> Any:
    return arg if isinstance(arg, str | int) or (isinstance(arg, float) and math.isfinite(arg)) else None


def _parse(text: str | bytes) -> list[Any] | None:
    """`[address, *arguments]`, or None for anything else."""
    try:
        message = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if (
        not isinstance(message, list)
        or not message
        or not all(isinstance(a, str | int | float) for a in message)
    ):
        return None
    if not (isinstance(address := message[0], str) and address.startswith("/") and address.isprintable()):
        return None
    if address in ("/subscribe", "/unsubscribe") and len(message) > 2:
        message[2] = 0  # a page may not aim the rack's state at another port of this machine
    return message
