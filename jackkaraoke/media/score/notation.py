"""Reads the bars of one MusicXML part as they are written. Times are in quarters from the barline."""

import math
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from jackkaraoke.errors import UserError
from jackkaraoke.media.score.draft import Metre
from jackkaraoke.media.score.repeats import Signs
from jackkaraoke.music.names import LETTERS

_UNITS = {"long": 16, "breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": 1 / 2, "16th": 1 / 4}
_UNPITCHED = 60
_LARGEST = 1e9  # of any number in a score
# For files whose jumps are only printed, with no <sound> to play them.
_WORDS = {
    "da_capo": re.compile(r"(d\. ?c\b|da capo)"),
    "dal_segno": re.compile(r"(d\. ?s\b|dal segno)"),
    "to_coda": re.compile(r"(to|al|alla) coda"),
    "fine": re.compile(r"fine\W*$"),
    "coda": re.compile(r"coda\W*$"),
}
_SOUNDS = {"dacapo": "da_capo", "dalsegno": "dal_segno", "tocoda": "to_coda"}
_SOUNDS |= {name: name for name in ("fine", "segno", "coda")}


@dataclass(frozen=True)
class Head:
    """A note, or a rest if it has no pitch."""

    start: float
    end: float
    pitch: float | None
    staff: str
    voice: str
    in_chord: bool
    tied_on: bool
    verses: tuple[str, ...]


@dataclass
class WrittenBar:
    """What all the parts have in one bar."""

    number: int
    is_implicit: bool
    length: float = 0.0
    metre: Metre | None = None
    signs: Signs = field(default_factory=Signs)
    tempi: dict[float, float] = field(default_factory=dict)
    marks: list[tuple[float, str]] = field(default_factory=list)
    fermatas: list[tuple[float, float]] = field(default_factory=list)
    ends_in_fermata: bool = False


class PartReader:
    """Carries what lasts from bar to bar."""

    def __init__(self) -> None:
        self.has_pitches = False
        self.has_plain_treble_clef = False  # with nothing to say that it sounds an octave lower
        self._divisions = 1.0
        self._transposition = 0.0
        self._endings: set[int] = set()
        self._now = self._chord_start = 0.0

    def read(self, measure: Element, bar: WrittenBar) -> list[Head]:
        """This part's notes and rests. What holds for all parts goes into `bar`."""
        heads = []
        self._now = self._chord_start = 0.0
        bar.signs.endings |= self._endings
        for element in measure:
            if element.tag == "note" and element.find("grace") is None:
                heads.append(self._note(element, bar))
            elif element.tag in ("backup", "forward"):
                step = self._duration(element)
                self._now = max(self._now + (step if element.tag == "forward" else -step), 0.0)
            elif element.tag == "attributes":
                self._attributes(element, bar)
            elif element.tag in ("direction", "sound"):
                self._direction(element, bar)
            elif element.tag == "barline":
                self._barline(element, bar)
            bar.length = max(bar.length, self._now)
        return heads

    def _duration(self, element: Element) -> float:
        return max(_number(element, "duration"), 0.0) / self._divisions

    def _note(self, note: Element, bar: WrittenBar) -> Head:
        in_chord = note.find("chord") is not None
        if not in_chord:
            self._chord_start = self._now
            self._now += self._duration(note)
        start, end = self._chord_start, self._chord_start + self._duration(note)
        if note.find("notations/fermata") is not None:
            bar.fermatas.append((start, end))
        tied_on = any(
            tie.get("type") in ("start", "continue") for tie in (*note.iter("tie"), *note.iter("tied"))
        )
        verses = tuple(_syllable(lyric) for lyric in note.findall("lyric"))
        staff, voice = (note.findtext(tag, "1").strip() for tag in ("staff", "voice"))
        return Head(start, end, self._pitch(note), staff, voice, in_chord, tied_on, verses)

    def _pitch(self, note: Element) -> float | None:
        pitch = note.find("pitch")
        if note.find("cue") is not None:
            return None
        if pitch is None:
            return None if note.find("unpitched") is None else _UNPITCHED
        step = pitch.findtext("step", "").strip().upper()
        if step not in LETTERS:
            raise UserError(f'"{step:.20}" is not the name of a note')
        written = 12 * (_number(pitch, "octave", 4) + 1) + LETTERS[step] + _number(pitch, "alter")
        if not 0 <= written + self._transposition < 144:
            raise UserError("a note lies beyond the range of hearing")
        self.has_pitches = True
        return written + self._transposition

    def _attributes(self, attributes: Element, bar: WrittenBar) -> None:
        self._divisions = _number(attributes, "divisions", self._divisions)
        if self._divisions < 1 / _LARGEST:
            raise UserError("<divisions> must be above 0")
        if (transpose := attributes.find("transpose")) is not None:
            self._transposition = _number(transpose, "chromatic") + 12 * _number(transpose, "octave-change")
        for clef in attributes.findall("clef"):
            is_moved = _number(clef, "clef-octave-change") or self._transposition
            self.has_plain_treble_clef |= clef.findtext("sign", "").strip() == "G" and not is_moved
        if (time := attributes.find("time")) is not None:
            bar.metre = bar.metre or _metre(time)

    def _direction(self, direction: Element, bar: WrittenBar) -> None:
        for metronome in direction.iter("metronome"):
            unit = _UNITS.get(metronome.findtext("beat-unit", "").strip())
            per_minute = re.search(r"\d{1,4}(\.\d+)?", metronome.findtext("per-minute", ""))
            if unit and per_minute and float(per_minute[0]) > 0:
                dots = 2 - 0.5 ** len(metronome.findall("beat-unit-dot"))
                bar.tempi.setdefault(self._now, unit * dots * float(per_minute[0]))
        for sound in direction.iter("sound"):
            if (tempo := _parse(sound.get("tempo"), "tempo", 0.0)) > 0:
                bar.tempi[self._now] = tempo
        bar.marks += [(self._now, name) for mark in direction.iter("rehearsal") if (name := _text(mark))]
        for sign in _jump_signs(direction):
            setattr(bar.signs, sign, True)

    def _barline(self, barline: Element, bar: WrittenBar) -> None:
        for repeat in barline.findall("repeat"):
            if repeat.get("direction") == "forward":
                bar.signs.opens_repeat = True
            else:
                bar.signs.times = max(round(_parse(repeat.get("times"), "times", 2)), 1)
        for ending in barline.findall("ending"):
            if ending.get("type") == "start":
                self._endings = {int(n) for n in re.findall(r"\d{1,3}", ending.get("number", ""))}
                bar.signs.endings = set(self._endings)
            else:
                self._endings = set()
        if bar.signs.times:  # a bracket that was left open
            self._endings = set()
        bar.ends_in_fermata |= barline.find("fermata") is not None and barline.get("location") != "left"
        for sign in _jump_signs(barline):
            setattr(bar.signs, sign, True)


def _jump_signs(element: Element) -> list[str]:
    """Names of fields of `Signs`. What a file says is played goes before what it says is printed."""
    sounds = list(element.iter("sound"))
    played = [sign for name, sign in _SOUNDS.items() if any(s.get(name, "no") != "no" for s in sounds)]
    words = " ".join(_text(words) for words in element.iter("words")).lower()
    printed = [sign for sign, pattern in _WORDS.items() if pattern.match(words)]
    return played or printed or [sign for sign in ("segno", "coda") if element.find(f".//{sign}") is not None]


def _metre(time: Element) -> Metre | None:
    """3+2/8 is 5/8, and 3/8 with 2/4 is 7/8."""
    terms = [
        (sum(int(n) for n in re.findall(r"\d{1,3}", _text(count))), round(_parse(unit.text, "beat-type", 4)))
        for count, unit in zip(time.findall("beats"), time.findall("beat-type"), strict=False)
    ]
    if not terms or min(min(term) for term in terms) < 1:
        return None
    finest = max(unit for _, unit in terms)
    return Metre(sum(count * finest // unit for count, unit in terms), finest)


def _syllable(lyric: Element) -> str:
    text = " ".join(_text(text) for text in lyric.findall("text"))
    goes_on = [_text(syllabic) for syllabic in lyric.findall("syllabic")][-1:] in (["begin"], ["middle"])
    return f"{text}-" if text and goes_on else text


def _text(element: Element) -> str:
    return " ".join((element.text or "").split())


def _number(parent: Element, tag: str, default: float = 0.0) -> float:
    return _parse(parent.findtext(tag), tag, default)


def _parse(text: str | None, name: str, default: float) -> float:
    if text is None or not text.strip():
        return default
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) < _LARGEST:
        raise UserError(f'{name} should be a number, not "{text.strip():.20}"')
    return number
