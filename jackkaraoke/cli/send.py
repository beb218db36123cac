"""The `send` command."""

import math
from itertools import chain
from typing import Annotated, Any

import typer

from jackkaraoke.cli.console import osc_argument, show_values, stdout, warn
from jackkaraoke.cli.options import DEFAULT_HOST, DEFAULT_PORT, RackHost, RackPort
from jackkaraoke.control.client import OscClient
from jackkaraoke.errors import UserError

#: Lets `-3` be an argument.
SETTINGS = {"ignore_unknown_options": True}
_MOST_WAIT_S = 3600


def command(
    address: Annotated[str, typer.Argument(help="An OSC address or pattern.")],
    values: Annotated[list[str] | None, typer.Argument(help="With none, the value is asked for.")] = None,
    host: RackHost = DEFAULT_HOST,
    port: RackPort = DEFAULT_PORT,
    wait: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="How long to listen for news of slow work, such as a load."),
    ] = 0.5,
) -> None:
    """Send one OSC message to a running rack, and print its reply."""
    if option := next((word for word in (address, *(values or ())) if word.startswith("--")), None):
        raise UserError(f"there is no option {option}; see jackkaraoke send --help")
    if not address.startswith("/"):
        raise UserError(f"an OSC address starts with a slash: /{address}")
    if not 0 <= wait <= _MOST_WAIT_S:
        raise UserError(f"--wait: give 0 to {_MOST_WAIT_S} seconds")
    args = [osc_argument(word) for word in values or ()]
    with OscClient(host, port) as client:
        replies = client.call(address, *args)
        if not replies:
            _follow_up(client, address, args, wait)
    for at, reply in replies:
        if at != "/error":
            stdout.print(f"{at} {show_values(reply)}".rstrip())
    if errors := [": ".join(map(str, reply)) for at, reply in replies if at == "/error"]:
        raise UserError("; ".join(errors))


def _follow_up(client: OscClient, address: str, args: list[Any], wait_s: float) -> None:
    """The rack took the message in silence. It may still have clamped a number, or fail to open a file."""
    asking = f"/{{{address[1:]}}}"  # as a pattern the address only asks, so this cannot repeat an action
    news = client.call(asking)
    now = dict(news).get(address, [])
    if len(now) == len(args) == 1 and not any(isinstance(value, str) for value in now + args):
        if not math.isclose(now[0], args[0], rel_tol=1e-6):
            warn(address, f"set to {now[0]:g}, the nearest that it can be to {args[0]:g}")
        return
    for at, reply in chain(news, client.receive(wait_s)):
        if at == "/error" and reply[0] != asking:
            warn(*reply)
            return
