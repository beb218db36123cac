"""Finds plugin types through entry points, ours like anyone's."""

import functools
from importlib.metadata import EntryPoints, entry_points
from typing import Any

from jackkaraoke.errors import UserError, suggest
from jackkaraoke.host.plugin import Plugin

GROUP = "jackkaraoke.plugins"


@functools.cache
def _points() -> EntryPoints:
    return entry_points(group=GROUP)


def type_names() -> list[str]:
    return sorted(_points().names)


def plugin_type(name: object) -> type[Plugin[Any]]:
    points = _points()
    if not isinstance(name, str) or name not in points.names:
        fault = "this key is missing" if name is None else f'there is no plugin type "{name}"'
        raise UserError(f"{fault}; {suggest(str(name), type_names())}")
    try:
        found: type[Plugin[Any]] = points[name].load()
    except (ImportError, AttributeError) as error:
        raise UserError(f'the plugin type "{name}" cannot be loaded: {error}; reinstall it') from error
    return found
