"""The ready sessions, and the files made from the code."""

import json
import runpy
from pathlib import Path

import py2tosc
import pytest

from jackkaraoke.cli.sessions import open_session, own_copy
from jackkaraoke.control.maps import Maps
from jackkaraoke.control.surfaces.layout import HEIGHT, TAB_BAR, WIDTH, lay_out
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.session import Session

ROOT = Path(__file__).parents[2]
READY = ["a-cappella", "daw-insert", "karaoke", "practice"]


def ready(name, **changes):
    session = Session(ROOT / "sessions" / f"{name}.toml")
    return Rack(Session(session.path, session.table | changes), 48000, live=False)


def contents(path):
    return py2tosc.load(path).dumps() if path.suffix == ".tosc" else path.read_bytes()


def test_the_generated_files_are_current(tmp_path):
    runpy.run_path(ROOT / "tools/generate.py")["generate"](tmp_path)
    made = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.*")]
    assert len(made) == 2 * len(READY) + 2
    stale = [str(path) for path in made if contents(tmp_path / path) != contents(ROOT / path)]
    assert not stale, "run `make generated`"


@pytest.mark.parametrize("name", READY)
def test_a_ready_session_renders_by_name(name, cli, tmp_path):
    assert cli("render", name, "-o", tmp_path, "--seconds", 0.1)[0] == 0
    assert json.loads((tmp_path / "report.json").read_text())["latency"]


@pytest.mark.parametrize("name", READY)
def test_a_layout_suits_fingers_and_speaks_the_racks_addresses(name):
    rack = ready(name)
    for page in lay_out(rack):
        frames = [widget.frame for widget in page.widgets]
        for index, (left, top, width, height) in enumerate(frames):
            assert left + width <= WIDTH and top + height <= HEIGHT - TAB_BAR
            assert all(
                left >= x + w or x >= left + width or top >= y + h or y >= top + height
                for x, y, w, h in frames[:index]
            )
        assert all(
            min(w.frame[2:]) >= 64 for w in page.widgets if w.kind in ("fader", "toggle", "button", "choice")
        )
    document = py2tosc.load(ROOT / "osc_maps" / f"{name}.tosc")
    assert document.validate() == []
    in_tosc = {
        "".join(part.value for part in m.path) for control in document.root.walk() for m in control.messages
    }
    tabs = json.loads((ROOT / "osc_maps" / f"{name}.json").read_text())["content"]["tabs"]
    assert in_tosc == {widget["address"] for tab in tabs for widget in tab["widgets"]} - {"auto"}
    assert (
        {address for address, c in rack.controls.items() if c.spec.role == "param"}
        <= in_tosc
        <= set(rack.controls)
    )


def test_the_bundled_map_fits_the_karaoke_session():
    rack = ready("karaoke", osc={"maps": ["eight-faders"]})
    Maps(rack.session).controls(rack)["/1/fader7"].send([1.0])
    assert rack.control("/song/key").get() == 6


def test_run_copies_a_ready_session_once_with_its_score(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = own_copy(Path("a-cappella"))
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a-cappella.toml", "amazing-grace.mid"]
    path.write_text("# mine")
    assert own_copy(Path("a-cappella")).read_text() == "# mine"


def test_a_ready_session_reads_and_writes_in_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.flac").touch()
    files = Rack(open_session(Path("a-cappella.toml")), 48000, live=False).files
    assert (files.find("mine.flac"), files.place("takes")) == (tmp_path / "mine.flac", tmp_path / "takes")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["run", "karoake"], 'did you mean "karaoke"?'),
        (["run", "my song.mp3"], "is a song, not a session"),
        (["surface", "piece.mxl"], "is a score, not a session"),
        (["demo", "-o", "result"], "ends in .wav or .flac"),
    ],
)
def test_a_newcomers_slip_is_named_before_anything_starts(cli, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    status, _, error = cli(*words)
    assert status == 2 and cause in error and not any(tmp_path.iterdir())
