"""OSC address patterns: `?`, `*`, `[a-z]`, `[!a-z]`, `{one,two}`, and OSC 1.1's `//`."""

import fnmatch
import re
from collections.abc import Iterable

from jackkaraoke.errors import UserError

_LONGEST = 256
_MOST_ALTERNATIVES = 64


def is_pattern(address: str) -> bool:
    return bool(re.search(r"[?*\[{]|//", address))


def matching(pattern: str, addresses: Iterable[str], *, below: bool = False) -> list[str]:
    """The addresses that `pattern` matches; with `below`, also those under something that it matches."""
    if len(pattern) > _LONGEST:
        raise UserError(f"a pattern may have at most {_LONGEST} characters")
    choices = [("/" + one.removeprefix("/")).rstrip("/").split("/")[1:] for one in _expand(pattern)]
    return [a for a in addresses if any(_matches(parts, a.split("/")[1:], below) for parts in choices)]


def _expand(pattern: str) -> list[str]:
    expanded = [""]
    for index, piece in enumerate(re.split(r"\{([^{}]*)\}", pattern)):
        expanded = [start + end for start in expanded for end in (piece.split(",") if index % 2 else [piece])]
        if len(expanded) > _MOST_ALTERNATIVES:
            raise UserError(f"a pattern may have at most {_MOST_ALTERNATIVES} alternatives")
    return expanded


def _matches(parts: list[str], names: list[str], below: bool) -> bool:
    depths = {0}  # how many names the parts so far can have used up
    for part in parts:
        if part:
            depths = {d + 1 for d in depths if d < len(names) and fnmatch.fnmatchcase(names[d], part)}
        else:
            depths = set(range(min(depths), len(names) + 1))
        if not depths:
            return False
    return below or len(names) in depths
