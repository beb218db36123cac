import numpy as np
import pytest

from jackkaraoke.errors import UserError
from jackkaraoke.host.offline import Spill
from jackkaraoke.media.audio import read_mono
from jackkaraoke.plugins.ensemble.recorder import Recorder
from tests.plugins.ensemble.group import RATE, between, errors_s, path_of, pitch_of, silence, through
from tests.rig import build, noise


@pytest.mark.parametrize("command", [("/choir/goto", 5), ("/choir/mark", "b")])
def test_it_waits_where_it_is_sent(rehearsal, command):
    path = path_of(silence(1), through(8, 10))
    out = rehearsal.run(rehearsal.microphones(path, ("Alto",)), [(0.2, *command)], watch=["bar"])
    assert (out.at("/choir/bar", 0.9), out.at("/choir/status", 0.9)) == (5, "waiting")
    assert errors_s(out, path)[150:].max() < 0.15


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (("/choir/goto", 11), "no bar 11; use 1 to 10"),
        (("/choir/mark", "C"), 'no mark "C"; it has B'),
        (("/choir/loop", 4, 2), "bar 2 does not come after bar 4"),
    ],
)
def test_a_wrong_place_is_an_error(rehearsal, command, cause):
    out = rehearsal.run(rehearsal.microphones(silence(0.2)), [(0.1, *command)])
    assert cause in out.errors[0][1]
    assert out.last("/choir/looping") == []


def test_a_loop_goes_round_until_it_is_ended(rehearsal):
    path = path_of(silence(0.5), through(2, 6), through(2, 6), silence(0.4), through(2, 7.5))
    out = rehearsal.run(rehearsal.microphones(path), [(0.1, "/choir/loop", 2, 3), (10.0, "/choir/unloop")])
    assert np.mean(errors_s(out, path)[~np.isnan(path)] < 0.1) > 0.93
    assert rehearsal.on_note(out, path) > 0.85


def test_starting_pitches_are_given_from_the_bottom_and_do_not_start_the_piece(rehearsal):
    sent, spills = [(0.0, "/choir/goto", 2), (0.0, "/choir/pitches")], [Spill("choir_mix", "bass", -6, 9)]
    out = rehearsal.run(rehearsal.microphones(silence(4)), sent, spills=spills, key=-1)
    assert pitch_of(out.audio["choir_mix"], 400)[40:320:80] == pytest.approx([52, 59, 68, 76], abs=0.1)
    assert out.state("/choir/status")[1].tolist() == ["waiting"]


def test_a_count_in_lets_the_missing_part_begin(rehearsal):
    sent = [(0.0, "/choir/goto", 6), (0.0, "/choir/count_in")]
    out = rehearsal.run(rehearsal.microphones(silence(7)), sent, playing=False, pace=0.8)
    loud = np.flatnonzero(abs(between(out.audio["choir_mix"], 0, 2.45)) > 0.05) / RATE
    assert loud[np.diff(loud, prepend=-1) > 0.1] == pytest.approx([0, 0.625, 1.25, 1.875], abs=0.01)
    assert not between(out.audio["choir_soprano"], 0, 2.45).any()
    assert rehearsal.on_note(out, path_of(silence(2.5), through(10, 13.6, 0.8))) > 0.88


def test_any_run_of_commands_leaves_it_able_to_follow(rehearsal):
    rng = np.random.default_rng(0)
    commands = [
        ("goto", 10),
        ("goto", 1),
        ("loop", 10),
        ("loop", 1, 1),
        ("unloop",),
        ("pitches",),
        ("count_in",),
    ]
    commands += [
        ("playing", 0),
        ("playing", 1),
        ("key", 12),
        ("key", -12),
        ("pace", 0),
        ("pace", 9),
        ("fader", 2),
    ]
    commands += [("missing", 1, 2, 3, 4), ("missing", ""), ("missing", 4), ("vibrato", 60), ("vowel", "ah")]
    drawn = [commands[index] for index in rng.integers(len(commands), size=80)]
    sent = [
        (at, f"/choir/{name}", *args)
        for at, (name, *args) in zip(np.sort(rng.uniform(0, 20, 80)), drawn, strict=True)
    ]
    settled = {"playing": 1, "key": 0, "pace": 1, "missing": "Soprano", "unloop": 1, "rewind": 1}
    sent += [(20.5, f"/choir/{name}", value) for name, value in settled.items()]
    again = path_of(silence(21), through(0, 6))
    out = rehearsal.run(rehearsal.microphones(path_of(through(0, 20), again[2000:])), sent)
    assert not out.errors
    assert rehearsal.on_note(out, again, after_s=22) > 0.85


def test_unarmed_it_is_silent(rehearsal):
    out = rehearsal.run(rehearsal.microphones(through(0, 2)), playing=False)
    assert not out.audio["choir_mix"].any()
    assert out.last("/choir/status") == "off"


def test_each_recording_is_a_new_file_that_serves_as_a_take(rehearsal):
    inputs = rehearsal.microphones(through(0, 10))
    sent = [(0.0, "/choir/record"), (1.0, "/choir/record", 0), (2.0, "/choir/record", 1)]
    assert rehearsal.run(inputs, sent).last("/choir/recorded")[0] == "piece-alto-002.wav"
    first = read_mono(rehearsal.folder / "takes/piece-bass-001.wav", RATE)
    assert len(first) == pytest.approx(RATE, abs=RATE / 25)
    np.testing.assert_allclose(first, inputs["bass"][: len(first)], atol=1e-6)
    second = read_mono(rehearsal.folder / "takes/piece-bass-002.wav", RATE)
    np.testing.assert_allclose(second, inputs["bass"][-len(second) :], atol=1e-6)

    path = through(0, 7)
    keys = {"missing": ["Tenor"], "takes": {"Tenor": "takes/piece-tenor-002.wav"}}
    out = rehearsal.run(rehearsal.microphones(path, ("Alto", "Bass")), sent[:1], **keys)
    assert rehearsal.on_note(out, path, "Tenor") > 0.8
    assert len(list((rehearsal.folder / "takes").iterdir())) == 8


def test_a_recording_is_whole_before_it_is_closed_and_keeps_time_through_a_stall(tmp_path):
    tape, recorder = noise(1, rate=RATE)[None], Recorder(tmp_path, ["one"], RATE, 0)
    assert (recorder.save(tape, 1000), recorder.save(tape, 1000 + 2 * RATE)) == (0, 1.1)
    assert len(read_mono(recorder.paths[0], RATE)) == 1000 + 2 * RATE
    recorder.close()


def test_a_folder_that_cannot_be_written_is_an_error(rehearsal):
    out = rehearsal.run(
        rehearsal.microphones(silence(0.2)), [(0.1, "/choir/record")], record_to="piece.xml/a"
    )
    assert "cannot record to" in out.errors[0][1]


def test_a_rack_rebuilt_for_another_rate_keeps_its_place_and_loop(rehearsal):
    inputs = rehearsal.microphones(silence(0.2))
    before = rehearsal.run(inputs, [(0.0, "/choir/loop", 3, 4)]).rack.plugins["choir"]
    after = build(rehearsal.plugins(inputs), inputs, folder=rehearsal.folder).plugins["choir"]
    after.resume(before)
    assert (after.seen.cue_s, after.looping()) == (4.0, [3, 4])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"singers": {"Mezzo": "alto"}}, 'singers: the score has no part "Mezzo".*"Soprano"'),
        ({"singers": {"Alto": "alto", "Tenor": "alto"}}, '"alto" is named twice'),
        ({"singers": {"percussion": "alto"}}, "nobody to follow"),
        ({"missing": [5]}, 'missing: the score has no part "5"'),
        ({"takes": {"Tenor": "piece.xml"}}, "takes: piece.xml is not audio"),
    ],
)
def test_a_wrong_session_names_its_key(rehearsal, keys, cause):
    with pytest.raises(UserError, match=cause):
        build(rehearsal.plugins(["alto"], **keys), ["alto"], folder=rehearsal.folder)
