import numpy as np
import pytest

from jackkaraoke.errors import UserError
from tests.plugins.corrector.session import both_engines, correct, corrected, lead, press
from tests.rig import RATE, build
from tests.vowels import hz, line, note_at, notes_between, sing, wobble

ON, OFF, CONTROL = 0x90, 0x80, 0xB0


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"scale": "chromatic"}, 61),
        ({"scale": "major"}, 62),
        ({"scale": "major", "key": "A"}, 61),
        ({"scale": "minor_pentatonic", "key": "F"}, 60),
        ({"scale": "major", "key": "Bb", "amount": 0.5}, 61.65),
        ({"scale": "major", "notes": ["Eb", "g"]}, 63),
        ({"scale": "chromatic", "tuning_hz": 432}, 61.68),
        ({"scale": "chromatic", "shift": -2.5}, 58.5),
    ],
)
def test_the_target_is_the_nearest_allowed_note(keys, expected):
    assert note_at(corrected(sing(line((61.3, 0.3))), **keys), 0.2) == pytest.approx(expected, abs=0.03)


def test_the_state_shows_the_pitch_and_the_target():
    out = correct(
        sing(line((57.3, 0.3), (0, 0.2))), {"scale": "major"}, watch=["/lead/pitch", "/lead/target"]
    )
    assert out.at("/lead/pitch", 0.2) == pytest.approx(hz(57.3), abs=0.3)
    assert out.at("/lead/target", 0.2) == 220
    assert out.last("/lead/pitch") == out.last("/lead/target") == 0


def test_retune_is_a_time_constant():
    out = corrected(sing(line((57.4, 0.5))), scale="chromatic", retune_ms=200)
    assert note_at(out, 0.2) == pytest.approx(57 + 0.4 / np.e, abs=0.03)


@pytest.mark.parametrize("kept", [0, 0.5, 1])
def test_a_wide_vibrato_is_centred_and_kept_as_asked_without_changing_note(kept):
    out = corrected(sing(wobble(line((57.1, 1.2)), 0.65)), scale="chromatic", vibrato=kept, retune_ms=0)
    notes = notes_between(out, 0.4, 1.13)
    assert notes.mean() == pytest.approx(57, abs=0.04)
    assert notes.std() * np.sqrt(2) == pytest.approx(0.65 * kept, abs=0.06)


def test_a_bad_note_is_named():
    with pytest.raises(UserError, match='notes: "H" is not a note'):
        build(lead(notes=["C", "H"]), ["mic"])
    out = correct(sing(line((61.3, 0.4))), {}, send=[(0, "/lead/notes", "E"), (0.1, "/lead/notes", "X")])
    assert out.last("/lead/notes") == ["E"]
    assert note_at(out.audio["lead_out"], 0.3) == pytest.approx(64, abs=0.03)


def test_held_keys_override_the_scale_in_any_octave_with_the_pedal():
    midi = press(
        (0.2, ON, 36, 90),
        (0.3, CONTROL, 64, 127),
        (0.35, ON, 36, 0),
        (0.6, CONTROL, 64, 0),
        (0.8, ON + 3, 79, 90),
        (1.0, CONTROL + 3, 123, 0),
    )
    out = correct(sing(line((57.3, 1.2))), {"scale": "major", "midi": "keys"}, midi=midi).audio["lead_out"]
    found = [note_at(out, t) for t in (0.15, 0.3, 0.5, 0.72, 0.92, 1.12)]
    assert found == pytest.approx([57, 60, 60, 57, 55, 57], abs=0.03)


def test_each_sung_note_is_one_midi_note():
    notes = wobble(line((0, 0.1), (57.1, 0.5), (62, 0.4), (0, 0.2), (62, 0.3), (0, 0.2)), 0.6)
    events = correct(sing(notes), {}).midi["lead_midi"]
    assert [event[1:3] for event in events] == [(ON, 57), (OFF, 57), *[(ON, 62), (OFF, 62)] * 2]
    assert [event[0] / RATE for event in events] == pytest.approx(
        [0.16, 0.66, 0.66, 1.06, 1.26, 1.56], abs=0.03
    )


def harmony(out, seconds):
    return [note_at(out.audio[f"lead_harmony_{n}"], seconds) for n in (1, 2)]


@both_engines
def test_harmony_takes_its_intervals_from_the_scale_and_is_silent_in_rests(engine):
    keys = {"harmony_1": {"interval": "third_above"}, "harmony_2": {"interval": "fourth_below"}}
    out = correct(
        sing(line((60.2, 0.3), (61.8, 0.3), (0, 0.2))), {"engine": engine, "scale": "major", **keys}
    )
    assert harmony(out, 0.2) == pytest.approx([64, 55], abs=0.05)
    assert harmony(out, 0.52) == pytest.approx([65, 57], abs=0.05)
    assert not out.audio["lead_harmony_1"][-4800:].any()


def test_two_harmonies_never_share_a_note_or_clash_with_the_lead():
    keys = {"harmony_1": {"interval": "third_above"}, "harmony_2": {"interval": "third_above"}}
    out = correct(sing(line((60, 0.3))), {"notes": ["C", "C#", "G"], **keys})
    assert harmony(out, 0.2) == pytest.approx([67, 72], abs=0.05)


def test_harmony_sings_the_held_keys_and_leaves_the_lead_alone():
    keys = {"harmony_1": {"interval": "third_above"}, "harmony_2": {"interval": "third_below"}}
    midi = press((0, ON, 66, 90), (0, ON, 50, 90), (0.3, OFF, 66, 0))
    out = correct(sing(line((57.3, 0.6))), {"midi": "keys", "harmony_from": "midi", **keys}, midi=midi)
    assert harmony(out, 0.2) == pytest.approx([66, 50], abs=0.05)
    assert note_at(out.audio["lead_out"], 0.2) == pytest.approx(57.3, abs=0.03)
    assert note_at(out.audio["lead_harmony_1"], 0.5) == pytest.approx(50, abs=0.05)
    assert not out.audio["lead_harmony_2"][-4800:].any()
