import json

import numpy as np
import pytest

from jackkaraoke.errors import UserError
from jackkaraoke.media.songle.reading import parse_document
from jackkaraoke.media.songle.writing import KINDS, document_text
from jackkaraoke.media.timeline import Beat, Chord, Contour, Note, Section, Timeline, Triad


def parse(kind, offset_s=0.0, **document):
    return parse_document(kind, json.dumps(document), offset_s)


def test_what_is_written_is_read_back():
    timeline = Timeline(
        beats=(Beat(0.5, 3), Beat(1.0, 1), Beat(1.5, 2)),
        chords=(Chord(0.0, 1.0, "N", None), Chord(1.0, 2.5, "F#m", Triad(6, True))),
        key=Triad(9, False),
        contour=Contour(np.float32([0, 440]), np.float32([0, 0.5])),
        notes=(Note(1.0, 1.25, 69.0),),
        sections=(Section(0.0, 8.0, 1, False), Section(8.0, 16.0, 0, True), Section(20.0, 28.0, 0, True)),
    )
    beat, chord, melody, chorus = (parse_document(kind, document_text(kind, timeline)) for kind in KINDS)
    assert (beat.beats, chord.chords, chord.key) == (timeline.beats, timeline.chords, timeline.key)
    assert (melody.notes, melody.contour.hz.tolist()) == (timeline.notes, [0, 440])
    assert chorus.sections == timeline.sections
    first = json.loads(document_text("beat", timeline))["beats"][0]
    assert first == {"index": 0, "start": 500, "position": 3, "count": 3, "bpm": 120}


def test_beats_are_sorted_moved_and_not_doubled():
    beats = [{"start": start, "position": 1} for start in (2000.0, 100, 1500, 1500, 1510)]
    assert parse("beat", -1.0, beats=beats).beats == (Beat(0.5, 1), Beat(1.0, 1))


@pytest.mark.parametrize(
    ("name", "triad"),
    [("C#m7", "C#m"), ("E/G#", "E"), ("BbM7", "A#"), ("Fmaj7", "F"), ("Bdim", "Bm"), ("A:min", "Am")],
)
def test_a_chord_keeps_its_name_and_has_a_triad(name, triad):
    (chord,) = parse("chord", chords=[{"start": 0, "duration": 10, "name": name}]).chords
    assert (chord.name, str(chord.triad)) == (name, triad)


@pytest.mark.parametrize(
    ("pitch", "midi"),
    [({}, 0), ({"pitch": 220}, 57), ({"number": 69, "pitch": 445}, 69.2), ({"number": 70, "pitch": 440}, 70)],
)
def test_an_edited_number_wins_over_the_pitch(pitch, midi):
    (note,) = parse("melody", notes=[{"start": 0, "duration": 10, **pitch}]).notes
    assert note.midi == pytest.approx(midi, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("beat", '{\n"beats": [,]}', "line 2 is not JSON"),
        ("beat", "[]", "must be a JSON object"),
        ("beat", '{"format": 2}', "has format 2"),
        ("beat", "{}", 'needs "beats"'),
        ("beat", '{"beats": [{"start": NaN}]}', r'beats\[0\]: "start" is NaN'),
        ("chord", '{"chords": [{"start": 0, "duration": 1, "name": "H"}]}', '"H" is not a name'),
        ("melody", '{"notes": [{"start": 0, "duration": -1}]}', '"duration" is -1'),
        ("melody", '{"notes": [], "contour": {"hop": 10, "hz": [1], "confidence": []}}', '"contour" needs'),
        ("chorus", '{"repeatSegments": [{}]}', 'needs "repeats"'),
    ],
)
def test_a_bad_document_gives_its_cause(kind, text, cause):
    with pytest.raises(UserError, match=cause):
        parse_document(kind, text)
