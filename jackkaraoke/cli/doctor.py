"""The `doctor` command."""

import shutil
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from jackkaraoke.cli.console import stdout
from jackkaraoke.cli.options import Server
from jackkaraoke.cli.sessions import open_session
from jackkaraoke.control.checks import check_port, check_session
from jackkaraoke.errors import UserError
from jackkaraoke.host.findings import Finding
from jackkaraoke.host.session import OscSettings

_STYLES = {"ok": "green", "warn": "yellow", "fail": "red"}


def command(
    session: Annotated[Path | None, typer.Argument(help="A session to check as well.")] = None,
    server: Server = None,
    osc_port: Annotated[int | None, typer.Option(metavar="N", help="The OSC port to check.")] = None,
    loop: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="PLAYBACK CAPTURE", help="Measure the round trip with a burst of noise."),
    ] = None,
) -> None:
    """Check the rig, and say how to fix what is wrong. The exit status is 1 if something fails."""
    failed = False
    for finding in _examine(session, server, osc_port, loop):
        stdout.print(Text.assemble((f"{finding.verdict:5}", _STYLES[finding.verdict]), finding.text))
        if finding.fix:
            stdout.print(f"     {finding.fix}")
        failed |= finding.verdict == "fail"
    raise typer.Exit(int(failed))


def _examine(
    path: Path | None, server: str | None, osc_port: int | None, loop: tuple[str, str] | None
) -> Iterator[Finding]:
    session = None
    if path:
        try:
            session = open_session(path)
            check_session(session)
            yield Finding("ok", f"{session.path} is a valid session.")
        except UserError as error:
            yield Finding("fail", str(error))
    try:
        from jackkaraoke.host.live import checks, libjack  # fails if the library is missing

        with closing(libjack.open_client(libjack.private_name("doctor"), server)) as client:
            yield from checks.check_server(client)
            yield from checks.check_connections(client, session) if session else ()
            yield from checks.check_loop(client, server, *loop) if loop else ()
    except UserError as error:
        yield Finding("fail", str(error))
    osc = session.osc if session else OscSettings()
    osc.port = osc.port if osc_port is None else osc_port
    yield from check_port(osc)
    if not shutil.which("ffmpeg"):
        yield Finding("warn", "M4A and video files cannot be opened.", "Install the package ffmpeg.")
