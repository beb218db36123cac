import re
import zipfile

import pytest

from jackkaraoke.errors import UserError
from jackkaraoke.media.score import Note, note_name, read_score
from tests.notation import direction, metre, musicxml


@pytest.fixture
def read(tmp_path):
    def read(content, name="piece.musicxml", **keys):
        content = musicxml(content, **keys) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_score(tmp_path / name)

    return read


def names(part):
    return " ".join(note_name(note.pitch) for note in part.notes)


def words(text):
    return direction(f"<words>{text}</words>")


SEGNO, CODA = direction("<segno/>"), direction("<coda/>")


@pytest.mark.parametrize(
    ("written", "played"),
    [
        ("C4 | |: D4 | E4 :| | F4", "CDEDEF"),
        ("C4 :| | D4 :|", "CCDD"),
        ('C4 <barline><repeat direction="backward" times="3"/></barline> | D4', "CCCD"),
        ("C4 | [1 D4 | E4 ] :| | [2 F4 ] | |: G4 :|", "CDECFGG"),
        ("C4 | [1 D4 ] :| | E4 :|", "CDCEE"),
        ('C4 :| | D4 <sound fine="yes"/> | E4 <sound dacapo="yes"/>', "CCDECD"),
        (f"C4 | [1 D4 ] :| | [2 E4 ] {words('Fine')} | F4 {words('D.C. al Fine')}", "CDCEFCE"),
        (
            'C4 | <sound segno="s"/> D4 <sound tocoda="c"/> | E4 <sound dalsegno="s"/> | '
            '<sound coda="c"/> F4 :|',
            "CDEDFF",
        ),
        (f"C4 | {SEGNO} D4 {CODA} | E4 {words('D.S. al Coda')} | {CODA} F4", "CDEDF"),
    ],
)
def test_repeats_and_jumps_are_played_out(read, written, played):
    assert names(read({"Voice": written}).parts[0])[::3] == played


def test_a_sign_in_one_part_moves_them_all(read):
    assert names(read({"S": "C5 :| | D5", "A": "C4 | D4"}).part("a")) == "C4 C4 D4"


def test_ties_verses_and_fermatas(read):
    score = read({"Voice": "C4:2=one/two D4:2~ | D4 r E4:2^ :|"})
    assert score.parts[0].notes[:4] == (
        Note(0, 2, 60, "one"),
        Note(2, 5, 62),
        Note(6, 8, 64),
        Note(8, 10, 60, "two"),
    )
    assert score.fermatas == ((6, 8), (14, 16))


def test_a_pickup_and_changes_of_metre_and_tempo(read):
    dotted = "<beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>c. 80</per-minute>"
    faster = direction(f"<metronome>{dotted}</metronome><rehearsal>B</rehearsal>")
    score = read({"Voice": f"{metre(3, 4)} G3 | C4:3 | {metre(6, 8)} {faster} D4:3"}, first_bar=0)
    assert [(beat.start_s, beat.bar, beat.number, beat.per_bar) for beat in score.beats] == [
        (0, 0, 3, 3),
        (1, 1, 1, 3),
        (2, 1, 2, 3),
        (3, 1, 3, 3),
        (4, 2, 1, 2),
        (4.75, 2, 2, 2),
    ]
    assert (score.duration_s, score.mark("b").start_s, score.bar_span_s(1, 2)) == (5.5, 4, (1, 5.5))


def test_a_jump_back_finds_the_tempo_that_held_there(read):
    assert read({"Voice": 'C4 | |: D4 | <sound tempo="120"/> E4 :|'}).duration_s == 4


def test_two_voices_on_a_staff_are_two_parts_even_where_they_cross(read):
    score = read({"Soprano/Alto": "E4 C4 & C4 E4 | G4:2 | A4:2 & r:2"})
    assert {part.name: names(part) for part in score.parts} == {"Soprano": "E4 C4 G4 A4", "Alto": "C4 E4 G4"}


def test_voices_written_as_chords_until_they_part(read):
    score = read({"Men": "C3 +E3 G3 | A3:2 & F3 E3"})
    assert {part.name: names(part) for part in score.parts} == {"Men": "E3 G3 A3", "Men 2": "C3 G3 F3 E3"}


@pytest.mark.parametrize(
    ("attributes", "written"),
    [
        ("<clef><sign>G</sign><clef-octave-change>-1</clef-octave-change></clef>", "A3 C4"),
        ("<transpose><chromatic>0</chromatic><octave-change>-1</octave-change></transpose>", "A4 C5"),
        ("<clef><sign>G</sign></clef>", "A4 C5"),
        ("<clef><sign>G</sign></clef>", "A3 C4"),
    ],
)
def test_a_tenor_sounds_in_a_tenors_octave(read, attributes, written):
    assert names(read({"Tenor": f"<attributes>{attributes}</attributes> {written}"}).parts[0]) == "A3 C4"


def test_parts_go_by_name_or_number_and_a_wrong_one_lists_them(read):
    score = read({"Tenor I": "C4", "Bass": "C3"})
    assert score.part("tenor_i") is score.part("1") is score.parts[0]
    with pytest.raises(UserError, match=r'no part "Alto".* 1 "Tenor I", 2 "Bass"'):
        score.part("Alto")


def test_an_accent_may_be_stored_either_way(read):
    score = read({"Te\u0301nor": "C4"})
    assert score.part("Te\u0301nor").name == score.part("T\xe9nor").name == "T\xe9nor"


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "windows-1252", "Shift_JIS"])
def test_a_declared_encoding_is_used(read, encoding):
    name = "ソプラノ" if encoding == "Shift_JIS" else "Ténor"
    text = f'<?xml version="1.0" encoding="{encoding}"?>{musicxml({name: "C4"})}'
    assert read(text.encode(encoding)).parts[0].name == name


def test_timewise_order(read):
    partwise = musicxml({"Voice": "C4 D4"})
    timewise = re.sub(
        r'(<part id="P0">)\s(<measure.*?>)(.*)</measure>\s</part>', r"\2\1\3</part></measure>", partwise
    )
    assert read(timewise.replace("partwise", "timewise")) == read(partwise)


def archive(path, text):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("notes.xml", "<other/>")
        file.writestr("META-INF/container.xml", '<container><rootfile full-path="a/b.xml"/></container>')
        file.writestr("a/b.xml", text)
    return path


def test_a_compressed_score(tmp_path):
    assert names(read_score(archive(tmp_path / "a.MXL", musicxml({"Voice": "F#4"}))).parts[0]) == "F#4"
    with pytest.raises(UserError, match="unpacks to more than 16 MB"):
        read_score(archive(tmp_path / "b.mxl", " " * 2**25))


GOOD = musicxml({"Voice": "C4 :|"})
BAD = {
    "larger than 16 MB": " " * (2**24 + 1),
    "more than 40 deep": "<score-partwise>" + "<a>" * 100_000,
    "more than 1,200,000 tags": "<score-partwise>" + "<a/>" * 1_300_000,
    "declares XML entities": '<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><a>&d;</a>',
    "not well-formed XML: .* line 6": GOOD.replace("</note>", ""),
    "not a MusicXML score": "<html/>",
    "damaged archive": "PK\3\4",
    "has no notes": musicxml({"Voice": "r:4"}),
    'bar 1: duration should be a number, not "nan"': GOOD.replace("<duration>4", "<duration>nan"),
    "bar 1: <divisions> must be above 0": GOOD.replace("<divisions>4", "<divisions>0"),
    "more than 20,000 bars once": GOOD.replace('"backward"', '"backward" times="99999999"'),
    "more than 100,000 beats": GOOD.replace("<duration>4", "<duration>400000000"),
    "more than 2 hours": GOOD.replace('tempo="60"', 'tempo="0.001"'),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_with_its_cause(read, cause):
    with pytest.raises(UserError, match=f"^piece.musicxml: .*{cause}"):
        read(BAD[cause])
