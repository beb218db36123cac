"""The `run` command."""

import os
from typing import Annotated

import typer

from jackkaraoke.cli.console import stderr, warn
from jackkaraoke.cli.options import Server, SessionFile, session_path, stop_on_signals
from jackkaraoke.cli.starting import start_progress
from jackkaraoke.control import nsm
from jackkaraoke.errors import UserError
from jackkaraoke.host.session import Session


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
    stop = stop_on_signals()
    manager = nsm.Manager(os.environ["NSM_URL"]) if os.environ.get("NSM_URL") else None
    try:
        path = session_path(session)
        loaded = Session(manager.session(path) if manager else path)
        loaded.osc.host = osc_host or loaded.osc.host
        loaded.osc.port = loaded.osc.port if osc_port is None else osc_port
        # Imported here, so that `--help` and the other commands work without libjack.
        from jackkaraoke.control.service import Service

        with start_progress(stop) as progress:
            service = Service(
                loaded, warn, server, manager.client_id if manager else name, wait=wait, progress=progress
            )
    except UserError as error:
        if manager:
            manager.answer(nsm.OPEN, error)
        raise
    with service:
        driver = service.driver
        where = f"at {driver.rack.rate} Hz" if driver.client else "waiting for a server"
        stderr.print(
            f'Ready: JACK client "{driver.name}" {where}, OSC on {loaded.osc.host}:{service.osc.port}'
        )
        if manager:
            manager.answer(nsm.OPEN)
        while not stop.is_set():
            service.step()
            if manager:
                manager.poll(driver.rack.save)
