"""Writes a rack's session keys, ports and addresses as Markdown."""

import inspect
import json
import typing
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from jackkaraoke.host.controls import Control
from jackkaraoke.host.plugin import Plugin
from jackkaraoke.host.processor import Spec, declared
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.session import OscSettings, Session, SyncSettings
from jackkaraoke.host.settings import settings_of
from jackkaraoke.host.values import NewPath, required

_HEAD = """\
# Reference

Generated from the plugins' declarations. `jackkaraoke surface SESSION` writes this page for any session.

Under *Use*, **key** is a session key, **read** can be asked for and subscribed to, **set** takes a value over
OSC, and **action** does something. A name's address is `/<plugin>/<name>`.
"""
_MOST_LISTED = 12
_WORDS = {
    float: "number",
    int: "whole number",
    bool: "true or false",
    str: "text",
    Path: "path",
    NewPath: "path",
}


def reference(rack: Rack) -> str:
    parts = [_HEAD]
    for title, owner in {"Session": Session, "`[osc]`": OscSettings, "`[sync]`": SyncSettings}.items():
        rows = [_row(name, "key", s.kind, s.spec, s.is_required) for name, s in settings_of(owner).items()]
        parts += [f"## {title}\n", _table(rows)]
    parts += [
        "## `/host`\n",
        _table(_control_row(name, control) for name, control in _under(rack, "host").items()),
    ]
    for name, table in rack.session.plugins.items():
        plugin = rack.plugins[name]
        ports = ", ".join(f"`{port}`" for port in plugin.outputs) or "none"
        parts += [f'## `type = "{table["type"]}"`\n', f"{(inspect.getdoc(plugin) or '').splitlines()[0]}\n"]
        parts += [
            f"Output ports, when the plugin is called `{name}`: {ports}.\n",
            _table(_rows(rack, plugin)),
        ]
    return "\n".join(parts)


def _rows(rack: Rack, plugin: Plugin[Any]) -> Iterator[str]:
    controls = _under(rack, plugin.name)
    for name, spec in declared(plugin.processor, "input").items():
        yield _line(name, "key", "port" if spec.optional else "port, required", spec.help)
    for name, setting in settings_of(type(plugin)).items():
        use = "key" + ", read" * (name in controls) + ", set" * bool(setting.changed)
        yield _row(name, use, setting.kind, setting.spec, setting.is_required)
    shown = set()
    for name, control in controls.items():
        member, _, field = name.rpartition("/")
        role = type(plugin.members[member]).__name__.lower() if member else ""
        general = f"<{role}>/{field}" if member else name
        if control.spec.role != "setting" and general not in shown:
            shown.add(general)
            yield _control_row(general, control)


def _under(rack: Rack, name: str) -> dict[str, Control]:
    return {a.removeprefix(f"/{name}/"): c for a, c in rack.controls.items() if a.startswith(f"/{name}/")}


def _control_row(name: str, control: Control) -> str:
    if control.spec.role == "action":
        return _line(name, "action", " ".join(control.arguments), control.spec.help)
    use = {"param": "key, read, set", "state": "read", "trigger": "action"}[control.spec.role]
    return _row(name, use, control.kind, control.spec, False)


def _row(name: str, use: str, kind: Any, spec: Spec, is_required: bool) -> str:
    if spec.choices:
        few = spec.role != "state" or len(spec.choices) <= _MOST_LISTED
        value = " / ".join(spec.choices if few else (*spec.choices[:3], "..."))
    elif kind is not bool and spec.high - spec.low < float("inf"):
        value = f"{spec.low:g} to {spec.high:g}"
    else:
        value = _describe(kind)
    value += f" ({spec.unit})" * bool(spec.unit) + ", required" * is_required
    if spec.role in ("param", "setting") and spec.default not in (None, [], {}, ""):
        default = spec.choices[spec.default] if spec.choices and spec.role == "param" else spec.default
        value += f"; default `{json.dumps(default, default=str)}`"
    return _line(name, use, value, spec.help)


def _describe(kind: Any) -> str:
    kind = required(kind)
    if container := {list: "list", dict: "table"}.get(typing.get_origin(kind)):
        return f"{container} of {_describe(typing.get_args(kind)[-1])}".replace(" of value", "")
    return "" if kind is None else _WORDS.get(kind, "value")


def _line(name: str, *cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in (f"`{name}`", *cells)) + " |"


def _table(rows: Iterable[str]) -> str:
    return "\n".join(["| Name | Use | Value | Meaning |", "|---|---|---|---|", *rows, ""])
