"""The manual's commands are run, a page at a time and in order, on a private JACK server.

They are changed only in where they listen and whom they call: always a free port of loopback.
"""

import contextlib
import functools
import json
import os
import re
import shlex
import subprocess
import threading
import urllib.request
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import soundfile

from jackkaraoke.control.client import OscClient
from jackkaraoke.media.template import read_template
from tests.live.conftest import PATIENCE_S, Program, until
from tests.manual import PAGES, SECONDS, blocks, furnish, quoted
from tests.rig import rms

NOT_RUN_HERE = {
    "make ": "make test is what runs this, and test_demo.py runs the demo",
    "jackkaraoke demo": "test_demo.py runs both",
    ". .venv/": "the tests already run in that environment",
    "cd ": "each page has a folder of its own",
    "jackd ": "it needs a sound card; a dummy server stands in",
    "pip ": "it needs the network, and brings PyTorch",
    "python -m training": "it downloads its material; tests/training runs the recipe small",
}


def commands(page):
    """Those in blocks, then those in the text. `pw-jack` is left off, as PipeWire is not there."""
    lines = [line for _, text in blocks("sh", [page]) for line in text.replace("\\\n", " ").splitlines()]
    lines += [text for text in quoted(page) if re.match(r"(pw-jack )?jackkaraoke \w", text)]
    lines = [line.removeprefix("pw-jack ").replace("SESSION", "karaoke") for line in lines]
    return [
        shlex.split(line, comments=True)
        for line in lines
        if line and not line.startswith(tuple(NOT_RUN_HERE))
    ]


class Reader:
    """Has a method for each command, which runs it and checks what came of it."""

    def __init__(self, cli, jackd, stack):
        self.cli, self.server, self.stack = cli, jackd.name, stack
        self.rack = self.port = None

    def start(self, *words):
        env = os.environ | {"JACK_DEFAULT_SERVER": self.server}
        return self.stack.enter_context(contextlib.closing(Program(Path.cwd(), *words, env=env)))

    def succeeds(self, *words):
        status, printed, errors = self.cli(*words)
        assert (status, re.sub(r"(Compiling|  \[).*\n", "", errors)) == (0, "")
        return printed

    def live(self):
        """The flags that reach the rack. A page that starts none is read with the karaoke session running."""
        if not self.rack:
            self.run("karaoke")
            self.send("/song/load", "my song.mp3")
        return "--osc-port", self.port

    def ask(self, address):
        with OscClient("127.0.0.1", self.port) as client:
            return dict(client.call(address, timeout_s=PATIENCE_S))[address]

    def run(self, session):
        if self.rack:
            self.rack.close()
            assert self.rack.process.returncode == 0
        self.rack = self.start("run", session, "--osc-port", 0)
        self.port = int(self.rack.says(r"Ready: JACK client .* at 48000 Hz, OSC on 127.0.0.1:(\d+)")[1])
        assert Path(f"{session}.toml").exists() and self.ask("/host/connected") == [1]

    def send(self, address, *values):
        printed = self.succeeds("send", address, *values, *self.live())
        if address == "/song/load":
            until(lambda: self.ask("/song/title") == [Path(values[0]).stem])
        elif address == "/song/play":
            until(lambda: self.ask("/song/position")[0] > 0.5 and self.ask("/main/level_l")[0] > -40)
        elif values:
            assert list(map(str, self.ask(address))) == list(values)
        else:
            assert "/song/title my song\n" in printed

    def oscsend(self, _host, _port, address, *values):
        subprocess.run(["oscsend", "127.0.0.1", str(self.live()[1]), address, *values], check=True)
        until(lambda: self.ask("/song/position")[0] == pytest.approx(float(values[1]), abs=0.1))

    def monitor(self, *patterns):
        printed = self.succeeds("monitor", *patterns, "--seconds", 0.2, *self.live())
        assert {line.split("/")[1] for line in printed.splitlines()} == {p.strip("/") for p in patterns}

    def doctor(self, *words):
        status, report, _ = self.cli("doctor", *words, "--server", self.server, "--osc-port", self.port or 0)
        if "--loop" in words:  # the dummy driver has no cable; test_doctor.py measures a loop
            assert status == 1 and "did not come back on system:capture_1" in report
        else:
            assert status == 0 and "is a valid session" in report
            assert ("A rack is answering" in report) == bool(self.rack)

    def surface(self, *words):
        if "--web" in words:
            words = [word.replace("0.0.0.0", "127.0.0.1") for word in words]
            address = self.start("surface", *words, "--web-port", 0, *self.live()).says(r"http://\S+\n")[0]
            with urllib.request.urlopen(address.strip()) as page:
                assert b"<title>jackkaraoke" in page.read()
        else:
            written = [Path(line) for line in self.succeeds("surface", *words).splitlines()]
            assert sorted(path.suffix for path in written if path.stat().st_size) == [".json", ".md", ".tosc"]

    def render(self, *words):
        self.succeeds("render", *words)
        assert rms(soundfile.read(_out(words) / "song_mix_l.wav")[0]) > 0.01
        last = json.loads((_out(words) / "state.jsonl").read_text().splitlines()[-1])
        assert last["args"][0] == pytest.approx(SECONDS, abs=0.5)

    def separate(self, source, *words):
        self.succeeds("separate", source, *words)
        for folder in [song.stem for song in Path(source).glob("*")] or [""]:
            for stem in "vocals", "harmonic", "drums":
                assert soundfile.info(_out(words) / folder / f"{stem}.wav").duration == pytest.approx(
                    SECONDS, abs=0.1
                )

    def analyze(self, *words):
        songle = "--songle" in words
        self.succeeds("analyze", *words, *(["--songle-base", self.songle()] if songle else []))
        beats = [beat["start"] for beat in json.loads((_out(words) / "beat.json").read_text())["beats"]]
        assert beats == [1400] if songle else len(beats) > SECONDS
        assert (_out(words) / "timeline.png").exists()

    def songle(self):
        """A local stand-in for the site."""
        replies = {
            "beat": {"beats": [{"start": 1000, "position": 1}]},
            "chord": {"chords": []},
            "melody": {"notes": []},
            "chorus": {"repeatSegments": []},
        }
        Path("site/song").mkdir(parents=True)
        for kind, reply in replies.items():
            Path(f"site/song/{kind}.json").write_text(json.dumps(reply))
        quiet = type("Quiet", (SimpleHTTPRequestHandler,), {"log_message": lambda *_: None})
        handler = functools.partial(quiet, directory="site")
        server = self.stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        self.stack.callback(server.shutdown)
        return f"http://127.0.0.1:{server.server_port}"

    def score(self, *words):
        assert re.findall(r"^\d +(\w+)", self.succeeds("score", *words), re.M) == [
            "Soprano",
            "Alto",
            "Tenor",
            "Bass",
        ]

    def template(self, *words):
        self.succeeds("template", *words)
        assert (read_template(_out(words)).note > 0).sum() > 500


def _out(words):
    return Path(words[words.index("-o") + 1])


# The commands in figures.md are the benchmarks, which need recordings.
@pytest.mark.parametrize("page", [page for page in PAGES if page != "figures.md" and commands(page)])
def test_a_pages_commands_work(page, cli, jackd, stack, tmp_path, monkeypatch):
    monkeypatch.chdir(furnish(tmp_path))
    monkeypatch.setenv("no_proxy", "*")
    reader = Reader(cli, jackd, stack)
    for words in commands(page):
        name, *arguments = words[1:] if words[0] == "jackkaraoke" else words
        getattr(reader, name)(*arguments)
