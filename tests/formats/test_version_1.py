"""Files of version 1 open whole in every release, and what scripts read keeps its keys.

The first release wrote version_1/, from a map, a score and a bare session that were typed for it.
Never change those files: a new version of a format gets a folder of its own.
"""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soundfile

from jackkaraoke.analysis.separation.weights import read_weights
from jackkaraoke.control.maps import Maps
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.session import Session
from jackkaraoke.media.audio import read_audio
from jackkaraoke.media.songle.reading import read_document
from jackkaraoke.media.songle.writing import KINDS, document_text
from jackkaraoke.media.template import read_template
from tests.manual import furnish
from tests.rig import RATE, noise, rms, run

FROZEN = Path(__file__).with_name("version_1")


def frozen(name):
    return json.loads((FROZEN / name).read_text())


def leaves(value, path=()):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {at: leaf for key, item in items for at, leaf in leaves(item, (*path, key)).items()}


def assert_holds(now, then):
    """All that was there still is, with its value. More may have come."""
    assert {path: leaves(now).get(path) for path in leaves(then)} == pytest.approx(leaves(then))


def assert_same_shape(now, then):
    assert {(at, type(v)) for at, v in leaves(then).items()} <= {
        (at, type(v)) for at, v in leaves(now).items()
    }


@pytest.fixture
def rack(tmp_path):
    shutil.copytree(FROZEN, furnish(tmp_path), dirs_exist_ok=True)
    return Rack(Session(tmp_path / "session.toml"), RATE, live=False)


def test_every_key_of_a_session_takes_effect(rack):
    table, session = tomllib.loads((FROZEN / "session.toml").read_text()), rack.session
    found = {"osc": vars(session.osc), "sync": vars(session.sync), "connect": session.connect, "plugins": {}}
    found |= {"format": session.format, "inputs": session.inputs, "midi_inputs": session.midi_inputs}
    found["libraries"] = [path.name for path in session.libraries]
    for (*owners, key), value in rack.saved.items():
        place = found["plugins"]
        for owner in owners:
            place = place.setdefault(owner, {})
        place[key] = value
    for name, plugin in rack.plugins.items():
        ports = {feed.key: feed.sources if feed.key == "source" else feed.sources[0] for feed in plugin.feeds}
        found["plugins"][name] = (
            found["plugins"].get(name, {}) | ports | {"type": type(plugin).__name__.lower()}
        )
    assert_holds(found, table)


def test_a_map_keeps_its_curves(rack):
    controls = Maps(rack.session).controls(rack)
    for address, value in {"/1/fader1": 0.25, "/1/fader2": 40 / 66, "/1/knob1": 0, "/1/pad1": 1}.items():
        controls[address].send([value])
    reached = [
        rack.control(at).get() for at in ("/lead/amount", "/song/vocals", "/song/key", "/song/playing")
    ]
    assert reached == pytest.approx([0.25, 0.1, -6, False])
    assert controls["/1/go"].put is rack.control("/song/seek").put


def test_a_template():
    template, [phrase] = read_template(FROZEN / "template.json"), frozen("template.json")["phrases"]
    assert template.phrases().tolist() == [[16, 60]]
    assert 100 * template.note[16:] == pytest.approx(phrase["cents"])
    assert template.level_db[16:].tolist() == phrase["level_db"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_analysis_file(kind):
    timeline = read_document(kind, FROZEN / f"{kind}.json")
    assert_holds(json.loads(document_text(kind, timeline)), frozen(f"{kind}.json"))


def test_a_take():
    samples, rate = read_audio(FROZEN / "take.wav")
    assert (samples.shape, rate, soundfile.info(FROZEN / "take.wav").subtype) == ((1, 800), 16000, "PCM_24")
    assert rms(samples) == pytest.approx(0.07057, abs=1e-5)


def test_weights_are_read_and_played():
    with np.load(FROZEN / "weights.npz") as stored:
        arrays = {name: stored[name] for name in stored if name != "format"}
    np.testing.assert_equal(read_weights(FROZEN / "weights.npz"), arrays)
    splitter = {"type": "splitter", "source": "in", "weights": "weights.npz"}
    assert rms(run({"split": splitter}, {"in": noise(0.3)}, folder=FROZEN).audio["split_vocals_l"]) > 0.001


def test_score_as_json(cli):
    assert_holds(json.loads(cli("score", FROZEN / "score.musicxml", "--json")[1]), frozen("score.json"))


def test_a_render_folder_and_a_coachs_report(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(furnish(tmp_path))
    sends = ["0 /song/load songs/ave.flac", "0 /song/play", "9.9 /coach/write_report"]
    flags = ["-i", "mic=take.wav", "--watch", "/song/playing", *(f"--send={send}" for send in sends)]
    assert cli("render", "practice", "-o", ".", *flags)[0] == 0
    first_state = Path("state.jsonl").read_text().splitlines()[0]
    assert_holds(json.loads(first_state), frozen("state.jsonl"))
    assert_same_shape(json.loads(Path("report.json").read_text()), frozen("report.json"))
    assert_same_shape(json.loads(Path("reports/ave-1.json").read_text()), frozen("coach.json"))
