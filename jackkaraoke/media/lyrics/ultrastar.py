"""UltraStar song files: syllables with their times and their pitches."""

import bisect
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from jackkaraoke.errors import UserError
from jackkaraoke.media.lyrics.lines import line_of
from jackkaraoke.media.timeline import Note, Timeline, Word

_NOTE = re.compile(r"([:*FRG])\s*(-?\d{1,7})\s+(-?\d{1,7})\s+(-?\d{1,3})(?:\s(.*))?")
_BREAK = re.compile(r"-\s*(?:(-?\d{1,7})(?:\s+(-?\d{1,7}))?)?\s*")
_VOICE = re.compile(r"P\s*(\d)\s*")
_PITCHED = ":*"  # the others are freestyle and rap
_MIDDLE_C = 60
_AUDIO_TAGS = ("MP3", "AUDIO", "VIDEO", "VOCALS", "INSTRUMENTAL")


class _Syllable(NamedTuple):
    beat: int
    beats: int
    midi: int | None
    text: str


def is_ultrastar(rows: list[str]) -> bool:
    return not _tags(rows).keys().isdisjoint(("TITLE", "BPM"))


def audio_names(rows: list[str]) -> list[str]:
    return [value for tag, value in _tags(rows).items() if tag in _AUDIO_TAGS]


def parse_ultrastar(rows: list[str]) -> Timeline:
    """The lyrics of all voices. In a duet, the melody is the first voice's wherever both sing."""
    tags = _tags(rows)
    if "BPM" not in tags:
        raise UserError("has no #BPM line, so its notes have no times")
    bpm, gap_s = _number("BPM", tags["BPM"]), _number("GAP", tags.get("GAP") or "0") / 1000
    if bpm < 1:
        raise UserError(f"#BPM is {bpm:g}; it must be at least 1")
    beat_s = 15 / bpm  # its beats are quarters of those that #BPM counts
    lines, notes = [], list[Note]()
    for phrase in _phrases(rows, relative=tags.get("RELATIVE", "").lower() == "yes"):
        words: list[Word] = []
        for beat, beats, midi, text in phrase:
            start_s, end_s = (max(gap_s + at * beat_s, 0.0) for at in (beat, beat + beats))
            if words and not text.strip("~ "):  # the last syllable, held on
                words[-1] = Word(words[-1].start_s, end_s, words[-1].text + text.replace("~", ""))
            else:
                words.append(Word(start_s, end_s, text.replace("~", "")))
            if midi is not None and start_s < end_s:
                notes.append(Note(start_s, end_s, midi))
        lines.append(line_of(words))
    if not any(lines):
        raise UserError("has no notes with words")
    return Timeline(lyrics=tuple(sorted(filter(None, lines))), notes=_one_at_a_time(notes))


def _phrases(rows: list[str], *, relative: bool) -> Iterator[list[_Syllable]]:
    phrase, origin = list[_Syllable](), 0
    for number, row in enumerate(map(str.lstrip, rows), 1):
        if row.strip() == "E":
            break
        if note := _NOTE.fullmatch(row):
            beat, beats, pitch = map(int, note.group(2, 3, 4))
            if beats < 0:
                raise UserError(f"line {number}: a note cannot last {beats} beats")
            midi = _MIDDLE_C + pitch if note[1] in _PITCHED and abs(pitch) < _MIDDLE_C else None
            phrase.append(_Syllable(origin + beat, beats, midi, note[5] or ""))
        elif (pause := _BREAK.fullmatch(row)) or _VOICE.fullmatch(row):
            yield phrase
            phrase, origin = [], origin + int(pause[2] or pause[1] or 0) if pause and relative else 0
        elif row and not row.startswith("#"):
            raise UserError(f'line {number} is not a note such as ": 8 4 12 la", or a break such as "- 16"')
    yield phrase


def _one_at_a_time(notes: list[Note]) -> tuple[Note, ...]:
    kept: list[Note] = []
    for note in notes:
        at = bisect.bisect(kept, note)
        if all(
            min(note.end_s, other.end_s) <= max(note.start_s, other.start_s)
            for other in kept[max(at - 1, 0) : at + 1]
        ):
            kept.insert(at, note)
    return tuple(kept)


def _tags(rows: list[str]) -> dict[str, str]:
    pairs = (row.strip()[1:].partition(":") for row in rows if row.lstrip().startswith("#"))
    return {tag.strip().upper(): value.strip() for tag, _, value in pairs}


def _number(tag: str, text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
    raise UserError(f'#{tag} is "{text}", which is not a number')
