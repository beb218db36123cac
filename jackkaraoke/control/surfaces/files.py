"""Writes everything that `surface SESSION` makes."""

import json
from pathlib import Path

from jackkaraoke.control.surfaces import stage_control, touchosc
from jackkaraoke.control.surfaces.layout import lay_out
from jackkaraoke.host.rack import Rack
from jackkaraoke.media.atomic import replacing, write_text


def write_layouts(rack: Rack, folder: Path) -> list[Path]:
    """`<session>.tosc` for TouchOSC and `<session>.json` for Open Stage Control."""
    pages, name = lay_out(rack), rack.session.path.stem
    tosc, stage = folder / f"{name}.tosc", folder / f"{name}.json"
    with replacing(tosc) as temporary:
        touchosc.document(pages).save(temporary, validate=True)
    write_text(stage, json.dumps(stage_control.session(pages), separators=(",", ":")) + "\n")
    return [tosc, stage]
