"""Checks a value against its declaration: strictly from a session, leniently from OSC."""

import json
import math
import types
import typing
from pathlib import Path
from typing import Annotated, Any

from jackkaraoke.errors import UserError, blame, suggest
from jackkaraoke.host.files import Files
from jackkaraoke.host.processor import Spec

#: A path that need not exist yet, because it is written to.
NewPath = Annotated[Path, "new"]

_WORDS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_EXPECTED = {float: "a number", int: "a whole number", bool: "true or false", dict: "a table"}


def required(kind: Any) -> Any:
    """`X` from `X | None`."""
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return typing.get_args(kind)[0]
    return kind


def from_session(value: Any, kind: Any, spec: Spec, files: Files) -> Any:
    """Where a list is expected, one item may stand alone."""
    kind = required(kind)
    if typing.get_origin(kind) is list:
        items = value if isinstance(value, list) else [value]
        return [from_session(item, typing.get_args(kind)[0], spec, files) for item in items]
    if typing.get_origin(kind) is dict:
        table = {}
        for key, item in _expect(value, dict).items():
            with blame(key):
                table[key] = from_session(item, typing.get_args(kind)[1], spec, files)
        return table
    if kind is str and type(value) is int:  # a part may go by its number
        value = str(value)
    if spec.choices or kind not in (float, int, bool):
        return _text(_expect(value, str), kind, spec, files)
    if not spec.low <= _expect(value, kind) <= spec.high or not math.isfinite(value):
        raise UserError(f"{value} is out of range; use {spec.low:g} to {spec.high:g}")
    return kind(value)


def from_osc(args: list[Any], kind: Any, spec: Spec, files: Files) -> Any:
    """A list takes all the arguments, anything else the first. An empty string clears what may be empty."""
    if args[0] == "" and (kind is not required(kind) or typing.get_origin(kind) is list):
        return [] if typing.get_origin(kind) is list else None
    kind = required(kind)
    if typing.get_origin(kind) is list:
        return [from_osc([arg], typing.get_args(kind)[0], spec, files) for arg in args]
    value = args[0]
    if spec.choices and not (isinstance(value, str) and not value.isdecimal()):
        value = spec.choices[round(min(max(number(value), 0), len(spec.choices) - 1))]
    if spec.choices or kind not in (float, int, bool):
        return _text(str(value) if type(value) in (str, int) else f"{number(value):g}", kind, spec, files)
    if kind is bool:
        return number(value) >= 0.5
    clamped = min(max(number(value), spec.low), spec.high)
    if abs(clamped) > 2**53:
        raise UserError(f"{value} is too large")
    return round(clamped) if kind is int else clamped


def number(value: Any) -> float:
    """An int, a float, a boolean or a numeric string, as a float that is not NaN."""
    try:
        found = _WORDS.get(value.strip().lower(), value) if isinstance(value, str) else value
        result = math.nan if isinstance(found, bytes) else float(found)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if math.isnan(result):
        raise UserError(f"expected a number, not {value!r:.40}")
    return result


def to_plain(value: Any, files: Files) -> Any:
    """A setting as TOML or OSC can hold it."""
    if isinstance(value, list):
        return [to_plain(item, files) for item in value]
    if isinstance(value, dict):
        return {key: to_plain(item, files) for key, item in value.items()}
    return files.name(value) if isinstance(value, Path) else value


def _text(text: str, kind: Any, spec: Spec, files: Files) -> Any:
    if spec.choices:
        folded = [name.casefold() for name in spec.choices]
        if text.casefold() not in folded:
            raise UserError(f'"{text}" is not a choice; {suggest(text, spec.choices)}')
        index = folded.index(text.casefold())
        return index if kind is int else spec.choices[index]
    if kind == NewPath:
        return files.place(text)
    return files.find(text) if kind is Path else text


def _expect(value: Any, kind: type) -> Any:
    whole = isinstance(value, float) and value.is_integer()
    if type(value) is kind or (kind is float and type(value) is int) or (kind is int and whole):
        return value
    fix = "; remove the quotes" if isinstance(value, str) and kind is not dict else ""
    shown = json.dumps(value, default=str, ensure_ascii=False)
    raise UserError(f"expected {_EXPECTED.get(kind, 'text in quotes')}, not {shown:.40}{fix}")
