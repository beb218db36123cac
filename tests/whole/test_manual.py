"""The manual's sessions and messages are played. tests/live/test_manual.py runs its commands."""

import re
import shlex
import tomllib

import numpy as np
import pytest

from jackkaraoke.cli.console import osc_argument
from jackkaraoke.control.maps import Maps
from jackkaraoke.host.offline import OfflineDriver
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.render import Watcher, play
from jackkaraoke.host.session import Session
from jackkaraoke.media.audio import read_mono
from jackkaraoke.media.template import read_template
from tests.manual import PAGES, ROOT, SECONDS, blocks, furnish, quoted, voice
from tests.rig import RATE, Result, rms

# tests/cli/test_render.py builds and plays the plugin in plugins.md.
TOML = blocks("toml", [page for page in PAGES if page != "plugins.md"])
SESSIONS = [(page, text) for page, text in TOML if "[map]" not in text]
MESSAGE = re.compile(r"/(song|lead|coach|choir|split|main)/[\w/]+( .+)?")
WATCHED = "//{position,status,pitch,target}"


@pytest.fixture
def folder(tmp_path):
    return furnish(tmp_path)


def merged(base, changes):
    both = {
        key: merged(base[key], value) for key, value in changes.items() if isinstance(base.get(key), dict)
    }
    return base | changes | both


def session(folder, text):
    """A fragment is taken as a change to the karaoke session."""
    table = tomllib.loads(text)
    if "format" not in table:
        table = merged(Session(ROOT / "sessions/karaoke.toml").table, table)
    return Session(folder / "session.toml", table)


def perform(session, messages=()):
    """Gives each input its singer or its song, and starts the song. `messages` are (seconds, text)."""
    rack = Rack(session, RATE, live=False)
    rack.start()
    song = read_mono(session.path.parent / "my song.mp3", RATE)
    sounds = {"mic": voice(off_cents=60.0), "left": song, "right": song}
    sounds |= {"ann": voice(), "bea": voice(), "cy": voice("Alto"), "dan": voice("Bass")}
    driver = OfflineDriver(rack, {name: sounds[name] for name in session.inputs}, {}, ())
    if "song" in rack.plugins:
        load = [] if rack.plugins["song"].title() else [(0, "/song/load 'my song.mp3'")]
        messages = [*load, (0, "/song/count_in 0"), (0, "/song/play"), *messages]
    for seconds, text in messages:
        address, *words = shlex.split(text)
        driver.send_at(seconds, address, [osc_argument(word) for word in words])
    watcher = Watcher(rack, [WATCHED] if set(rack.plugins) - {"split"} else [])
    audio = np.concatenate(list(play(driver, (SECONDS - 1) * RATE, [1024], watcher)), axis=1)
    assert not any(slot.failed for slot in rack.engine.slots)
    return Result(rack, dict(zip(driver.outputs, audio, strict=True)), driver.midi, watcher.rows), sounds


@pytest.mark.parametrize(("page", "text"), SESSIONS, ids=[page for page, _ in SESSIONS])
def test_a_documented_session_does_what_its_page_says(folder, page, text):
    result, sounds = perform(loaded := session(folder, text))
    assert result.errors == []
    heard = [port for port in loaded.connect if port in result.audio]
    heard += [f"lead_{name}" for name in re.findall(r"lead\.(harmony_\d)", text)]
    assert heard and all(rms(result.audio[port]) > 0.005 for port in heard)
    for name, table in loaded.plugins.items():
        if table["type"] == "karaoke":
            assert result.last(f"/{name}/position") == pytest.approx(SECONDS - 1, abs=0.5)
        elif table["type"] == "corrector":
            assert np.count_nonzero(result.state(f"/{name}/target")[1]) > 20
        elif table["type"] == "coach":
            assert np.count_nonzero(result.state(f"/{name}/pitch")[1]) > 20
        elif table["type"] == "ensemble":
            assert result.at(f"/{name}/status", 7) == "following"
        elif table["type"] == "splitter":
            stems = sum(result.aligned(f"{name}_{stem}_l") for stem in ("vocals", "mix"))
            np.testing.assert_allclose(stems, sounds["left"][: len(stems)], atol=1e-4)
    if loaded.sync.midi_clock:
        assert sum(event[1] == 0xF8 for event in result.midi["sync_midi"]) > 24 * 8


OUTCOMES = {
    "karaoke.md": lambda _, folder: (folder / "reports/ave-1.png").exists(),
    "a-cappella.md": lambda _, folder: (folder / "takes/locus_iste-ann-001.wav").exists(),
    "corrector.md": lambda _, folder: read_template(folder / "mine.template.json").note.any(),
    "splitter.md": lambda result, _: result.last("/split/method") == "classical",
}


@pytest.mark.parametrize(("page", "outcome"), OUTCOMES.items(), ids=OUTCOMES)
def test_a_guides_messages_are_taken_by_its_session(folder, page, outcome):
    """They come in the page's order, after the first line has been sung; a template is recorded during it."""
    messages = [text for text in quoted(page) if MESSAGE.fullmatch(text)]
    # Bare, these are names in a sentence: they need an argument, or a session with more in it.
    messages = [
        m for m in messages if m not in ("/song/load", "/song/next", "/song/previous", "/lead/next_template")
    ]
    timed = [(1 if "/lead/record " in text else 8.5 + n / 100, text) for n, text in enumerate(messages)]
    result, _ = perform(session(folder, blocks("toml", [page])[0][1]), timed)
    assert messages and result.errors == []
    assert outcome(result, folder)


def test_the_documented_map_moves_the_karaoke_session(folder):
    [text] = [text for _, text in TOML if "[map]" in text]
    (folder / "my-desk.toml").write_text(text)
    [setting] = [text for text in quoted("osc.md") if text.startswith("maps =")]
    rack = Rack(session(folder, f"[osc]\n{setting}"), RATE, live=False)
    controls = Maps(rack.session).controls(rack)
    for address, value in {"/1/fader1": 0.25, "/1/fader2": 60 / 66, "/1/knob1": 127, "/1/pad1": 1}.items():
        controls.pop(address).send([value])
    reached = [
        rack.control(at).get() for at in ("/lead/amount", "/song/vocals", "/song/key", "/song/playing")
    ]
    assert reached == [0.25, 1, 6, True] and not controls


def test_the_documented_template_is_read(tmp_path):
    [(_, text)] = blocks("json", ["formats.md"])
    (tmp_path / "a.json").write_text(text)
    assert read_template(tmp_path / "a.json").note[124:] == pytest.approx([0, 60.03, 60.11, 60.18])


def test_every_documented_address_exists():
    sections = re.findall(r"called `(\w+)`.*?\n\n(.*?)(?:\n\n|\Z)", PAGES["reference.md"], re.DOTALL)
    known = {
        f"/{plugin}/{name}" for plugin, rows in sections for name in re.findall(r"^\| `(\w+)`", rows, re.M)
    }
    pattern = rf"[` \"](/(?:{'|'.join(plugin for plugin, _ in sections)})/\w+)[` \"\n]"
    named = {(name, address) for name, page in PAGES.items() for address in re.findall(pattern, page)}
    assert len(named) > 20
    assert [(name, address) for name, address in named if address not in known] == []


def test_every_source_file_that_is_named_exists():
    sources = [path.as_posix() for path in (ROOT / "jackkaraoke").rglob("*.py")]
    named = [text for page in ("methods.md", "formats.md") for text in quoted(page) if text.endswith(".py")]
    assert len(named) > 20
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in sources)] == []


def test_every_link_leads_somewhere():
    def leads(page, file, heading):
        target = ROOT / ("" if page == "README.md" else "docs") / (file or page)
        titles = re.findall(r"^#+ (.+)", PAGES.get(target.name, ""), re.M)
        anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
        return target.exists() and (not heading or heading in anchors)

    links = [
        (n, *link) for n, page in PAGES.items() for link in re.findall(r"\]\((?!http)([^)#]*)#?(.*?)\)", page)
    ]
    assert len(links) > 10
    assert [link for link in links if not leads(*link)] == []
