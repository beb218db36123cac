"""Writes a layout as an Open Stage Control session."""

from collections.abc import Sequence
from typing import Any

from jackkaraoke.control.surfaces.layout import HEIGHT, RENEW_MS, TAB_BAR, WIDTH, Page, Widget

_FORMAT_VERSION = "1.25.0"  # theirs; later releases convert it on opening
_SUBSCRIBE = f"send('/subscribe', '/')\nsetInterval(function() {{ send('/subscribe', '/') }}, {RENEW_MS})"


def session(pages: Sequence[Page]) -> dict[str, Any]:
    tabs = [
        {"type": "tab", "id": page.title, "label": page.title, "widgets": [*map(_widget, page.widgets)]}
        for page in pages
    ]
    # Turning a page sends the root's address, which as a ping does no harm.
    root = {"type": "root", "id": "root", "address": "/ping", "onCreate": _SUBSCRIBE, "tabs": tabs}
    return {
        "createdWith": "Open Stage Control",
        "version": _FORMAT_VERSION,
        "type": "session",
        "content": root,
    }


def _widget(widget: Widget) -> dict[str, Any]:
    control, spec = widget.control, widget.control.spec
    sizes = (WIDTH, HEIGHT - TAB_BAR) * 2
    place = {
        side: f"{100 * length / size:.1f}%"
        for side, length, size in zip(("left", "top", "width", "height"), widget.frame, sizes, strict=True)
    }
    made: dict[str, Any] = {"id": f"{widget.kind}{control.address}", "address": control.address, **place}
    if widget.kind == "caption":
        return made | {"type": "text", "address": "auto", "value": widget.label}
    if widget.kind == "readout":
        return made | {"type": "text"}
    if widget.kind == "choice":
        return made | {"type": "switch", "values": list(spec.choices)}
    if widget.kind in ("toggle", "button"):
        return made | {
            "type": "button",
            "mode": "toggle" if widget.kind == "toggle" else "tap",
            "label": widget.label,
        }
    made |= {"type": "fader", "design": "compact", "range": {"min": spec.low, "max": spec.high}}
    if widget.kind == "meter":
        return made | {"interaction": False}
    return made | {"default": spec.default, "doubleTap": True, "decimals": 0 if control.kind is int else 2}
