"""Checks on the OSC side of a rig, and on the rack that answers there, each with its fix."""

import copy
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from jackkaraoke.control.client import OscClient
from jackkaraoke.control.server import OscServer
from jackkaraoke.errors import UserError, blame
from jackkaraoke.host.findings import Finding
from jackkaraoke.host.rack import USUAL_RATE, Rack
from jackkaraoke.host.session import OscSettings, Session

_PING_S = 0.5
_ASKED = "//{connected,plugins,title,playing,master,mute}"


def check_session(session: Session) -> None:
    """Raises what `run` would, short of loading and compiling."""
    rack, spare = Rack(session, USUAL_RATE, live=False), copy.copy(session.osc)
    spare.port = 0
    with blame(session.path):
        server = OscServer(spare, print)
    with closing(server):
        server.attach(rack)


def check_port(osc: OscSettings) -> Iterator[Finding]:
    try:
        OscServer(osc, print).close()
    except UserError as taken:
        try:
            with OscClient(osc.host, osc.port) as client:
                client.call("/ping", timeout_s=_PING_S)
                state = dict(client.call(_ASKED))
        except UserError:
            yield Finding("fail", str(taken))
        else:
            yield Finding("ok", f"A rack is answering on OSC port {osc.port}.")
            yield from _silences(state)
    else:
        yield Finding("ok", f"OSC port {osc.port} is free, so no rack is running there yet.")


def _silences(state: dict[str, list[Any]]) -> Iterator[Finding]:
    """Why a running rack may not be heard."""

    def warning(text: str, message: str) -> Finding:
        return Finding("warn", text, f"jackkaraoke send {message}")

    if state.get("/host/connected") == [0]:
        yield Finding("fail", "The rack has no JACK server.", "Start the server, and the rack joins it.")
    words = state.get("/host/plugins", [])
    for name, kind in zip(words[::2], words[1::2], strict=False):
        if kind == "karaoke" and state.get(f"/{name}/title") == [""]:
            yield warning(f"{name} has no song.", f"/{name}/load FILE")
        elif kind in ("karaoke", "ensemble") and state.get(f"/{name}/playing") == [0]:
            yield warning(f"{name} is not playing.", f"/{name}/playing 1")
    for address, args in state.items():
        if address.endswith("/master") and args == [0]:
            yield warning(f"{address} is all the way down.", f"{address} 1")
        elif address.endswith("/mute") and args == [1]:
            yield warning(f"{address} is on.", f"{address} 0")
