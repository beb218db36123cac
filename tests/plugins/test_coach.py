import json

import numpy as np
import pytest

from jackkaraoke.errors import UserError
from jackkaraoke.plugins.coach.phrases import find_phrases
from tests import ballad
from tests.rig import RATE, build, noise, run, sine

ALONE = {"coach": {"type": "coach", "mic": "mic"}}


def strum(notes, seconds, rate=RATE):
    hz = 440 * 2 ** ((np.array(notes) - 69) / 12)
    return sum(sine(n * each, seconds, 0.05 / n, rate) for each in hz for n in range(1, 6))


def lesson(song, folder, mic, send=(), key=0, blocks=(960,), **keys):
    karaoke = {"type": "karaoke", "song": song, "playing": True, "key": key}
    plugins = {"song": karaoke, "coach": {"type": "coach", "mic": "mic", "song": "song", **keys}}
    return run(
        plugins, {"mic": mic}, folder=folder, blocks=blocks, send=send, watch=["/coach", "/song/position"]
    )


@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_pitch_raw_and_as_a_note_above_the_threshold(rate):
    send = [(0.3, "/coach/threshold", -10)]
    out = run(ALONE, {"mic": sine(282, 0.5, rate=rate)}, rate=rate, send=send, watch=["/coach"])
    assert out.at("/coach/pitch", 0.25) == pytest.approx(282, abs=0.5)
    assert out.at("/coach/note", 0.25) == "C#4"
    assert out.at("/coach/note_cents", 0.25) == pytest.approx(30, abs=3)
    assert (out.last("/coach/pitch"), out.last("/coach/note"), out.last("/coach/chord")) == (0, "N", "N")


def test_all_24_chords_and_none_in_noise():
    chords = [(root, third) for third in (4, 3) for root in range(12)]
    sounds = [strum([48 + root, 55 + root, 60 + root + third], 0.8) for root, third in chords]
    out = run(ALONE, {"mic": np.concatenate([*sounds, noise(2)])}, blocks=[960], watch=["/coach/chord"])
    roots = "C C# D D# E F F# G G# A A# B"
    names = [f"{root}:{kind}" for kind in ("maj", "min") for root in roots.split()]
    assert [out.at("/coach/chord", 0.8 * n + 0.79) for n in range(24)] == names
    assert out.last("/coach/chord") == "N"


def test_chords_are_judged_against_the_song_in_its_key(ballad_song, tmp_path):
    out = lesson(ballad_song, tmp_path, strum([50, 57, 66], 4), key=2, auto_report=False)
    shown = [
        [out.at(f"/coach/chord_{name}", t) for name in ("summed", "wanted", "verdict")] for t in (1.9, 3.9)
    ]
    assert shown == [["D:maj", "D:maj", "right"], ["D:maj", "B:min", "wrong"]]


def test_a_take_is_marked_and_reported_and_its_weakest_phrase_can_be_looped(ballad_song, tmp_path):
    t = np.arange(0, 19, 0.01)
    flat, late = (t > 4.5) & (t < 8.5), (t > 8.5) & (t < 12.5)
    mic = ballad.voice(np.where(t < 16.9, t - 0.2 * late, np.nan), -12 - 0.9 * flat)
    out = lesson(ballad_song, tmp_path, mic, [(16.9, "/song/stop"), (17.5, "/coach/practise", 1)])
    assert np.median([out.at("/coach/cents", at) for at in np.arange(5.2, 8, 0.1)]) == pytest.approx(
        -90, abs=6
    )
    assert [out.at("/coach/late", at) for at in (4, 12)] == pytest.approx([0, 200], abs=25)
    report = json.loads((tmp_path / "reports/ballad-1.json").read_text())
    good, flat, late, _ = report["phrases"]
    assert good["score"] >= 95
    assert (flat["cents"], late["late_ms"]) == (pytest.approx(-90, abs=6), pytest.approx(200, abs=25))
    assert report["weakest"] == [flat, late]
    assert flat["score"] < report["score"] == out.at("/coach/score", 17.2) < good["score"]
    assert flat["text"] == "Line 1"
    assert flat["advice"].endswith("cents flat")
    assert (tmp_path / out.last("/coach/last_report")).read_bytes()[:4] == b"\x89PNG"
    assert (out.last("/song/loop_start"), out.last("/song/loop_end")) == pytest.approx((3, 8.6), abs=0.02)
    assert out.last("/song/position") == pytest.approx(4.5, abs=0.02)


def test_reports_are_never_overwritten_and_silence_gets_none(ballad_song, tmp_path):
    out = lesson(ballad_song, tmp_path, np.zeros(5 * RATE, np.float32), [(4.9, "/coach/write_report")])
    assert out.errors == [("/coach/write_report", "no phrase has been sung to a song yet")]
    (tmp_path / "marks").mkdir()
    (tmp_path / "marks/ballad-1.png").write_text("earlier")
    lesson(ballad_song, tmp_path, ballad.voice(ballad.path((0, 0), (5, 5))), reports="marks")
    names = sorted(path.name for path in tmp_path.rglob("*.*"))
    assert names == ["ballad-1.png", "ballad-2.json", "ballad-2.png"]


def test_without_lyrics_phrases_end_at_breaths_and_long_ones_are_cut():
    notes = np.zeros(2000, np.float32)
    for start, stop in (100, 200), (210, 300), (400, 410), (500, 1000), (1020, 1500):
        notes[start:stop] = 60
    assert [phrase[:2] for phrase in find_phrases(notes, 0.01, [])] == [(100, 300), (500, 1000), (1020, 1500)]
    assert find_phrases(np.zeros(9, np.float32), 0.01, []) == []


def test_the_song_must_be_a_karaoke_plugin():
    with pytest.raises(UserError, match='song: there is no plugin "ave"'):
        build({"coach": {**ALONE["coach"], "song": "ave"}}, ["mic"])


def test_block_size_does_not_matter(ballad_song, tmp_path):
    mic = ballad.voice(ballad.path((0, 0), (2, 2)), 0.3)
    ears = [
        lesson(ballad_song, tmp_path, mic, blocks=b).rack.plugins["coach"].dsp for b in ([128], [17, 4096])
    ]
    assert ears[0].log[:, 1].any()
    np.testing.assert_array_equal(ears[0].log, ears[1].log)
