"""Describes the rack's addresses over HTTP, as the OSCQuery proposal has it. It only ever reads."""

import json
import socket
import threading
from collections.abc import Iterable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import unquote, urlsplit

from jackkaraoke.control.access import is_own_name
from jackkaraoke.control.server import OscServer
from jackkaraoke.errors import UserError
from jackkaraoke.host.controls import Control

_TAGS = {"float": "f", "int": "i", "bool": "i", "string": "s", "button": "N"}
_EXTENSIONS = ("ACCESS", "VALUE", "RANGE", "DESCRIPTION", "UNIT", "CLIPMODE")
_UNITS = {"Hz": "time.hz", "s": "time.second", "ms": "time.ms", "dB": "gain.db", "gain": "gain.linear"}


def tree(controls: Iterable[Control]) -> dict[str, Any]:
    root: dict[str, Any] = {"FULL_PATH": "/", "ACCESS": 0}
    for control in controls:
        node, path = root, ""
        for name in control.address.split("/")[1:]:
            path += f"/{name}"
            node = node.setdefault("CONTENTS", {}).setdefault(name, {"FULL_PATH": path, "ACCESS": 0})
        node |= _attributes(control)
    return root


def _attributes(control: Control) -> dict[str, Any]:
    about = control.describe()
    node = {
        "DESCRIPTION": about["help"],
        "ACCESS": about["read"] + 2 * about["write"],
        "TYPE": _TAGS[about["type"]],
    }
    if about["read"]:
        node["VALUE"] = [int(value) if isinstance(value, bool) else value for value in control.read()]
        if about["list"]:
            node["TYPE"] = "".join({str: "s", int: "i"}.get(type(value), "f") for value in node["VALUE"])
    limits = {"MIN": about["low"], "MAX": about["high"], "VALS": about["choices"] or None}
    if limits := {key: value for key, value in limits.items() if value is not None}:
        node |= {"RANGE": [limits], "CLIPMODE": ["both"]}
    if about["unit"] in _UNITS:
        node["UNIT"] = [_UNITS[about["unit"]]]
    return node


class QueryServer(ThreadingHTTPServer):
    """Serves from its own threads, taking `lock` while it reads the rack."""

    def __init__(self, osc: OscServer, port: int, lock: threading.Lock) -> None:
        self.osc, self.lock, self.address_family = osc, lock, socket.AddressFamily(osc.socket.family)
        try:
            super().__init__((osc.socket.getsockname()[0], port), _Handler)
        except OSError as error:
            raise UserError(f"osc: query_port: cannot listen on {port}: {error.strerror}") from error
        threading.Thread(target=self.serve_forever, args=(0.1,), name="oscquery", daemon=True).start()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self.osc.access.admits(client_address[0])

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def answer(self, path: str, attribute: str) -> tuple[HTTPStatus, Any]:
        if attribute == "HOST_INFO":
            info = {"NAME": "jackkaraoke", "OSC_PORT": self.osc.port, "OSC_TRANSPORT": "UDP"}
            return HTTPStatus.OK, info | {"EXTENSIONS": dict.fromkeys(_EXTENSIONS, True)}
        with self.lock:
            node = tree(self.osc.rack.controls.values())
        for name in filter(None, path.split("/")):
            if not (node := node.get("CONTENTS", {}).get(name)):
                return HTTPStatus.NOT_FOUND, None
        if not attribute:
            return HTTPStatus.OK, node
        if attribute in node:
            return HTTPStatus.OK, {attribute: node[attribute]}
        known = attribute in (*_EXTENSIONS, "TYPE", "CONTENTS")
        return HTTPStatus.NO_CONTENT if known else HTTPStatus.BAD_REQUEST, None


class _Handler(BaseHTTPRequestHandler):
    server: QueryServer
    timeout = 5

    def do_GET(self) -> None:
        url = urlsplit(self.path)
        status, answer = HTTPStatus.FORBIDDEN, None
        if is_own_name(self.headers.get("Host", "localhost")):
            status, answer = self.server.answer(unquote(url.path), url.query)
        body = b"" if answer is None else json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: Any) -> None:
        pass
