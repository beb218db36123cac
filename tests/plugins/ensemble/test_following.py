import numpy as np
import pytest

from jackkaraoke.dsp.voice import sing
from jackkaraoke.host.offline import Spill
from tests.notation import musicxml
from tests.plugins.ensemble.group import HOP_S, PIECE, RATE, between, errors_s, path_of, silence, through
from tests.rig import assert_block_size_does_not_matter, noise, rms

OPENING = path_of(silence(1.5), through(0, 7.5, 0.85))


@pytest.mark.parametrize("rate", [16000, 44100, 48000, 96000])
def test_it_waits_for_the_first_entry_and_keeps_up_with_a_changing_tempo(rehearsal, rate):
    path = path_of(silence(1), through(0, 4, 0.8), through(4, 7, 1.1))
    out = rehearsal.run(rehearsal.microphones(path, rate=rate), rate=rate, watch=["bar", "beat", "tempo"])
    assert not out.audio["choir_mix"][:rate].any()
    assert np.nanmean(errors_s(out, path)[130:]) < 0.06
    assert rehearsal.on_note(out, path, rate=rate) > 0.85
    assert (out.at("/choir/bar", 4.5), out.at("/choir/beat", 4.5)) == (2, 2)
    assert out.at("/choir/tempo", 5.9) == pytest.approx(96, abs=5)


@pytest.mark.parametrize("tempo", [0.55, 1.6])
def test_the_written_tempo_may_be_far_off(rehearsal, tempo):
    path = through(0, 7.5, tempo)
    assert np.mean(errors_s(rehearsal.run(rehearsal.microphones(path)), path)[200:]) < 0.07


@pytest.mark.parametrize("parts", [("Alto", "Tenor", "Bass"), ("Bass",)])
@pytest.mark.parametrize("start", [-2.0, 1.3])
def test_it_sings_in_the_groups_tuning_as_that_sinks(rehearsal, parts, start):
    tuning = start - np.linspace(0, 0.5, len(OPENING))
    out = rehearsal.run(rehearsal.microphones(OPENING, parts, semitones=tuning))
    assert rehearsal.on_note(out, OPENING, semitones=tuning, after_s=3) > 0.85
    assert out.last("/choir/drift") == pytest.approx(100 * tuning[-1], abs=20)


def test_it_goes_along_when_the_group_slips_by_a_whole_tone(rehearsal):
    path = through(0, 10)
    out = rehearsal.run(rehearsal.microphones(path, semitones=np.where(path < 4.5, 0, -2)))
    assert rehearsal.on_note(out, path, semitones=-2, after_s=7.5) > 0.85


def test_key_moves_the_expected_pitch(rehearsal):
    out = rehearsal.run(rehearsal.microphones(OPENING, semitones=-5), key=-5)
    assert rehearsal.on_note(out, OPENING, semitones=-5) > 0.85
    assert out.last("/choir/drift") == pytest.approx(0, abs=10)


def test_a_flat_singer_counts_and_is_shown_but_does_not_drag_the_tuning(rehearsal):
    inputs = rehearsal.microphones(OPENING, ("Alto", "Bass"))
    inputs["tenor"] = rehearsal.voice("Tenor", OPENING, semitones=-0.6)
    out = rehearsal.run(inputs, watch=["tenor/cents", "tenor/pitch", "tenor/level"])
    assert out.last("/choir/drift") == pytest.approx(0, abs=12)
    assert out.last("/choir/tenor/weight") > 0.8
    assert np.median(out.state("/choir/tenor/cents")[1]) == pytest.approx(-55, abs=12)
    assert out.at("/choir/tenor/pitch", 10) == pytest.approx(196 * 2 ** (-0.6 / 12), rel=0.015)
    assert out.at("/choir/tenor/level", 10) == pytest.approx(-26, abs=1)


def nuisance(kind, inputs):
    frames = np.arange(len(inputs["alto"]))
    return {
        "dead": 0 * inputs["alto"],
        "bleed": 0.12 * (inputs["alto"] + inputs["bass"]),
        "percussion": noise(len(frames) / RATE, 0.3, RATE) * np.exp(-(frames % 3000) / 400, dtype=np.float32),
        "hum": 0.02 * np.sign(np.sin(2 * np.pi * 100 * (frames + 0.5) / RATE), dtype=np.float32),
        "another tune": np.roll(inputs["bass"], 3 * RATE) * (inputs["bass"] != 0),
    }[kind]


@pytest.mark.parametrize("kind", ["dead", "bleed", "percussion", "hum", "another tune"])
def test_a_useless_microphone_does_no_harm(rehearsal, kind):
    path = path_of(silence(3), OPENING)
    inputs = rehearsal.microphones(path, ("Alto", "Bass"))
    out = rehearsal.run(inputs | {"tenor": nuisance(kind, inputs)})
    assert rehearsal.on_note(out, path) > 0.85
    assert out.last("/choir/tenor/weight") < 0.35


def test_six_microphones_with_a_shared_part_an_octave_and_percussion(rehearsal):
    inputs = rehearsal.microphones(OPENING)
    inputs["second"] = rehearsal.voice("Alto", OPENING - 0.03, semitones=-12)
    inputs["third"] = rehearsal.voice("Bass", OPENING + 0.03, semitones=12)
    inputs["drums"] = nuisance("percussion", inputs)
    singers = {"ALTO": ["alto", "second"], "3": "tenor", "bass": ["bass", "third"], "percussion": "drums"}
    out = rehearsal.run(inputs, singers=singers)
    assert rehearsal.on_note(out, OPENING) > 0.88
    assert [out.last(f"/choir/{name}/weight") > 0.8 for name in inputs] == [True] * 5 + [False]


def test_it_holds_a_fermata_for_as_long_as_the_group_does(rehearsal):
    path = path_of(through(0, 7), through(7, 8, 0.2), silence(0.4), through(8, 10))
    out = rehearsal.run(rehearsal.microphones(path))
    assert rehearsal.on_note(out, np.where((path > 7.1) & (path < 8), path, np.nan)) > 0.99
    assert rehearsal.on_note(out, path, after_s=12.4) > 0.8


def test_it_goes_on_alone_at_the_groups_tempo_even_if_they_cut_their_last_note(rehearsal):
    path = through(0, 18, 1.2)
    out = rehearsal.run(rehearsal.microphones(np.where((path > 9.7) & (path < 10), np.nan, path)))
    assert out.at("/choir/status", 10) == "alone"
    assert rehearsal.on_note(out, np.where(path > 10, path, np.nan)) > 0.75
    assert errors_s(out, path)[-200:].max() < 0.1


def test_it_comes_in_on_time_after_its_own_rest(rehearsal):
    path = through(0, 15)
    out = rehearsal.run(rehearsal.microphones(path, ("Soprano",)), missing=["Alto"])
    assert 12 + np.argmax(abs(between(out.audio["choir_alto"], 12, 15)) > 0.02) / RATE == pytest.approx(
        14, abs=0.05
    )


@pytest.mark.parametrize(
    "spills", [(), (Spill("choir_mix", "alto", -12, 9), Spill("choir_mix", "bass", -12, 12))]
)
def test_it_falls_silent_when_the_group_stops(rehearsal, spills):
    path = path_of(through(0, 4.2), silence(3))
    out = rehearsal.run(rehearsal.microphones(path), spills=spills)
    assert rms(between(out.audio["choir_mix"], 3, 4)) > 0.03
    assert rms(between(out.audio["choir_mix"], 5.5, 7.2)) < 1e-4
    assert out.last("/choir/status") == "waiting"


@pytest.mark.parametrize("parts", [("Alto", "Tenor", "Bass"), ("Bass",)])
@pytest.mark.parametrize(("bar", "pause_s"), [(1, 2.5), (2, 0.6), (8, 2.5), (9, 0.0)])
def test_it_finds_a_restart_within_three_seconds(rehearsal, parts, bar, pause_s):
    path = path_of(through(0, 6.3), silence(pause_s), through(2 * bar - 2, 2 * bar + 1.6))
    out = rehearsal.run(rehearsal.microphones(path, parts))
    assert errors_s(out, path)[round((9.3 + pause_s) / HOP_S) :].max() < 0.15


def test_it_starts_far_into_a_long_score(rehearsal):
    inputs = rehearsal.microphones(through(0, 6))
    long = {part: " | ".join([*["r:4"] * 700, bars]) for part, bars in PIECE.items()}
    (rehearsal.folder / "piece.xml").write_text(musicxml(long, bpm=120))
    assert rehearsal.run(inputs).last("/choir/position") == pytest.approx(1406, abs=0.1)


def test_talk_does_not_set_it_off_for_long(rehearsal):
    rng = np.random.default_rng(0)
    syllables = [np.geomspace(*rng.uniform(150, 260, 2), 18).tolist() + [0] * 7 for _ in range(24)]
    talk = sing(np.ravel(syllables), 0.03, HOP_S, RATE)
    out = rehearsal.run({"alto": talk, "tenor": 0.1 * talk, "bass": 0.1 * talk})
    assert np.mean(abs(out.audio["choir_mix"]) > 1e-3) < 0.15


def test_after_the_end_it_waits_at_the_beginning(rehearsal):
    out = rehearsal.run(rehearsal.microphones(path_of(through(14, 20), silence(2.5))))
    assert (out.last("/choir/status"), out.last("/choir/position")) == ("waiting", 0)


def test_block_size_does_not_matter(rehearsal):
    inputs = rehearsal.microphones(path_of(through(0, 1.5)), rate=48000)
    sent = [(1.0, "/choir/count_in"), (1.3, "/choir/pitches")]
    assert_block_size_does_not_matter(rehearsal.plugins(inputs), inputs, folder=rehearsal.folder, send=sent)
