from contextlib import suppress

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jackkaraoke.errors import UserError
from jackkaraoke.media.beside import Beside
from jackkaraoke.media.lyrics.files import find_lyrics, read_lyrics
from jackkaraoke.media.lyrics.lrc import parse_lrc
from jackkaraoke.media.lyrics.ultrastar import parse_ultrastar

ULTRASTAR = "#TITLE:Row\n#MP3:row.mp3\n#BPM:150,0\n#GAP:1000\n"  # a beat is 0.1 s


@pytest.fixture
def read(tmp_path):
    def read(name, text, encoding="utf-8", warn=pytest.fail):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_lyrics(tmp_path / name, warn)

    return read


def lines(timeline):
    return [(round(line.start_s, 3), round(line.end_s, 3), line.text) for line in timeline.lyrics]


def words(timeline):
    return [(round(a, 3), round(b, 3), text) for line in timeline.lyrics for a, b, text in line.words]


def test_lrc_repeats_ends_and_offsets(read):
    text = "[offset:+500]\r\n[00:01.50][00:09]Row, row\r\n[00:03,25] your  boat\r\n[00:05.5]\r\n[ti:]"
    assert lines(read("a.lrc", text)) == [
        (1, 2.75, "Row, row"),
        (2.75, 5, "your boat"),
        (8.5, 20.5, "Row, row"),
    ]


@pytest.mark.parametrize("time", ["01:02.5", "1:02.500", "01:02:50", "62.5", "00:01:02.50", " 01:02.50 "])
def test_lrc_times_in_every_spelling(read, time):
    assert read("a.lrc", f"[{time}]la").lyrics[0].start_s == 62.5


def test_enhanced_lrc_times_its_words(read):
    text = "[00:01]<00:01.20>Mer<00:01.50>rily <00:02.00> down <00:02.80>\n[00:04]the [00:04.50]stream"
    expected = [
        (1.2, 1.5, "Mer"),
        (1.5, 2, "rily "),
        (2, 2.8, "down"),
        (4, 4.5, "the "),
        (4.5, 8.5, "stream"),
    ]
    assert words(read("a.lrc", text)) == expected


def test_a_translation_lasts_as_long_as_its_line(read):
    assert lines(read("a.lrc", "[00:01]Row\n[00:01]Rame\n[00:03]")) == [(1, 3, "Row"), (1, 3, "Rame")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_guess(read, encoding):
    assert read("a.lrc", "[00:01]さくら ß Ж", encoding).lyrics[0].text == "さくら ß Ж"


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Frère Jacques, dormez-vous? Où est le garçon, déjà là"),
        ("cp1252", "Kein schöner Land in dieser Zeit, grüß Gott"),
        ("cp1250", "Wlazł kotek na płotek i mruga, ładna to piosenka"),
        ("cp1251", "Ой, мороз, мороз, не морозь меня, моего коня"),
        ("koi8-r", "Ой, мороз, мороз, не морозь меня, моего коня"),
        ("cp932", "さくら さくら やよいの空は 見わたす限り かすみか雲か"),
        ("gbk", "好一朵美丽的茉莉花"),
        ("big5", "好一朵美麗的茉莉花 芬芳美麗滿枝椏"),
        ("cp949", "아리랑 아리랑 아라리요"),
    ],
)
def test_a_code_page_is_guessed_with_a_warning(read, encoding, text):
    warnings = []
    assert read("a.lrc", f"[00:01.00]{text}", encoding, warnings.append).lyrics[0].text == text
    assert len(warnings) == 1


def test_accents_in_short_syllables_are_not_taken_for_another_alphabet(read):
    text = "#TITLE:Frère\n#BPM:150\n: 0 4 0 Frè\n: 4 2 2 re\n- 8\n: 10 2 4 déjà là"
    assert [line.text for line in read("a.txt", text, "cp1252", print).lyrics] == ["Frère", "déjà là"]


def test_a_declared_code_page_is_believed(read):
    assert read("a.txt", f"#ENCODING:CP865\n{ULTRASTAR}: 0 1 0 vær", "cp865").lyrics[0].text == "vær"


def test_ultrastar_gives_words_and_notes(read):
    song = read(
        "a.txt", ULTRASTAR + ": 0 4 0 Row\n*4 2 -1  gent\n: 6 2 2 ly\n: 8 4 4 ~\n- 14\nF 20 5 0 down\nE\nx"
    )
    assert words(song) == [(1, 1.4, "Row "), (1.4, 1.6, "gent"), (1.6, 2.2, "ly"), (3, 3.5, "down")]
    assert [line.text for line in song.lyrics] == ["Row gently", "down"]
    assert [(round(note.start_s, 3), note.midi) for note in song.notes] == [
        (1, 60),
        (1.4, 59),
        (1.6, 62),
        (1.8, 64),
    ]


def test_ultrastar_with_relative_beats(read):
    song = read("a.txt", ULTRASTAR + "#RELATIVE:YES\n: 0 2 0 a\n- 4 10\n: 1 2 0 b\n- 5 10\n: 0 2 0 c")
    assert [start for start, _, _ in lines(song)] == [1, 2.1, 3]


def test_a_duet_has_both_lyrics_and_one_melody(read):
    song = read("a.txt", ULTRASTAR + "P1\n: 0 4 0 one\nP 2\n: 2 4 7 two\n: 10 2 9  more")
    assert [line.text for line in song.lyrics] == ["one", "two more"]
    assert [note.midi for note in song.notes] == [60, 69]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.lrc", "", "no timed lyrics"),
        ("a.lrc", "just words", "no timed lyrics"),
        ("a.txt", "#TITLE:x\n: 0 1 0 la", "no #BPM"),
        ("a.txt", "#BPM:fast\n: 0 1 0 la", "not a number"),
        ("a.txt", "#BPM:0\n: 0 1 0 la", "at least 1"),
        ("a.txt", ULTRASTAR + ": 0 -1 0 la", "line 5: a note cannot last -1"),
        ("a.txt", ULTRASTAR + ": 0 la", "line 5 is not a note"),
        ("a.kar", "words", "not a MIDI file"),
    ],
)
def test_bad_lyrics_give_their_cause(read, name, text, cause):
    with pytest.raises(UserError, match=cause):
        read(name, text)


@pytest.mark.parametrize(
    ("kind", "syllables"),
    [
        ("text", ["\\Frè", "re", " Jacques", "/dor", "mez"]),
        ("lyrics", ["Frè", "re ", "Jacques\r", "dor", "mez\n"]),
    ],
)
def test_kar_follows_the_tempo_map(tmp_path, kind, syllables):
    tempo = [mido.MetaMessage("set_tempo", tempo=1_000_000, time=960)]
    track = [mido.MetaMessage("text", text=text) for text in ("Made by someone", "@TTitle")]
    track += [mido.MetaMessage(kind, text=text, time=480) for text in syllables]
    mido.MidiFile(tracks=[mido.MidiTrack(tempo), mido.MidiTrack(track)], charset="utf-8").save(
        tmp_path / "a.kar"
    )
    song = read_lyrics(tmp_path / "a.kar")
    assert [line.text for line in song.lyrics] == ["Frère Jacques", "dormez"]
    assert [start for start, _, _ in words(song)] == [0.5, 1, 2, 3, 4]


@given(st.lists(st.text("[]<>:.,-*~ 0159aPF#", max_size=20), max_size=6))
def test_any_text_is_read_in_order_or_refused(rows):
    for parse, good in (parse_lrc, ["[00:01]la"]), (parse_ultrastar, ["#BPM:100", ": 0 1 0 la"]):
        with suppress(UserError):
            lyrics = parse([*good, *rows]).lyrics
            assert all(0 <= line.start_s <= line.end_s for line in lyrics)
            assert [line.start_s for line in lyrics] == sorted(line.start_s for line in lyrics)


def test_a_song_finds_its_own_lyrics(tmp_path):
    def found(song, **kw):
        return [path.name for path in find_lyrics(Beside(tmp_path / song, **kw))]

    for name in "row.mp3", "lyrics.lrc", "row.txt":
        (tmp_path / name).write_text("plain words")
    assert found("row.mp3") == ["lyrics.lrc"]
    for name in "caf\u00e9 v1.2.mp3", "CAFE\u0301 v1.2.LRC", "row.kar":
        (tmp_path / name).touch()
    (tmp_path / "song.txt").write_text(ULTRASTAR)
    assert found("row.mp3") == ["song.txt", "row.kar"]
    assert found("caf\u00e9 v1.2.mp3") == ["CAFE\u0301 v1.2.LRC"]
    assert found("row.mp3", allows=lambda _: False) == []
