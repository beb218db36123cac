"""The `separate` and `analyze` commands."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from matplotlib.image import imread

from jackkaraoke.media.audio import read_audio
from tests.record import record, save

SONG_URL = "www.example.org/watch?v=a&b"
CHORUS = {"isChorus": True, "duration": 1000, "repeats": [{"start": 500, "duration": 1000}]}
REPLIES = {
    "beat": {
        "beats": [{"index": 0, "start": 1000, "position": 1}, {"index": 1, "start": 1380.0, "position": 2}]
    },
    "chord": {"chords": [{"start": 0, "duration": 2000, "name": "E/G#"}]},
    "chorus": {"chorusSegments": [CHORUS], "repeatSegments": [CHORUS]},
}


@pytest.fixture
def run(tmp_path, monkeypatch, cli):
    """Runs a command beside a.wav, and gives its exit status and its messages."""
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "a.wav", record().mix[:64000])
    return lambda *arguments: cli(*arguments, "--method", "rpca")[::2]


@pytest.fixture
def songle(monkeypatch):
    """A local server's address. The song's own address says how it answers."""
    monkeypatch.setenv("no_proxy", "*")
    over = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            (song,), reply = (
                parse_qs(url.query)["url"],
                REPLIES.get(url.path[len("/api/song/") : -len(".json")]),
            )
            if song == "slow":
                over.wait()
                return
            self.send_response({SONG_URL: 200 if reply else 404, "busy": 503, "portal": 200}.get(song, 404))
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode() if song == SONG_URL else b"<html>")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        server.base = f"http://127.0.0.1:{server.server_port}/api"
        yield server
        over.set()
        server.shutdown()


def load(path):
    return json.loads(path.read_text())


def test_stems_keep_the_songs_rate_length_and_channels(run, tmp_path):
    mix = np.outer((1, 0.5), record().mix[:77777])
    save(tmp_path / "b.wav", mix, 22050)
    assert run("separate", "b.wav", "-o", "out") == (0, "")
    stems, rates = zip(
        *(read_audio(tmp_path / f"out/{name}.wav") for name in ("vocals", "harmonic", "drums")), strict=True
    )
    assert rates == (22050,) * 3
    np.testing.assert_allclose(sum(stems), mix, atol=1e-6)


def test_separate_goes_on_past_a_bad_file(run, tmp_path):
    save(tmp_path / "set" / "a.flac", record().mix[:8000])
    (tmp_path / "set" / "0 bad.mp3").touch()
    status, messages = run("separate", "set", "a.wav", "-o", "out")
    assert (status, messages) == (2, "0 bad.mp3 is empty\n1 of 3 songs could not be separated\n")
    assert sorted(path.parent.name for path in tmp_path.glob("out/*/vocals.wav")) == ["a", "a (2)"]


def test_separate_never_overwrites_its_song(run, tmp_path):
    (tmp_path / "a.wav").rename(tmp_path / "vocals.wav")
    assert "would be overwritten" in run("separate", "vocals.wav", "-o", ".")[1]


def test_analyze_writes_four_documents_and_a_picture(run, tmp_path):
    (tmp_path / "a.lrc").write_text("[00:01]$5 \\ $ さくら")
    assert run("analyze", "a.wav", "-o", "out", "--plot") == (0, "")
    beat, chord, melody, chorus = (
        load(tmp_path / f"out/{kind}.json") for kind in ("beat", "chord", "melody", "chorus")
    )
    assert np.diff([item["start"] for item in beat["beats"]]) == pytest.approx(500, abs=30)
    assert [item["name"] for item in chord["chords"]] == ["C", "Am"]
    assert {64, 67, 60} <= {item["number"] for item in melody["notes"]}
    assert chorus == {"format": 1, "chorusSegments": [], "repeatSegments": []}
    assert len(np.unique(imread(tmp_path / "out/timeline.png")[..., 0])) > 50


def test_edits_beside_the_song_win_and_are_kept(run, tmp_path):
    (tmp_path / "chord.json").write_text(edited := json.dumps(REPLIES["chord"]))
    run("analyze", "a.wav", "-o", "out")
    assert load(tmp_path / "out/chord.json")["chords"][0]["name"] == "E/G#"
    assert "chord.json is kept" in run("analyze", "a.wav", "-o", ".")[1]
    assert (tmp_path / "chord.json").read_text() == edited
    run("analyze", "a.wav", "-o", ".", "--fresh")
    assert load(tmp_path / "chord.json")["chords"][0]["name"] == "C"


def test_songle_is_moved_and_what_it_lacks_is_analysed(run, tmp_path, songle):
    options = "--songle", SONG_URL, "--songle-base", songle.base, "--songle-offset", "0.25"
    status, messages = run("analyze", "a.wav", "-o", "out", *options)
    assert status == 0 and "no melody.json" in messages
    assert [beat["start"] for beat in load(tmp_path / "out/beat.json")["beats"]] == [1250, 1630]
    assert load(tmp_path / "out/chorus.json")["chorusSegments"][0]["repeats"][0]["start"] == 750
    assert load(tmp_path / "out/melody.json")["notes"]


@pytest.mark.parametrize(
    ("song", "cause"),
    [
        ("new", "has not analysed new (404)"),
        ("busy", "answered 503"),
        ("portal", "is not JSON"),
        ("slow", "did not answer within 0.1 s"),
        ("offline", "are you offline?"),
    ],
)
def test_songles_faults_are_named_and_nothing_is_written(run, tmp_path, songle, song, cause):
    if song == "offline":
        songle.shutdown()
        songle.server_close()
    options = (
        "--songle",
        song,
        "--songle-base",
        songle.base,
        "--songle-timeout",
        "0.1" if song == "slow" else "60",
    )
    status, messages = run("analyze", "a.wav", "-o", "out", *options)
    assert status == 2 and cause in messages
    assert not (tmp_path / "out").exists()
