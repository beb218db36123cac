"""Rewrites the files that are made from the code. A test fails when one of them is out of date."""

import sys
from pathlib import Path

from jackkaraoke.control.surfaces.files import write_layouts
from jackkaraoke.control.surfaces.reference import reference
from jackkaraoke.demo.tune import write_score
from jackkaraoke.folders import bundled_folder
from jackkaraoke.host.rack import USUAL_RATE, Rack
from jackkaraoke.host.session import Session
from jackkaraoke.media.atomic import write_text


def generate(root: Path) -> None:
    write_score(root / "sessions/amazing-grace.mid")
    sessions = {path.stem: Session(path) for path in sorted(bundled_folder("sessions").glob("*.toml"))}
    for session in sessions.values():
        write_layouts(Rack(session, USUAL_RATE, live=False), root / "osc_maps")
    karaoke, insert, group = sessions["karaoke"], sessions["daw-insert"], sessions["a-cappella"]
    plugins = {"split": insert.plugins["split"], **karaoke.plugins, "choir": group.plugins["choir"]}
    every_type = {"format": 1, "inputs": karaoke.inputs + insert.inputs + group.inputs, "plugins": plugins}
    rack = Rack(Session(karaoke.path, every_type), USUAL_RATE, live=False)
    write_text(root / "docs/reference.md", reference(rack))


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1])
