import pytest

from jackkaraoke.errors import UserError

MAP = """
format = 1
[map]
"/1/fader" = "/a/gain"
"/1/knob" = { to = "/a/steps", range = [127, 0], target = [-4, 4] }
"/1/level" = { to = "/a/gain", curve = "db", target = [-40, 0] }
"/1/pad" = { to = "/a/lit", curve = "toggle" }
"/1/wipe" = "/a/clear"
"/1/label" = "/a/text"
"""


@pytest.fixture
def mapped(make_bench, tmp_path):
    def make(text=MAP):
        (tmp_path / "desk.toml").write_text(text)
        return make_bench(osc={"maps": "desk.toml"})

    return make


@pytest.mark.parametrize(
    ("theirs", "sent", "ours", "value"),
    [
        ("/1/fader", 0.25, "/a/gain", 0.5),
        ("/1/knob", 0, "/a/steps", 4),
        ("/1/level", 0.5, "/a/gain", 0.1),
        ("/1/level", 0, "/a/gain", 0),
    ],
)
def test_values_are_translated_there_and_back(mapped, theirs, sent, ours, value):
    bench = mapped()
    bench.ask(theirs, sent)
    assert bench.ask(ours) + bench.ask(theirs) == [(ours, [value]), (theirs, [sent])]


def test_a_toggle_flips_on_each_press_and_lights_up(mapped):
    bench = mapped()
    bench.ask("/subscribe", "/1/pad")
    lights = []
    for _ in range(3):
        lights += bench.ask("/1/pad", 1) + bench.ask("/1/pad", 0) + bench.step(1)
    assert [args for _, args in lights] == [[1], [0], [1]]


def test_buttons_and_text_pass_through(mapped):
    bench = mapped()
    bench.ask("/a/push", 5)
    assert bench.ask("/1/label") == [("/1/label", ["#5"])]
    bench.ask("/1/wipe", 1)
    assert bench.ask("/1/label") == [("/1/label", ["#0"])]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "", "format = 1"),
        ("format = 1", "format = 9", "upgrade"),
        ('"/a/text"', '"/a/txt"', 'did you mean "/a/text"'),
        ("[127, 0]", "[1, 1]", "two different numbers"),
        ('"db"', '"log"', "linear, db"),
        ('"/1/wipe"', '"/a/gain"', "not one of the rack's own"),
        ('to = "/a/lit"', 'to = "/a/digits"', "cannot be toggled"),
    ],
)
def test_a_faulty_map_names_its_file_and_the_fix(mapped, old, new, cause):
    with pytest.raises(UserError, match=f"desk.toml: .*{cause}"):
        mapped(MAP.replace(old, new))


def test_a_rebuilt_rack_keeps_its_maps_though_the_file_has_gone(mapped, tmp_path):
    bench = mapped()
    (tmp_path / "desk.toml").unlink()
    bench.server.attach(rack := bench.rack.at_rate(44100))
    bench.ask("/1/fader", 0.25)
    assert rack.control("/a/gain").get() == 0.5
