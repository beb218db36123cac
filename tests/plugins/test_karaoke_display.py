"""What the karaoke plugin tells a display about the song."""

import numpy as np
import pytest
from pythonosc.osc_message_builder import build_msg

from jackkaraoke.errors import UserError
from jackkaraoke.plugins.karaoke.paging import clipped, page
from jackkaraoke.plugins.karaoke.programme import transposed
from tests.rig import run


def played(song, at_s, *send, **keys):
    plugins = {"song": {"type": "karaoke", "song": song, "playing": True, **keys}}
    return run(plugins, seconds=0.2, send=[(0, "/song/seek", at_s), *send])


def test_the_state_names_what_is_heard(ballad_song):
    out = played(ballad_song, 6.4, key=2, tempo=1.5)
    names = "title duration progress bar beat bpm chord next_chord section next_section line next_line word"
    assert [out.last(f"/song/{name}") for name in names.split()] == [
        *("ballad", 26, 1, 4, 2, 180),
        *(["Bm7", 6, 8], ["D", 8, 10], ["A", 1, 9], ["chorus", 9, 13]),
        *(["Line 1", 5, 8, 1], ["Line 2", 9, 12, 2], ["1", 6, 8, 1, 1]),
    ]
    song = out.rack.plugins["song"]
    assert song.playhead().beats == pytest.approx(13.4, abs=0.01)
    note = song.melody.note[round(6.7 / song.melody.hop_s)]
    assert out.last("/song/record_pitch") == pytest.approx(440 * 2 ** ((note + 2 - 69) / 12), rel=0.01)
    assert max(out.last("/song/record_spectrum")) > -30 > -89 > max(out.last("/song/singer_spectrum"))


@pytest.mark.parametrize(
    ("at_s", "message", "lands_s"),
    [
        (2, ["chorus"], 9),
        (10, ["chorus"], 21),
        (22, ["chorus"], 9),
        (10, ["forward"], 13),
        (12, ["back"], 9),
        (9.5, ["back"], 1),
        (0, ["go_to_section", 3], 13),
    ],
)
def test_jumps_to_sections(ballad_song, at_s, message, lands_s):
    out = played(ballad_song, at_s, (0.1, f"/song/{message[0]}", *message[1:]), playing=False)
    assert out.last("/song/position") == lands_s


def test_the_timeline_is_paged_and_whole(ballad_song):
    ask = played(ballad_song, 0, key=-1).rack.control("/song/timeline").send
    assert ask(["chords", 3, 5]) == ["chords", 3, 5, 0, 2, 2, 2, 4, "G#m7", 4, 6, "B"]
    assert ask(["beats", 2, 3])[4:] == [2, 2, 2, 2.5, 2, 1, 2.5, 3, 2, 2]
    assert ask(["words", 100, 200])[4:] == [0, 0]
    items, total = [], 1
    while len(items) < 3 * total:
        reply = ask(["melody", -5, 1e9, len(items) // 3])
        assert build_msg("/song/timeline", reply).size < 1400
        items, total = items + reply[6:], reply[4]
    starts_s, ends_s, _ = np.reshape(items, (-1, 3)).T
    assert (np.diff(starts_s) > 0).all()
    assert (ends_s - starts_s).sum() == pytest.approx(18, abs=1)
    with pytest.raises(UserError, match='did you mean "chords"'):
        ask(["chord", 0, 1])


def test_a_page_fits_a_datagram_in_any_script():
    count, items = page([(0.0, 1.0, clipped("歌" * 900))] * 9)
    assert count == 2
    assert build_msg("/song/timeline", items).size < 1200


@pytest.mark.parametrize(
    ("name", "up"), [("Bbm7b5", "Cm7b5"), ("E/G#", "F#/A#"), ("N", "N"), ("C6/9", "D6/9")]
)
def test_chord_names_transpose(name, up):
    assert transposed(name, 2) == up
