"""The `surface` command."""

import socket
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from jackkaraoke.cli.console import stdout
from jackkaraoke.cli.options import DEFAULT_HOST, DEFAULT_PORT, RackHost, RackPort
from jackkaraoke.cli.signals import stop_on_signals
from jackkaraoke.errors import UserError

_EVERYWHERE = "0.0.0.0"


def command(
    session: Annotated[Path | None, typer.Argument(help="The session to write layouts for.")] = None,
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder to write them to.")] = Path(),
    web: Annotated[bool, typer.Option("--web", help="Serve the touch page for a running rack.")] = False,
    web_host: Annotated[str, typer.Option(metavar="ADDR", help="0.0.0.0 lets tablets in.")] = DEFAULT_HOST,
    web_port: Annotated[int, typer.Option(metavar="N", help="The page's TCP port.")] = 8800,
    token: Annotated[
        str | None, typer.Option(envvar="JACKKARAOKE_TOKEN", help="A fixed token, so that bookmarks last.")
    ] = None,
    host: RackHost = DEFAULT_HOST,
    port: RackPort = DEFAULT_PORT,
) -> None:
    """Write TouchOSC and Open Stage Control layouts for a session, or serve the touch page."""
    if web:
        _serve((host, port), web_host, web_port, token)
    elif session:
        _write(session, out)
    else:
        raise UserError("give a session to write layouts for, or --web to serve the touch page")


# Each half imports its own needs: the page's process never loads numba.


def _write(given: Path, out: Path) -> None:
    from jackkaraoke.cli.sessions import open_session
    from jackkaraoke.control.surfaces.files import write_layouts
    from jackkaraoke.control.surfaces.reference import reference
    from jackkaraoke.host.rack import USUAL_RATE, Rack
    from jackkaraoke.media.atomic import write_text

    rack = Rack(open_session(given), USUAL_RATE, live=False)
    page = out / f"{rack.session.path.stem}-reference.md"
    write_text(page, reference(rack))
    for path in [*write_layouts(rack, out), page]:
        stdout.print(str(path))


def _serve(rack: tuple[str, int], host: str, port: int, token: str | None) -> None:
    from urllib.parse import quote

    import segno

    from jackkaraoke.control.web.bridge import WebSurface

    with stop_on_signals() as stop, closing(WebSurface(rack, host, port, token)) as surface:
        for name in _own_addresses() if host == _EVERYWHERE else [host]:
            address = f"http://{name}:{surface.port}/?token={quote(surface.token, safe='')}"
            segno.make(address, micro=False).terminal(compact=True)
            stdout.print(address)
        if host == DEFAULT_HOST:
            stdout.print(f"Only this machine can open it. For a tablet, add --web-host {_EVERYWHERE}.")
        stop.wait()


def _own_addresses() -> list[str]:
    import ifaddr

    found = [ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str)]
    return [address for address in found if not address.startswith("127.")] or [socket.gethostname()]
