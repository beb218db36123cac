"""What every command shares in the terminal."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import rich.progress
from rich.console import Console

from jackkaraoke.errors import UserError

stdout = Console(highlight=False, markup=False, soft_wrap=True)
stderr = Console(highlight=False, markup=False, soft_wrap=True, stderr=True)


def warn(where: str, reason: str) -> None:
    stderr.print(f"{where}: {reason}", style="yellow")


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float, float], None]]:
    """Gives a function of (label, done, total). The bar shows only on a terminal, and goes when done."""
    columns = (
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.TimeElapsedColumn(),
    )
    with rich.progress.Progress(
        *columns, console=stderr, transient=True, disable=not stderr.is_terminal
    ) as bar:
        task = bar.add_task("")
        yield lambda label, done, total: bar.update(task, description=label, completed=done, total=total)


def osc_argument(word: str) -> Any:
    """A typed word as the int, float, boolean or string that it looks like.

    A word such as 007 or 1.10 may be a name, and stays text: the rack takes numbers as text too.
    """
    for kind in (int, float):
        with suppress(ValueError):
            if str(number := kind(word)) == word:
                return number
    return {"true": True, "false": False}.get(word, word)


def split_words(line: str) -> list[str]:
    try:
        return shlex.split(line)
    except ValueError as error:
        raise UserError(str(error).lower()) from error


def show_values(args: list[Any]) -> str:
    return " ".join(f"{arg:g}" if isinstance(arg, float) else str(arg) for arg in args)
