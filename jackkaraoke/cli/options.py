"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 9000

SessionFile = Annotated[
    Path, typer.Argument(help="A session file, or a ready one: karaoke, practice, a-cappella or daw-insert.")
]
Server = Annotated[str | None, typer.Option(metavar="NAME", help="The JACK server, if not the default.")]
RackHost = Annotated[str, typer.Option("--osc-host", "--host", metavar="ADDR", help="Where the rack runs.")]
RackPort = Annotated[int, typer.Option("--osc-port", "--port", metavar="N", help="The rack's OSC port.")]
