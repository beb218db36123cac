"""The error that users are meant to read."""

import difflib
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class UserError(Exception):
    """Bad input. The message is one line that names the cause and, where there is one, the fix."""


@contextmanager
def blame(where: object) -> Iterator[None]:
    """Puts `where` (a file, a key) in front of any UserError raised inside."""
    try:
        yield
    except UserError as error:
        raise UserError(f"{where}: {error}") from error


def explain(error: Exception) -> str:
    """One line for `/error`. Anything but a UserError is a bug: it is printed, and the show goes on."""
    if isinstance(error, UserError):
        return str(error)
    traceback.print_exception(error)
    return f"internal error: {error!r}"


def suggest(wrong: str, known: Iterable[str]) -> str:
    """The likely fix for an unknown name: the nearest known one, or else the list."""
    by_folded = {name.casefold(): name for name in known}
    if close := difflib.get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.7):
        return f'did you mean "{by_folded[close[0]]}"?'
    return f"use one of {', '.join(by_folded.values())}" if by_folded else "there are none to choose from"
