import mido
import numpy as np
import pytest
import soundfile

from jackkaraoke.errors import UserError
from jackkaraoke.media.template import read_template
from tests.plugins.corrector.session import correct, corrected, lead, save
from tests.rig import RATE, build, rms
from tests.vowels import line, note_at, notes_between, sing, wobble


@pytest.mark.parametrize("octaves", [-1, 0, 1])
def test_a_recording_gives_its_vibrato_and_slide_in_the_singers_octave(tmp_path, octaves):
    model = wobble(np.concatenate([line((60, 0.4)), np.linspace(60, 62, 9600), line((62, 0.4))]), 0.5)
    soundfile.write(tmp_path / "model.flac", sing(model), RATE)
    sound = sing(line((59.4, 0.45), (61.5, 0.55)) + 12 * octaves)
    out = corrected(sound, template=str(tmp_path / "model.flac"), playing=True, slack_ms=0)
    error = notes_between(out, 0.1, 0.9) - 12 * octaves - model[4800:43200:480]
    assert np.percentile(abs(error), 90) < 0.12


@pytest.mark.parametrize("late_s", [-0.13, 0.13])
@pytest.mark.parametrize("step", [1, 2, -7])
def test_an_early_or_late_note_keeps_its_own_pitch(tmp_path, late_s, step):
    template = save(tmp_path / "t.json", line((57, 0.5), (57 + step, 0.5)))
    sound = sing(line((56.8, 0.5 + late_s), (56.8 + step, 0.4)))
    at_s, (own, neighbour) = 0.5 + late_s / 2, (57, 57 + step) if late_s > 0 else (57 + step, 57)
    for slack_ms, expected in (150, own), (0, neighbour):
        out = corrected(sound, template=template, playing=True, slack_ms=slack_ms)
        assert abs((note_at(out, at_s, 0.04) - expected + 6) % 12 - 6) < 0.05


@pytest.mark.parametrize("off", [-0.85, 0.85])
def test_a_late_note_that_is_well_out_of_tune_is_not_dragged_across_a_leap(tmp_path, off):
    template = save(tmp_path / "t.json", line((57, 0.5), (61, 0.5)))
    out = corrected(sing(line((57, 0.35), (57 + off, 0.27), (61, 0.3))), template=template, playing=True)
    assert note_at(out, 0.56, 0.04) == pytest.approx(57, abs=0.05)


def test_a_late_note_with_vibrato_is_not_dragged_and_moves_on_once(tmp_path):
    template = save(tmp_path / "t.json", line((57, 0.5), (60, 0.5)))
    out = corrected(sing(wobble(line((57, 0.63), (60, 0.3)), 0.5)), template=template, playing=True)
    assert abs(notes_between(out, 0.3, 0.6) - 57).max() < 0.3
    assert abs(notes_between(out, 0.68, 0.85) - 60).max() < 0.3


def test_a_note_that_outlasts_the_templates_keeps_its_pitch_until_the_singer_moves(tmp_path):
    template = save(tmp_path / "t.json", line((58, 0.3)))
    out = corrected(sing(line((57.3, 0.9), (60.3, 0.4))), template=template, playing=True)
    assert [note_at(out, t) for t in (0.8, 1.2)] == pytest.approx([58, 60.3], abs=0.03)


def test_a_note_that_is_simply_wrong_is_corrected(tmp_path):
    template = save(tmp_path / "t.json", line((57, 0.3), (60, 0.6)))
    out = corrected(sing(line((57, 0.9))), template=template, playing=True)
    assert note_at(out, 0.6) == pytest.approx(60, abs=0.03)


def test_a_singer_a_tritone_off_stays_in_one_octave(tmp_path):
    template = save(tmp_path / "t.json", line((57, 1)))
    out = corrected(sing(wobble(line((63, 1)), 0.6)), template=template, playing=True)
    assert np.ptp(notes_between(out, 0.1, 0.9)) < 0.3


def test_a_long_rest_is_left_to_the_singer_or_the_scale(tmp_path):
    keys = {"template": save(tmp_path / "t.json", line((0, 0.6), (58, 0.3))), "playing": True}
    sound = sing(line((57.3, 0.9)))
    assert [note_at(corrected(sound, **keys), t) for t in (0.2, 0.55)] == pytest.approx([57.3, 58], abs=0.03)
    assert note_at(corrected(sound, **keys, scale="major"), 0.2) == pytest.approx(57, abs=0.03)


def test_the_clock_waits_runs_and_seeks(tmp_path):
    template = save(tmp_path / "t.json", line((58, 2), (55, 2)))
    send = [(0.2, "/lead/playing", 1), (0.5, "/lead/seek", 3)]
    out = correct(sing(line((57.3, 0.8))), {"template": template}, send=send)
    assert [note_at(out.audio["lead_out"], t) for t in (0.15, 0.4, 0.7)] == pytest.approx(
        [57.3, 58, 55], abs=0.03
    )
    assert out.last("/lead/position") == pytest.approx(3.3, abs=0.011)


def test_loudness_is_transferred_only_when_asked(tmp_path):
    level_db = np.where(np.arange(200) // 25 % 2, -30.0, -20.0)
    template, sound = save(tmp_path / "t.json", line((57, 2)), level_db), sing(line((57, 2)))
    for loudness, expected_db in (0, 0), (0.5, 5), (1, 10):
        out = corrected(sound, template=template, playing=True, loudness=loudness)
        assert 20 * np.log10(rms(out[80000:83500]) / rms(out[91000:94500])) == pytest.approx(
            expected_db, abs=1.2
        )


def test_templates_switch_while_singing_and_a_bad_one_changes_nothing(tmp_path):
    for name, note in ("a", 56), ("b", 58), ("c", 59):
        save(tmp_path / f"{name}.json", line((note, 2)))
    (tmp_path / "bad.json").write_text("{")
    send = [
        (0.2, "/lead/next_template"),
        (0.4, "/lead/template", "c.json"),
        (0.6, "/lead/template", "bad.json"),
        (0.6, "/lead/template", "none.json"),
    ]
    keys = {"template": "a.json", "templates": ["a.json", "b.json"], "playing": True}
    out = correct(sing(line((57.3, 0.8))), keys, send=send, folder=tmp_path)
    found = [note_at(out.audio["lead_out"], t) for t in (0.15, 0.32, 0.52, 0.72)]
    assert found == pytest.approx([56, 58, 59, 59], abs=0.03)
    assert out.last("/lead/template") == "c.json"
    assert len(out.errors) == 2
    assert all(any(text in reason for _, reason in out.errors) for text in ("not valid JSON", "no file"))


def test_a_score_part_is_a_template_in_the_reference_tuning(tmp_path):
    tracks = [
        [
            mido.MetaMessage("track_name", name=name),
            mido.Message("note_on", channel=channel, note=note),
            mido.Message("note_off", channel=channel, note=note, time=960),
        ]
        for channel, (name, note) in enumerate([("Soprano", 72), ("Alto", 67)])
    ]
    mido.MidiFile(tracks=tracks).save(tmp_path / "duet.mid")
    keys = {"template": "duet.mid", "part": "alto", "playing": True, "tuning_hz": 432}
    out = correct(sing(line((57, 0.6))), keys, folder=tmp_path, send=[(0.3, "/lead/part", "Soprano")])
    assert [note_at(out.audio["lead_out"], t) for t in (0.2, 0.5)] == pytest.approx([54.68, 59.68], abs=0.03)
    with pytest.raises(UserError, match="set `part` to one of Soprano, Alto"):
        build(lead(template="duet.mid"), ["mic"], folder=tmp_path)


def test_cues_give_the_coming_notes(tmp_path):
    notes = wobble(line((57, 0.2), (0, 0.3), (60, 0.6), (62, 0.6), (0, 0.2), (55, 0.5)), 0.4)
    out = correct(sing(line((57, 0.3))), {"template": save(tmp_path / "t.json", notes), "playing": True})
    assert out.last("/lead/cues") == pytest.approx([0.5, 1.1, 60, 1.1, 1.7, 62, 1.9, 2.4, 55], abs=0.1)
    assert correct(sing(line((57, 0.1))), {}).last("/lead/cues") == []


def test_a_template_is_recorded_live_and_used_at_once(tmp_path):
    sound = sing(line((0, 0.3), (58.2, 0.4), (0, 0.2), (57, 0.6)))
    send = [
        (0.1, "/lead/record", "me.json"),
        (0.8, "/lead/stop_recording"),
        (0.85, "/lead/template", "me.json"),
        (0.9, "/lead/seek", 0),
        (1.0, "/lead/record", "me.json"),
    ]
    out = correct(sound, {}, send=send, folder=tmp_path)
    assert read_template(tmp_path / "me.json").phrases().tolist() == [pytest.approx([20, 60], abs=2)]
    assert note_at(out.audio["lead_out"], 1.3) == pytest.approx(58.2, abs=0.03)
    assert out.errors == [("/lead/record", "me.json exists already; give a new name")]


def test_a_recording_outlives_a_failed_save_and_is_saved_on_closing(tmp_path):
    (tmp_path / "file").touch()
    send = [(0, "/lead/record", "me.json"), (0.2, "/lead/save_recording", "file/me.json")]
    out = correct(sing(line((58, 0.5))), {}, send=send, folder=tmp_path, watch=["/lead/recording"])
    assert "cannot write" in out.errors[0][1]
    assert out.at("/lead/recording", 0.4) == "me.json"
    assert np.count_nonzero(read_template(tmp_path / "me.json").note) > 45


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"template": "nothing.json"}, 'template: there is no file "nothing.json"'),
        ({"song": "nobody"}, 'song: "nobody" is not a karaoke or ensemble plugin'),
        ({"engine": "quick"}, 'engine: "quick" is not a choice'),
    ],
)
def test_a_bad_session_names_the_key(keys, message):
    with pytest.raises(UserError, match=message):
        build(lead(**keys), ["mic"])
