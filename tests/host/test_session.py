import contextlib
import errno
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jackkaraoke.errors import UserError
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.session import Session

HEAD = 'format = 1\ninputs = ["in"]\n'
PROBE = HEAD + '[plugins.a]\ntype = "probe"\nsource = "in"\n'
MIXER = HEAD + '[plugins.m]\ntype = "mixer"\nchannels = { v = "in" }\n'


def load(path):
    rack = Rack(Session(path), 48000, live=False)
    rack.start()
    return rack


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("inputs = []", ["format", "missing", "format = 1"]),
        ("format = 2\nfuture = 1", ["format", "upgrade"]),
        ("format = 1\ninputs = [", ["not valid TOML"]),
        ("format = 1\nx = " + "[" * 5000, ["not valid TOML"]),
        (HEAD + "conect = {}", ["conect", 'did you mean "connect"']),
        (HEAD + "plugins = 3", ["plugins", "table"]),
        (HEAD + "[osc]\nprot = 1", ["osc", "prot", '"port"']),
        ('format = 1\ninputs = ["a", "a"]', ["inputs", '"a" is taken']),
        (HEAD + '[plugins.host]\ntype = "probe"', ['"host" is taken']),
        (HEAD + '[plugins."a b"]\ntype = "probe"', ["'a b' cannot be a name"]),
        (HEAD + "[plugins.a]", ["plugins.a", "type", "missing", "karaoke"]),
        (HEAD + '[plugins.a]\ntype = "mixr"', ["plugins.a", "type", 'did you mean "mixer"']),
        (HEAD + '[plugins.a]\ntype = "probe"', ["plugins.a", "source", "missing"]),
        (HEAD + '[plugins.a]\ntype = "probe"\nsorce = "in"', ["sorce", 'did you mean "source"']),
        (HEAD + '[plugins.m]\ntype = "mixer"\nchanels = { v = "in" }', ["chanels", '"channels"']),
        (PROBE + 'gain = "0.5"', ["gain", "a number", "remove the quotes"]),
        (PROBE + "gain = 3", ["gain", "0 to 2"]),
        (PROBE + "gain = nan", ["gain", "0 to 2"]),
        (PROBE + "steps = 1.5", ["steps", "whole number"]),
        (PROBE + "lit = 1", ["lit", "true or false"]),
        (PROBE + 'mode = "fats"', ["mode", '"fast"']),
        (PROBE + 'file = "numbr.txt"', ["file", "numbr.txt", 'did you mean "number.txt"']),
        (PROBE + 'file = "session.toml"', ["plugins.a", "holds no number"]),
        (PROBE + 'keys = "in"', ["keys", "midi_inputs"]),
        (PROBE.replace('source = "in"', 'source = "inn"'), ["source", 'did you mean "in"']),
        (PROBE.replace('source = "in"', 'source = ["in", "in"]'), ["source", "one port"]),
        (PROBE.replace('source = "in"', 'source = "a_out"'), ["plugins.a", "source", "cycle (a > a)"]),
        (PROBE + 'after = "b"\n[plugins.b]\ntype = "probe"\nsource = "a_out"', ["cycle"]),
        (PROBE + 'after = "b"\n[plugins.b]\ntype = "probe"\nsource = "in"\nafter = "a"', ["cycle"]),
        (PROBE.replace('["in"]', '["in", "a_out"]'), ['"a_out" has a name in use']),
        (PROBE + '[connect]\na_ot = "x:y"', ["connect", "a_ot", '"a_out"']),
        (PROBE + '[sync]\ntimebase = "a"', ["sync", "timebase", "not a player"]),
        (MIXER + "v.fadr = 1", ["v", "fadr", '"fader"']),
        (MIXER + "w.fader = 1", ["w", "unknown key"]),
        (MIXER.replace("{ v", "{ echo"), ['"echo"', "choose another"]),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_fault_gets_one_line_with_the_file_the_key_and_the_fix(tmp_path, cli, text, words):
    (tmp_path / "number.txt").write_text("1")
    (path := tmp_path / "session.toml").write_text(text)
    status, _, error = cli("render", path, "-o", tmp_path / "out", "--seconds", 0.01)
    line = error.splitlines()[-1]
    assert status == 2
    assert line.startswith(str(path))
    assert [word for word in words if word not in line] == []
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_session_opens_as_any_editor_saves_it(tmp_path, encoding, newline):
    (tmp_path / "číslo.txt").write_text("4")
    (path := tmp_path / "s.toml").write_text(PROBE + 'file = "číslo.txt"', encoding, newline=newline)
    assert load(path).plugins["a"].file == tmp_path / "číslo.txt"


VALUES = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.dates(), st.text(), st.sampled_from(["in", "a"])),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["v", "pan", ""]), inner),
    max_leaves=4,
)
PATHS = [(key,) for key in ("format", "inputs", "libraries", "connect", "osc", "sync", "plugins")]
PATHS += [
    ("plugins", "a", key) for key in ("type", "source", "gain", "steps", "mode", "file", "frames", "after")
]
PATHS += [("plugins", "m", "channels"), ("plugins", "m", "v"), ("plugins", "m")]


@pytest.mark.parametrize("path", PATHS, ids=".".join)
@settings(max_examples=30)
@given(value=VALUES)
def test_any_value_anywhere_is_either_taken_or_refused_cleanly(tmp_path_factory, path, value):
    plugins = {"a": {"type": "probe", "source": "in"}, "m": {"type": "mixer", "channels": {"v": "in"}}}
    table = place = {"format": 1, "inputs": ["in"], "plugins": plugins}
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    file = tmp_path_factory.getbasetemp() / "s.toml"
    try:
        assert "/host/save" in Rack(Session(file, table), 48000, live=False).controls
    except UserError as error:
        assert str(error).startswith(str(file))


COMMENTED = """\
format = 1  # never mind
inputs = ["in"]

# The first one
[plugins.a]
type = "probe"
source = "in"
gain   = 1    # loud enough
file = "./one.txt"

[plugins.m]
type = "mixer"
channels = { v = "in", w = "a_out" }
v.pan = 0.5
"""


@pytest.fixture
def saved(tmp_path):
    for name in "one.txt", "two.txt":
        (tmp_path / name).write_text("1")
    (path := tmp_path / "s.toml").write_text(COMMENTED)
    return path, load(path)


def test_saving_nothing_changes_nothing(saved):
    path, rack = saved
    assert rack.control("/host/save").send([]) == ["s.toml"]
    assert path.read_text() == COMMENTED


def test_saving_keeps_comments_and_edits_and_loads_again(saved):
    path, rack = saved
    values = {"/a/gain": 0.3, "/a/mode": "fast", "/a/file": "two.txt", "/m/v/mute": True, "/m/w/pan": -1.0}
    for address, value in values.items():
        rack.control(address).send([value])
    path.write_text(COMMENTED.replace("0.5", "0.25  # edited meanwhile"))
    rack.save()
    for kept in (
        "# never mind",
        "# The first one",
        "gain   = 0.3    # loud enough",
        "0.25  # edited meanwhile",
    ):
        assert kept in path.read_text()
    again = load(path)
    assert {address: again.control(address).get() for address in values} == values
    rack.control("/a/file").send([""])
    rack.control("/a/gain").send([1])
    rack.save()
    assert (load(path).plugins["a"].file, load(path).plugins["a"].dsp.gain) == (None, 1)


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_file_whole_and_can_be_tried_again(saved, monkeypatch, fault):
    path, rack = saved
    rack.control("/a/gain").send([0.3])

    def fail(_):
        raise fault

    with monkeypatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
        patch.setattr(os, "fsync", fail)
        with pytest.raises(UserError, match="No space left"):
            rack.save()
    assert path.read_text() == COMMENTED
    assert sorted(file.name for file in path.parent.iterdir()) == ["one.txt", "s.toml", "two.txt"]
    rack.save()
    assert load(path).plugins["a"].dsp.gain == 0.3
