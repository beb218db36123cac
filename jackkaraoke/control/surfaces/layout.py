"""Lays a rack's controls out for fingers, whichever app will show them."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from jackkaraoke.host.controls import Control
from jackkaraoke.host.rack import Rack

WIDTH, HEIGHT, TAB_BAR = 1024, 768, 56
RENEW_MS = 10000  # how often a surface subscribes again
_GAP = 8
_CAPTION = 26
_READOUT, _BUTTON = 64, 80  # heights
_MOST_ACROSS = 8
_MOST_ROWS = 2
_MOST_FADERS = 11  # which leaves each about 16 mm wide on a ten-inch tablet
_WIDEST = 200

Kind = Literal["fader", "meter", "toggle", "button", "choice", "readout", "caption"]
Frame = tuple[int, int, int, int]  # left, top, width, height


@dataclass(frozen=True)
class Widget:
    kind: Kind
    label: str
    control: Control
    frame: Frame = (0, 0, 0, 0)


@dataclass(frozen=True)
class Page:
    title: str
    widgets: list[Widget]


def lay_out(rack: Rack) -> list[Page]:
    """A page for each plugin and for the host; more than one where it would be crowded."""
    pages = []
    for name in [*rack.session.plugins, "host"]:
        widgets = [
            Widget(kind, address.removeprefix(f"/{name}/").replace("/", " ").replace("_", " "), control)
            for address, control in rack.controls.items()
            if address.startswith(f"/{name}/") and (kind := _kind(control))
        ]
        sheets: Iterator[tuple[list[Widget], ...]] = itertools.zip_longest(
            _batches([w for w in widgets if w.kind == "readout"], _MOST_ACROSS * _MOST_ROWS),
            _batches([w for w in widgets if w.kind in ("toggle", "button")], _MOST_ACROSS * _MOST_ROWS),
            _batches([w for w in widgets if w.kind in ("fader", "meter", "choice")], _MOST_FADERS),
            fillvalue=[],
        )
        for number, sheet in enumerate(sheets, 1):
            pages.append(Page(name if number == 1 else f"{name} {number}", list(_arrange(*sheet))))
    return pages


def _kind(control: Control) -> Kind | None:
    about = control.describe()
    bounded = about["low"] is not None and about["high"] is not None
    if about["type"] == "button":
        return "button"
    if about["list"] or not about["read"] or (about["role"] == "setting" and not about["write"]):
        return None
    if not about["write"]:
        return "meter" if bounded and about["unit"] == "dB" else "readout"
    if about["type"] == "bool":
        return "toggle"
    return "choice" if about["choices"] else "fader" if bounded else "readout"


def _batches(widgets: list[Widget], size: int) -> list[list[Widget]]:
    return [widgets[start : start + size] for start in range(0, len(widgets), size)]


def _arrange(readouts: list[Widget], buttons: list[Widget], columns: list[Widget]) -> Iterator[Widget]:
    top = _GAP
    for row in _batches(readouts, _MOST_ACROSS):
        for widget in _across(row, top, _READOUT):
            yield from _captioned(widget)
        top += _READOUT + _GAP
    for row in _batches(buttons, _MOST_ACROSS):
        yield from _across(row, top, _BUTTON)
        top += _BUTTON + _GAP
    for widget in _across(columns, top, HEIGHT - TAB_BAR - top - _GAP - _CAPTION):
        left, _, width, height = widget.frame
        yield from _captioned(widget)
        yield replace(widget, kind="readout", frame=(left, top + height, width, _CAPTION))


def _across(row: Sequence[Widget], top: int, height: int) -> Iterator[Widget]:
    step = min(math.floor((WIDTH - _GAP) / max(len(row), 1)), _WIDEST)
    for index, widget in enumerate(row):
        yield replace(widget, frame=(_GAP + index * step, top, step - _GAP, height))


def _captioned(widget: Widget) -> Iterator[Widget]:
    left, top, width, height = widget.frame
    yield replace(widget, kind="caption", frame=(left, top, width, _CAPTION))
    yield replace(widget, frame=(left, top + _CAPTION, width, height - _CAPTION))
