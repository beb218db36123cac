"""The `jackkaraoke` program. Each command lives in the module of its name, as `command`."""

import importlib
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from jackkaraoke.cli.console import stderr, stdout
from jackkaraoke.errors import UserError

COMMANDS = (
    "run",
    "render",
    "demo",
    "separate",
    "analyze",
    "score",
    "template",
    "send",
    "monitor",
    "doctor",
    "surface",
)
BAD_INPUT = 2


def _show_version(asked: bool) -> None:
    if asked:
        stdout.print(f"jackkaraoke {version('jackkaraoke')}")
        raise typer.Exit


def _program(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A headless JACK rack of live voice plugins, controlled over OSC."""


def program(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_program)
    # Importing only the command that was asked for keeps `send` quick.
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module = importlib.import_module(f"jackkaraoke.cli.{name}")
        app.command(name, context_settings=getattr(module, "SETTINGS", None))(module.command)
    return app


def main(arguments: list[str] | None = None) -> None:
    # BLAS would otherwise spin on every core, beside the audio thread.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments and os.environ.get("NSM_URL"):  # a session manager starts programs without arguments
        arguments = ["run", "daw-insert"]
    try:
        program(arguments)(arguments, prog_name="jackkaraoke")
    except UserError as error:
        stderr.print(" ".join(str(error).splitlines()), style="red")
        sys.exit(BAD_INPUT)
