"""What the README and docs/ tell a user to write must work."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer.main

from jackkaraoke.cli.main import program
from jackkaraoke.control.maps import Maps
from jackkaraoke.demo import tune
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.session import Session
from jackkaraoke.media.audio import write_audio
from tests.rig import RATE, sine

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page.read_text() for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(language):
    pattern = rf"```{language}\n(.*?)```"
    return [(name, text) for name, page in PAGES.items() for text in re.findall(pattern, page, re.DOTALL)]


def merged(base, changes):
    both = {
        key: merged(base[key], value) for key, value in changes.items() if isinstance(base.get(key), dict)
    }
    return base | changes | both


@pytest.mark.parametrize(("page", "text"), [block for block in blocks("toml") if block[0] != "plugins.md"])
def test_a_documented_session_or_map_loads(tmp_path, page, text):
    """A fragment is taken as a change to the karaoke session. Each file that it names is made."""
    text = text.replace(".mxl", ".mid")
    table, karaoke = tomllib.loads(text), Session(ROOT / "sessions/karaoke.toml").table
    for name in re.findall(r'"([^"]+\.(?:wav|flac|mp3|ogg|mid))"', text):
        if name.endswith("mid"):
            tune.write_score(tmp_path / name)
        else:
            write_audio(tmp_path / "sound.wav", sine(220, 1), RATE)
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / "sound.wav").rename(tmp_path / name)
    if "map" in table:
        (tmp_path / "map.toml").write_text(text)
        table = {"osc": {"maps": "map.toml"}}
    session = Session(tmp_path / "s.toml", table if "format" in table else merged(karaoke, table))
    rack = Rack(session, RATE, live=False)
    assert rack.plugins and bool(Maps(session).controls(rack)) == ("[map]" in text)


COMMANDS = [
    shlex.split(line, comments=True)[1:]
    for _, text in blocks("sh")
    for line in text.replace("\\\n", " ").splitlines()
    if line.startswith("jackkaraoke ")
]


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_a_documented_command_is_understood(words):
    command = typer.main.get_command(program(words)).commands[words[0]]
    assert not command.make_context(words[0], words[1:]).args


def test_every_documented_address_exists():
    sections = re.findall(r"called `(\w+)`.*?\n\n(.*?)(?:\n\n|\Z)", PAGES["reference.md"], re.DOTALL)
    known = {
        f"/{plugin}/{name}" for plugin, rows in sections for name in re.findall(r"^\| `(\w+)`", rows, re.M)
    }
    pattern = rf"[` \"](/(?:{'|'.join(plugin for plugin, _ in sections)})/\w+)[` \"\n]"
    named = {(name, address) for name, page in PAGES.items() for address in re.findall(pattern, page)}
    assert len(named) > 20
    assert [(name, address) for name, address in named if address not in known] == []


def test_every_link_leads_somewhere():
    links = [
        (name, link) for name, page in PAGES.items() for link in re.findall(r"\]\((?!http|#)([^)#]+)", page)
    ]
    assert len(links) > 10
    assert [
        (n, link) for n, link in links if not (ROOT / ("" if n == "README.md" else "docs") / link).exists()
    ] == []
