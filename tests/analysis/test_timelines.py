import json

import numpy as np
import pytest

from jackkaraoke.analysis import timelines
from jackkaraoke.analysis.sources import open_source
from jackkaraoke.media.beside import anywhere
from jackkaraoke.media.timeline import Contour, Note, Timeline
from jackkaraoke.music.pitch import hz_to_note
from tests.record import BEAT_S, BRIDGE, CHORUS, VERSE, record, save, save_stems
from tests.rig import noise

FORM = (VERSE, VERSE, CHORUS, BRIDGE, CHORUS, VERSE, CHORUS)


def analyse(path):
    with open_source(path, "rpca") as source:
        return timelines.analysed(source, lambda _: True)


def chords_by_bar(timeline, bars):
    middles_s = 4 * BEAT_S * (np.arange(bars) + 0.5)
    return [next(chord.name for chord in timeline.chords if chord.end_s > at) for at in middles_s]


def test_a_song_is_heard_rightly(tmp_path):
    song = record(FORM)
    timeline = analyse(save_stems(tmp_path / "song", song))
    counts = [round(beat.start_s / BEAT_S) for beat in timeline.beats]
    assert counts[-111:] == list(range(1, 112))
    assert [beat.start_s for beat in timeline.beats] == pytest.approx(BEAT_S * np.array(counts), abs=0.015)
    assert [beat.position for beat in timeline.beats] == [count % 4 + 1 for count in counts]
    assert chords_by_bar(timeline, 28) == song.chords
    assert str(timeline.key) == "C"
    assert [note.midi for note in timeline.notes] == pytest.approx(song.notes, abs=0.2)
    assert [note.start_s for note in timeline.notes] == pytest.approx(range(56), abs=0.05)
    assert not timeline.contour.hz[90::100].any()
    assert hz_to_note(timeline.contour.hz[120:170]).std() == pytest.approx(0.22, abs=0.06)  # the vibrato
    choruses = [(section.start_s, section.end_s) for section in timeline.sections if section.is_chorus]
    np.testing.assert_allclose(choruses, [(16, 24), (32, 40), (48, 56)], atol=0.6)


def test_a_mix_out_of_tune_is_heard_too(tmp_path):
    song = record(sharp=0.4)
    timeline = analyse(save(tmp_path / "a.wav", song.mix))
    assert chords_by_bar(timeline, 8) == song.chords
    assert np.mean(abs(hz_to_note(timeline.contour.hz[40::100]) - song.notes - 0.4) < 0.5) > 0.9


def test_beats_follow_a_waltz_that_speeds_up(tmp_path):
    beats_s = 0.5 + np.cumsum(np.linspace(0.6, 0.45, 60))
    song, t = np.zeros(34 * 16000, np.float32), np.arange(6000) / 16000
    for count, start_s in enumerate(beats_s):
        hz = (98, 131, 110, 147)[count // 3 % 4] * (4 if count % 3 else 1)
        song[round(16000 * start_s) :][: len(t)] += 0.3 * np.sin(2 * np.pi * hz * t) * np.exp(-t / 0.08)
    save(tmp_path / "song" / "vocals.wav", 0 * song)
    timeline = analyse(save(tmp_path / "song" / "other.wav", song).parent)
    assert [beat.start_s for beat in timeline.beats] == pytest.approx(beats_s, abs=0.03)
    assert [beat.position for beat in timeline.beats] == [1, 2, 3] * 20
    assert not timeline.notes


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "samples", [np.ones(1), noise(0.05), noise(1.001, rate=16000), np.ones(64000), np.eye(1, 64000)[0]]
)
def test_an_odd_song_has_a_timeline_within_it(tmp_path, samples):
    timeline = analyse(save(tmp_path / "a.wav", samples))
    ends_s = [event.end_s for event in (*timeline.chords, *timeline.notes)] + [at for at, _ in timeline.beats]
    assert max(ends_s, default=0) <= len(samples) / 16000 + 0.01
    assert not timeline.sections


def test_files_beside_the_song_are_read_and_a_bad_one_is_reported(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a.beat.json").write_text(json.dumps({"beats": [{"start": 250, "position": 2}]}), "utf-16")
    (tmp_path / "a" / "chord.json").write_text("{")
    (tmp_path / "a.txt").write_text("#TITLE:a")
    (tmp_path / "a.lrc").write_text("[00:01]la")
    warnings = []
    given = timelines.given(tmp_path / "a.wav", anywhere, warnings.append)
    assert (given.beats, given.lyrics[0].text) == (((0.25, 2),), "la")
    assert [warning.split(":")[0] for warning in warnings] == ["chord.json", "a.txt"]


def test_given_notes_win_and_keep_the_singers_detail():
    sung = Contour(np.float32([440, 445, 440, 440, 220, 220, 0, 0]), np.ones(8, np.float32))
    notes = (Note(0.0, 0.02, 69), Note(0.02, 0.03, 81), Note(0.04, 0.06, 0), Note(0.06, 0.08, 0))
    both = timelines.combined(Timeline(notes=notes), Timeline(contour=sung, notes=(Note(0, 1, 60),)), 0.08)
    assert [note.midi for note in both.notes] == [69, 81, 57]
    assert both.contour.hz.tolist() == [440, 445, 880, 0, 220, 220, 0, 0]
