"""The `run` command."""

import os
from contextlib import nullcontext
from typing import Annotated

import typer

from jackkaraoke.cli.console import stderr, warn
from jackkaraoke.cli.options import Server, SessionFile
from jackkaraoke.cli.sessions import own_copy, session_path
from jackkaraoke.cli.signals import stop_on_signals
from jackkaraoke.cli.starting import start_progress
from jackkaraoke.control import nsm
from jackkaraoke.errors import UserError
from jackkaraoke.host.session import Session
from jackkaraoke.native.workshop import compiling_apart


def command(
    session: SessionFile,
    server: Server = None,
    name: Annotated[str | None, typer.Option(metavar="CLIENT", help="The JACK client's name.")] = None,
    osc_port: Annotated[int | None, typer.Option(metavar="N", help="The UDP port; else 9000.")] = None,
    osc_host: Annotated[
        str | None, typer.Option(metavar="ADDR", help="Where to listen; else loopback.")
    ] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait for a JACK server that is not there yet.")
    ] = False,
) -> None:
    """Run a session as a live JACK client."""
    # Imported here, so that `--help` and the other commands work without libjack.
    from jackkaraoke.control.service import Service

    manager = _session_manager()
    with stop_on_signals() as stop, compiling_apart():
        with manager.answering(nsm.OPEN) if manager else nullcontext(), start_progress(stop) as progress:
            loaded = Session(manager.session(session_path(session)) if manager else own_copy(session))
            loaded.osc.host = osc_host or loaded.osc.host
            loaded.osc.port = loaded.osc.port if osc_port is None else osc_port
            name = manager.client_id if manager else name
            service = Service(loaded, warn, server, name, wait=wait, progress=progress)
        with service:
            driver, osc = service.driver, f"{loaded.osc.host}:{service.osc.port}"
            state = f"at {driver.rack.rate} Hz" if driver.client else "waiting for a server"
            stderr.print(f'Ready: JACK client "{driver.name}" {state}, OSC on {osc}')
            while not stop.is_set():
                service.step()
                if manager:
                    manager.poll(driver.rack.save)


def _session_manager() -> nsm.Manager | None:
    try:
        return nsm.Manager(os.environ["NSM_URL"]) if os.environ.get("NSM_URL") else None
    except UserError as error:
        warn("NSM", f"{error}; running without it")
        return None
