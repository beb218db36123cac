"""The `send` command."""

from typing import Annotated

import typer

from jackkaraoke.cli.console import osc_argument, show_values, stdout
from jackkaraoke.cli.options import DEFAULT_HOST, DEFAULT_PORT, RackHost, RackPort
from jackkaraoke.control.client import OscClient
from jackkaraoke.errors import UserError

#: Lets `-3` be an argument.
SETTINGS = {"ignore_unknown_options": True}


def command(
    address: Annotated[str, typer.Argument(help="An OSC address or pattern.")],
    values: Annotated[list[str] | None, typer.Argument(help="With none, the value is asked for.")] = None,
    host: RackHost = DEFAULT_HOST,
    port: RackPort = DEFAULT_PORT,
) -> None:
    """Send one OSC message to a running rack, and print its reply."""
    if not address.startswith("/"):
        raise UserError(f"an OSC address starts with a slash: /{address}")
    with OscClient(host, port) as client:
        replies = client.call(address, *map(osc_argument, values or ()))
    for at, args in replies:
        if at != "/error":
            stdout.print(f"{at} {show_values(args)}".rstrip())
    if errors := [": ".join(map(str, args)) for at, args in replies if at == "/error"]:
        raise UserError("; ".join(errors))
