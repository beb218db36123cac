"""The corrector beside a karaoke plugin."""

import numpy as np
import pytest
import soundfile

from jackkaraoke.dsp.melody import Melody
from jackkaraoke.plugins.corrector.reader import Reader
from tests.plugins.corrector.session import lead, save
from tests.rig import RATE, run
from tests.vowels import line, note_at, sing

TUNE = line((0, 0.2), (60, 1.3), (64, 1.5), (0, 1))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two songs over a C major chord, the second a tone higher."""
    folder = tmp_path_factory.mktemp("songs")
    backing = sum(sing(line((note, 4)), harmonics=(1, 2), level=0.05) for note in (48, 60, 64, 67))
    for name, tune in ("one", TUNE), ("two", TUNE + 2 * (TUNE > 0)):
        (folder / name).mkdir()
        soundfile.write(folder / name / "vocals.wav", sing(tune, top_hz=3000), RATE)
        soundfile.write(folder / name / "other.wav", backing, RATE)
    save(folder / "mine.json", line((59, 1.5), (63, 2)))
    return folder


def along(folder, sung, keys, song=(), send=()):
    karaoke = {"type": "karaoke", "song": "one", "mic": "mic", "playing": True, "follow": False, **dict(song)}
    return run(
        {**lead(**keys), "song": karaoke}, {"mic": sing(sung)}, folder=folder, send=send, blocks=(1024,)
    )


def heard(out, *times, port="lead_out"):
    return pytest.approx([note_at(out.audio[port], seconds) for seconds in times], abs=0.08)


def test_the_songs_voice_is_followed_through_a_seek_a_key_change_and_a_pause(folder):
    send = [(0.6, "/song/seek", 2), (1.0, "/song/key", -2), (1.4, "/song/playing", 0)]
    out = along(folder, line((49.3, 0.6), (51.3, 1.4)), {"template": "song"}, send=send)
    assert heard(out, 0.5, 0.9, 1.3, 1.9) == [48, 52, 50, 51.3]


def test_a_file_follows_the_songs_position_and_key_and_gives_way_to_a_new_song(folder):
    keys = {"template": "mine.json", "song": "song"}
    send = [(0.4, "/song/seek", 2), (0.8, "/song/load", "two"), (0.9, "/song/playing", 1)]
    out = along(folder, line((62.4, 1.8)), keys, {"key": 1}, send)
    assert heard(out, 0.3, 0.7, 1.7) == [60, 64, 62 + out.last("/song/key")]
    assert out.last("/lead/template") == "song"


def test_the_scale_is_transposed_with_the_song(folder):
    out = along(folder, line((60.8, 0.4)), {"song": "song", "scale": "major"}, {"key": 2})
    assert heard(out, 0.3) == [61]


def test_harmony_comes_from_the_songs_chords(folder):
    keys = {"template": "song", "harmony_1": {"interval": "third_below"}}
    out = along(folder, line((61.7, 1.2)), keys, {"key": 2})
    assert heard(out, 1.0, port="lead_harmony_1") == [57]


def test_a_stray_note_after_the_songs_does_not_take_a_held_one():
    melody, reader = Melody(100), Reader(0.01)
    melody.note, melody.confidence = np.repeat([60, 0, 63], [30, 40, 30]), np.full(100, 0.9)
    for row in range(100):
        reader.read(melody, row / 100, 0.15, 59.6)
    assert reader.note == pytest.approx(60)


def test_a_plugin_that_is_not_followed_cannot_become_the_template(folder):
    out = along(folder, line((60, 0.1)), {}, send=[(0, "/lead/template", "song")])
    assert out.errors == [("/lead/template", '"song" is not followed; set `song` to it in the session')]


@pytest.mark.parametrize(
    ("confidence", "sung", "note"), [(0.2, 60.5, 0), (0.6, 60.5, 60), (0.6, 65, 0), (1.0, 65, 60)]
)
def test_a_doubtful_melody_is_not_followed_least_of_all_far(confidence, sung, note):
    melody, reader = Melody(100), Reader(0.003)
    melody.note, melody.confidence = np.full(100, 60), np.full(100, confidence)
    reader.read(melody, 0.5, 0.15, float(sung))
    assert reader.note == pytest.approx(note)
