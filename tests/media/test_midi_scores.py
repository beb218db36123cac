import contextlib
import io
import itertools

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jackkaraoke.errors import UserError
from jackkaraoke.media.score import Note, read_score
from jackkaraoke.media.score.lines import split_lines
from tests.notation import metre, musicxml

TICKS = 96


def track(name, notes=(), metas=()):
    """`notes` are (start, end, pitch, channel) and `metas` (when, type, fields), in quarters."""
    events = [(at, 0, mido.MetaMessage(kind, **fields)) for at, kind, fields in metas]
    for start, end, pitch, channel in notes:
        events.append((start, 2, mido.Message("note_on", note=pitch, channel=channel)))
        events.append((end, 1, mido.Message("note_on", note=pitch, channel=channel, velocity=0)))
    made, before = mido.MidiTrack([mido.MetaMessage("track_name", name=name)]), 0
    for at, _, message in sorted(events, key=lambda event: event[:2]):
        made.append(message.copy(time=round(at * TICKS) - before))
        before = round(at * TICKS)
    return made


def midi(*tracks, kind=1):
    data = io.BytesIO()
    mido.MidiFile(type=kind, ticks_per_beat=TICKS, tracks=list(tracks)).save(file=data)
    return data.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scores")

    def read(data, name="piece.mid"):
        (folder / name).write_bytes(data)
        return read_score(folder / name)

    return read


CONDUCTOR = [
    (0, "set_tempo", {"tempo": 1_000_000}),
    (0, "key_signature", {"key": "D"}),
    (0, "time_signature", {"numerator": 1, "denominator": 4}),
    (1, "time_signature", {"numerator": 3, "denominator": 4}),
    (4, "set_tempo", {"tempo": 500_000}),
    (4, "marker", {"text": "Chorus"}),
]
ALTO = [(0, 1, 60, 0), (1, 4, 62, 0), (4, 7, 64, 0)]
PIECE = midi(track("Hymn", metas=CONDUCTOR), track("Alto", ALTO, [(1, "lyrics", {"text": "né"})]))


def test_midi_and_musicxml_of_one_piece_agree(read):
    written = f'{metre(3, 4)} C4 | D4:3=né | <sound tempo="120"/> E4:3'
    ours, theirs = read(PIECE), read(musicxml({"Alto": written}, first_bar=0).encode(), "piece.xml")
    assert (ours.parts, ours.bars, ours.beats) == (theirs.parts, theirs.bars, theirs.beats)
    assert (ours.title, ours.mark("chorus").start_s, ours.duration_s) == ("Hymn", 4, 5.5)


def test_type_0_has_a_part_for_each_channel(read):
    score = read(midi(track("Song", [(0, 1, 72, 0), (0, 1, 48, 3), (0, 1, 36, 9)]), kind=0))
    assert [(part.name, part.pitched) for part in score.parts] == [
        ("Channel 1", True),
        ("Channel 4", True),
        ("Channel 10", False),
    ]


def test_a_line_played_legato_stays_one_line(read):
    (part,) = read(midi(track("Lead", [(0, 1.1, 60, 0), (1, 2.1, 62, 0), (2, 3, 62, 0)]))).parts
    assert part.notes == (Note(0, 0.5, 60), Note(0.5, 1, 62), Note(1, 1.5, 62))


@pytest.mark.parametrize(
    "odd",
    [
        PIECE.replace(b"\xff\x59\x02\x02\x00", b"\xff\x59\x02\x02\xff"),
        b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + PIECE,
        PIECE[:14] + b"XFIH\0\0\0\2ab" + PIECE[14:],
        PIECE[:11] + b"\x07" + PIECE[12:] + b"\0\0\0",
    ],
    ids=["key signature", "RIFF", "foreign chunk", "track count"],
)
def test_oddities_of_real_files_change_nothing(read, odd):
    assert odd != PIECE
    assert read(odd) == read(PIECE)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is not a MIDI file"),
        (PIECE[:-9], "ends too early"),
        (midi(track("A", ALTO), kind=2), "type 2"),
        (midi(track("A")), "has no notes"),
        (midi(track("A", [(0, 10**6, 60, 0)])), "more than 20,000 bars"),
    ],
    ids=range(5),
)
def test_a_bad_file_is_refused_with_its_cause(read, data, cause):
    with pytest.raises(UserError, match=f"^piece.mid: .*{cause}"):
        read(data)


@given(st.lists(st.tuples(st.integers(0, len(PIECE) - 1), st.integers(0, 255)), min_size=1, max_size=3))
def test_damage_gives_a_sound_score_or_a_clear_error(read, damage):
    data = bytearray(PIECE)
    for at, byte in damage:
        data[at] = byte
    with contextlib.suppress(UserError):
        score = read(bytes(data))
        assert score.beats
        assert all(note.start_s < note.end_s for part in score.parts for note in part.notes)


@given(st.sets(st.tuples(st.integers(0, 12), st.integers(1, 4), st.integers(50, 70)), max_size=8))
def test_splitting_keeps_every_note_and_no_line_overlaps(rows):
    notes = [Note(start, start + length, pitch) for start, length, pitch in rows]
    lines = split_lines(notes)
    assert set(notes) <= {note for line in lines for note in line}
    assert all(a.end_s <= b.start_s for line in lines for a, b in itertools.pairwise(line))


def test_a_karaoke_line_mark_is_not_part_of_the_lyric(read):
    score = read(midi(track("Alto", [(0, 1, 60, 0)], [(0, "lyrics", {"text": "/A"})])))
    assert score.parts[0].notes[0].lyric == "A"
