import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from jackkaraoke.media.midi_events import read_events, write_events
from tests.rig import noise, sine

SESSION = 'format = 1\ninputs = ["in"]\nmidi_inputs = ["keys"]\n'
SESSION += '[plugins.a]\ntype = "probe"\nsource = "in"\nkeys = "keys"'


@pytest.fixture
def render(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(SESSION)
    soundfile.write("tone.flac", sine(440, 1, rate=16000), 16000)
    return lambda *flags, out="out": cli("render", "s.toml", "-o", out, *flags)


@pytest.mark.parametrize("rate", [44100, 48000, 96000])
def test_it_resamples_and_writes_sound_and_a_report(render, rate):
    assert render("-i", "in=tone.flac", "--rate", rate, "--block", "16,4096,100")[0] == 0
    samples, file_rate = soundfile.read("out/a_out.wav")
    assert (file_rate, len(samples), soundfile.info("out/a_out.wav").subtype) == (rate, rate, "FLOAT")
    np.testing.assert_allclose(samples[1100:-1000], sine(440, 1, rate=rate)[1000:-1100], atol=1e-3)
    report = json.loads(Path("out/report.json").read_text())
    assert (report["rate"], report["block"], report["latency"]) == (rate, 16, {"a_out": 100})
    assert 0 < report["load"]["mean"] <= report["load"]["max"] >= report["load"]["p999"]


def test_it_logs_first_values_changes_and_errors(render):
    sends = ["--send", "0.5 /a/gain 0.25", "--send", "0.6 /a/gain 0.25", "--send", "0.7 /a/file 'no such'"]
    status, _, error = render("--seconds", 1, "--block", 480, "--watch", "/a/gain", *sends)
    rows = [json.loads(line) for line in Path("out/state.jsonl").read_text().splitlines()]
    assert [(row["t"], row["address"], row["args"][0]) for row in rows] == [
        (0.01, "/a/gain", 1.0),
        (0.51, "/a/gain", 0.25),
        (0.71, "/error", "/a/file"),
    ]
    assert status == 0 and 'no file "no such"' in error


def test_the_files_hold_nothing_that_differs_between_runs(render):
    for out in "one", "two":
        render("-i", "in=tone.flac", out=out)
    assert Path("one/a_out.wav").read_bytes() == Path("two/a_out.wav").read_bytes()
    assert b"PEAK" not in Path("one/a_out.wav").read_bytes()[:200], "that chunk holds the time of day"


@pytest.mark.parametrize("block", [128, 4096])
def test_spill_comes_back_at_its_delay_and_level(render, block):
    soundfile.write("click.wav", np.eye(1, 2000)[0], 48000, "FLOAT")
    render("-i", "in=click.wav", "--spill", "a_out:in:-20:10", "--block", block)
    samples = soundfile.read("out/a_out.wav")[0]
    assert np.flatnonzero(samples).tolist() == [100, 680, 1260, 1840]
    assert samples[[100, 680, 1260]] == pytest.approx([1, 0.1, 0.01])


def test_midi_goes_in_and_out_as_files(render):
    write_events(Path("keys.mid"), [(4800, 0x90, 60, 99), (9600, 0xC0, 5, 0)], 48000)
    render("-i", "keys=keys.mid")
    assert read_events(Path("out/a_notes.mid"), 48000) == [(4800, 0x90, 72, 99), (9600, 0xC0, 17, 0)]


def test_midi_timed_in_frames_of_film_is_refused(render):
    write_events(Path("keys.mid"), [(4800, 0x90, 60, 99)], 48000)
    data = Path("keys.mid").read_bytes()
    Path("keys.mid").write_bytes(data[:12] + bytes([256 - 25, 40]) + data[14:])
    assert "no single tempo map" in render("-i", "keys=keys.mid")[2]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "--seconds"),
        (["-i", "inn=tone.flac"], 'did you mean "in"'),
        (["-i", "tone.flac"], "INPUT=FILE"),
        (["-i", "in=gone.wav"], "no such file"),
        (["-i", "in=s.toml"], "s.toml"),
        (["-i", "keys=s.toml"], "MIDI"),
        (["--seconds", "-1"], "above 0"),
        (["--block", "0"], "--block"),
        (["--rate", "10"], "10 Hz"),
        (["--watch", "/a/gian"], '"/a/gain"'),
        (["--send", "/a/gain 1"], "SECONDS"),
        (["--send", "1 /a/gian 1"], '"/a/gain"'),
        (["--spill", "a_out:in"], "OUTPUT:INPUT:DB:MS"),
        (["--spill", "a_ot:in:-6:9"], '"a_out"'),
        (["--seconds", "1", "-o", "s.toml"], "cannot write"),
    ],
)
def test_a_bad_flag_is_named(render, flags, cause):
    status, _, error = render(*flags)
    assert status == 2 and cause in error.splitlines()[-1]


def test_the_documented_plugin_loads_through_its_entry_point_without_libjack(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/plugins.md").read_text()
    source, entry, session = re.findall(r"```\w+\n(.*?)```", manual, re.DOTALL)
    (tmp_path / "tremolo.py").write_text(source)
    (tmp_path / "s.toml").write_text(session)
    (tmp_path / "jack.py").write_text("raise OSError('JACK library not found')")
    (info := tmp_path / "tremolo-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: tremolo\nVersion: 1\n")
    (info / "entry_points.txt").write_text(entry.replace("project.entry-points.", "").replace('"', ""))
    soundfile.write(tmp_path / "in.wav", sound := noise(0.5), 48000, "FLOAT")
    command = [sys.executable, "-m", "jackkaraoke", "render", "s.toml", "-o", "out", "-i", "mic=in.wav"]
    subprocess.run(command, cwd=tmp_path, check=True)
    expected = sound * np.cos(np.pi * 5 * np.arange(1, len(sound) + 1) / 48000) ** 2
    np.testing.assert_allclose(soundfile.read(tmp_path / "out/shake_out.wav")[0], expected, atol=1e-6)
