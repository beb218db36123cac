"""The `monitor` command."""

import math
import time
from collections.abc import Iterator
from typing import Annotated

import typer
from rich.columns import Columns
from rich.live import Live
from rich.text import Text

from jackkaraoke.cli.console import show_values, stdout, warn
from jackkaraoke.cli.options import DEFAULT_HOST, DEFAULT_PORT, RackHost, RackPort
from jackkaraoke.cli.signals import stop_on_signals
from jackkaraoke.control.client import OscClient
from jackkaraoke.control.wire import Message
from jackkaraoke.errors import UserError

_FRAME_S = 0.1
_RENEW_S = 2.0
_CELL_WIDTH = 44


def command(
    patterns: Annotated[list[str] | None, typer.Argument(help="What to watch; else everything.")] = None,
    host: RackHost = DEFAULT_HOST,
    port: RackPort = DEFAULT_PORT,
    hz: Annotated[float, typer.Option(help="Updates a second.")] = 10.0,
    seconds: Annotated[float | None, typer.Option(help="Stop after this long.")] = None,
) -> None:
    """Watch a running rack: a live table on a terminal, a line for each change in a pipe."""
    end = time.monotonic() + (seconds or math.inf)
    shown: dict[str, str] = {}
    with (
        stop_on_signals() as stop,
        OscClient(host, port) as client,
        Live(console=stdout, auto_refresh=False) as live,
    ):
        for messages in _frames(client, patterns or ["/"], hz):
            for address, args in messages:
                if address == "/error":
                    warn(str(args[0]), str(args[-1]))
                elif address != "/pong" and shown.get(address) != (text := show_values(args)):
                    shown[address] = text
                    if not stdout.is_terminal:
                        stdout.print(f"{address} {text}")
            if stdout.is_terminal:
                live.update(
                    Columns([_cell(*item) for item in shown.items()], column_first=True), refresh=True
                )
            if stop.is_set() or time.monotonic() >= end:
                break
        client.send("/unsubscribe")


def _frames(client: OscClient, patterns: list[str], hz: float) -> Iterator[list[Message]]:
    for pattern in patterns:
        first = client.call("/subscribe", pattern, 0, hz)
        if errors := [args for address, args in first if address == "/error" and args[0] == "/subscribe"]:
            raise UserError(str(errors[0][-1]))
        yield first
    while True:
        for _ in range(round(_RENEW_S / _FRAME_S)):
            yield list(client.receive(_FRAME_S))
        for pattern in patterns:  # renews the lease, and finds a rack that was restarted
            client.send("/subscribe", pattern, 0, hz)


def _cell(address: str, values: str) -> Text:
    cell = Text.assemble((address, "dim"), " ", (values, "bold"))
    cell.truncate(_CELL_WIDTH, overflow="ellipsis", pad=True)
    return cell
