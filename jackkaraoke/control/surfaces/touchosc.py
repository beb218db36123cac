"""Writes a layout as a TouchOSC `.tosc` document."""

import uuid
from collections.abc import Iterator, Sequence
from typing import Any

import py2tosc
from py2tosc import ButtonType, Conversion, Orientation, Value, ui

from jackkaraoke.control.surfaces.layout import HEIGHT, RENEW_MS, TAB_BAR, WIDTH, Page, Widget

RECEIVE_PORT = 9001
_COLOURS = {
    "fader": "#4fc3f7",
    "meter": "#81c784",
    "toggle": "#ffb74d",
    "button": "#ffb74d",
    "choice": "#ba9cf5",
}
_SUBSCRIBE = f"""\
-- Set the connection's receive port to {RECEIVE_PORT}.
local renewed = -{RENEW_MS}
function update()
  if getMillis() - renewed >= {RENEW_MS} then
    renewed = getMillis()
    sendOSC({{'/subscribe', {{{{tag = 's', value = '/'}}, {{tag = 'i', value = {RECEIVE_PORT}}}}}}})
  end
end
"""


def document(pages: Sequence[Page]) -> py2tosc.Document:
    groups = [
        py2tosc.group(
            name=page.title,
            children=[control for widget in page.widgets for control in _controls(widget)],
            interactive=False,
            outline=False,
        )
        for page in pages
    ]
    pager = ui.pager(*groups, name="pages", tabbar_size=TAB_BAR, text_size_on=18, text_size_off=18)
    root = ui.stack(pager, frame=(0, 0, WIDTH, HEIGHT), name="jackkaraoke", script=_SUBSCRIBE)
    made = py2tosc.Document(root=root)
    made.resolve()
    for index, control in enumerate(root.walk()):  # in place of random ones, so that it can be compared
        control.id = str(uuid.UUID(int=index + 1, version=4))
    return made


def _controls(widget: Widget) -> Iterator[py2tosc.Control]:
    address, spec = widget.control.address, widget.control.spec
    common: dict[str, Any] = {
        "name": widget.label,
        "frame": widget.frame,
        "color": _COLOURS.get(widget.kind, "#444444"),
    }
    if widget.kind == "caption":
        yield _text(widget.label, widget.frame, 14)
    elif widget.kind == "readout":
        shown = ui.osc(address, args=[ui.value("text", conversion=Conversion.STRING)], var="text", send=False)
        yield py2tosc.label(**common, text_size=18, messages=[shown])
    elif widget.kind in ("toggle", "button"):
        kind = ButtonType.TOGGLE_PRESS if widget.kind == "toggle" else ButtonType.MOMENTARY
        yield py2tosc.button(**common, button_type=kind, messages=[ui.osc(address)])
        yield _text(widget.label, widget.frame, 18)
    elif widget.kind == "choice":
        index = ui.osc(address, args=[ui.value(conversion=Conversion.INTEGER)], receive=False)
        yield py2tosc.radio(
            **common, steps=len(spec.choices), orientation=Orientation.SOUTH, messages=[index]
        )
        left, top, width, height = widget.frame
        step = height / len(spec.choices)
        for number, name in enumerate(spec.choices):
            yield _text(name, (left, round(top + number * step), width, int(step)), 14)
    else:
        movable = widget.kind == "fader"
        scaled = ui.osc(address, args=[ui.value(scale=(spec.low, spec.high))], send=movable)
        start = ((spec.low if spec.default is None else spec.default) - spec.low) / (spec.high - spec.low)
        # Relative, so that a stray touch cannot throw a fader to the top.
        yield py2tosc.fader(
            **common,
            interactive=movable,
            cursor=movable,
            response=py2tosc.Response.RELATIVE,
            values=[Value("x", default=start), Value("touch", default=False)],
            messages=[scaled],
        )


def _text(text: str, frame: tuple[int, int, int, int], size: int) -> py2tosc.Control:
    values = [Value("text", default=text), Value("touch", default=False)]
    return py2tosc.label(
        name=text, frame=frame, background=False, outline=False, text_size=size, values=values
    )
