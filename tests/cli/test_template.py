import json

import numpy as np
import pytest
import soundfile

from jackkaraoke.analysis.template import tidy
from jackkaraoke.errors import UserError
from jackkaraoke.media.template import Template, is_template_file, read_template
from tests.rig import RATE, noise
from tests.vowels import line, sing, wobble

PHRASE = {"start_s": 0.02, "cents": [6000, 6010], "level_db": [-20, -21]}


def document(**changes):
    return json.dumps({"format": 1, "phrases": [PHRASE | changes]})


def test_the_file_is_small_and_holds_the_pitch_and_the_level(cli, tmp_path):
    notes = wobble(line((0, 0.3), (57, 1), (0, 0.3)), 0.4)
    sound = sing(notes)
    soundfile.write(tmp_path / "voice.flac", sound, RATE)
    status, out, _ = cli("template", tmp_path / "voice.flac", "-o", tmp_path / "style")
    assert (status, "1.0 s of singing, from A3 to A3" in out) == (0, True)
    assert (tmp_path / "style").stat().st_size < 1100
    assert is_template_file(tmp_path / "style")
    template = read_template(tmp_path / "style")
    np.testing.assert_allclose(template.note[35:125], notes[::480][35:125], atol=0.06)
    assert template.level_db[35:125].mean() == pytest.approx(-20, abs=1)


def test_it_refuses_noise_and_never_writes_over_a_recording(cli, tmp_path):
    voice = tmp_path / "voice.wav"
    soundfile.write(voice, noise(0.5), RATE)
    for out, reason in (tmp_path / "t.json", "has no singing"), (voice, "is not a template"):
        status, _, error = cli("template", voice, "-o", out)
        assert (status, reason in error) == (2, True)
    assert list(tmp_path.iterdir()) == [voice]


def test_blips_and_hum_go_and_dropouts_are_bridged():
    note = np.repeat(np.float32([0, 80, 0, 60, 0, 60, 79, 60, 0, 40]), [5, 2, 8, 10, 3, 10, 2, 10, 10, 10])
    tidied = tidy(Template(note, np.where(note == 40, -70, -20).astype(np.float32)))
    assert tidied.note.tolist() == [0] * 15 + [60] * 35 + [0] * 20


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edited_file_is_read(tmp_path, encoding):
    (tmp_path / "t").write_text(f"\r\n{document(remark='é')}\r\n", encoding)
    assert is_template_file(tmp_path / "t")
    assert read_template(tmp_path / "t").note == pytest.approx([0, 0, 60, 60.1])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (document()[:-9], "is not valid JSON"),
        ("[" * 10**5, "is not valid JSON"),
        ('{"beats": []}', "is not a template"),
        ('{"format": 2}', "has format 2, and this version reads 1"),
        ('{"format": 1, "phrases": []}', 'has no "phrases"'),
        ('{"format": 1, "phrases": [3]}', "phrase 1: expected an object"),
        (document(start_s=1e12), 'phrase 1: "start_s" must be a number from 0 to 3600'),
        (document(cents=[6000, float("nan")]), 'phrase 1: "cents" must be a list of numbers'),
        (document(cents=[60, 61]), 'phrase 1: "cents" must be a list of numbers from 1200'),
        (document(level_db=[0]), 'phrase 1: it has 2 "cents" but 1 "level_db"'),
    ],
    ids=range(10),
)
def test_a_bad_file_names_its_fault(tmp_path, text, reason):
    (tmp_path / "t.json").write_text(text)
    with pytest.raises(UserError, match=f"^t.json: {reason}"):
        read_template(tmp_path / "t.json")
