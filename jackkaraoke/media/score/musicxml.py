"""Reads MusicXML: puts the written bars in playing order, and joins each voice's notes across them."""

import re
import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from jackkaraoke.errors import UserError, blame
from jackkaraoke.media.score.document import open_document
from jackkaraoke.media.score.draft import MOST_BARS, MOST_PARTS, Draft, Measure, Metre, Staff, Written
from jackkaraoke.media.score.notation import Head, PartReader, WrittenBar
from jackkaraoke.media.score.repeats import playing_order

_Voice = tuple[str, str]  # the staff, and the voice on it
_SLACK = 1e-6  # quarters
_MOST_NOTES = 200_000
_MOST_VOICES = 16
_TENOR = re.compile(r"t[eé]nor(?!.*(sax|horn|recorder|viol))", re.IGNORECASE)
_HIGHEST_TENOR_MEDIAN = 65  # F4; a line that lies higher was written an octave up


@dataclass
class _WrittenPart:
    name: str
    reader: PartReader = field(default_factory=PartReader)
    bars: dict[int, list[Head]] = field(default_factory=dict)


def read_musicxml(path: Path) -> Draft:
    root = open_document(path)
    bars, parts = _read_as_written(root)
    _settle(bars)
    order = playing_order([bar.signs for bar in bars])
    turns = Counter(order)
    notes = sum(len(heads) * turns[at] for part in parts for at, heads in part.bars.items())
    if max(notes, len(order) * len(parts)) > _MOST_NOTES:
        raise UserError(f"has more than {_MOST_NOTES:,} notes and rests once its repeats are played out")
    draft = Draft(root.findtext("work/work-title") or root.findtext("movement-title") or "")
    _lay_out(bars, order, draft)
    for part in parts:
        draft.staves += _staves(part, order, draft.measures)
    return draft


def _read_as_written(root: Element) -> tuple[list[WrittenBar], list[_WrittenPart]]:
    listed = root.findall("part-list/score-part")
    names = {
        entry.get("id"): entry.findtext("part-name") or entry.findtext(".//instrument-name")
        for entry in listed
    }
    bars: list[WrittenBar] = []
    parts: dict[str | None, _WrittenPart] = {}
    for at, part_id, measure, content in _cells(root):
        if at >= MOST_BARS:
            raise UserError(f"has more than {MOST_BARS:,} bars")
        while at >= len(bars):
            digits = re.match(r"\d{1,6}", measure.get("number", ""))
            number = int(digits[0]) if digits else bars[-1].number if bars else 0
            bars.append(WrittenBar(number, measure.get("implicit") == "yes"))
        if part_id not in parts:
            if len(parts) == MOST_PARTS:
                raise UserError(f"has more than {MOST_PARTS} parts")
            parts[part_id] = _WrittenPart(names.get(part_id or next(iter(names), None)) or "")
        with blame(f"bar {bars[at].number}"):
            parts[part_id].bars[at] = parts[part_id].reader.read(content, bars[at])
    return bars, list(parts.values())


def _cells(root: Element) -> list[tuple[int, str | None, Element, Element]]:
    """For each bar of each part: the bar's index, the part's id, the <measure>, and what holds the notes."""
    if root.tag == "score-timewise":
        measures = enumerate(root.findall("measure"))
        return [(at, part.get("id"), bar, part) for at, bar in measures for part in bar.findall("part")]
    parts = root.findall("part")
    return [
        (at, part.get("id"), bar, bar) for part in parts for at, bar in enumerate(part.findall("measure"))
    ]


def _settle(bars: list[WrittenBar]) -> None:
    """Gives each bar the metre and tempo that hold there, so that a jump finds them."""
    metre, tempo = Metre(), None
    for bar in bars:
        bar.metre = metre = bar.metre or metre
        bar.length = bar.length or metre.quarters
        if tempo:
            bar.tempi.setdefault(0.0, tempo)
        if bar.tempi:
            tempo = bar.tempi[max(bar.tempi)]
    codas = [bar.signs for bar in bars if bar.signs.coda]
    if len(codas) == 2 and not any(bar.signs.to_coda for bar in bars):  # the same sign at both ends
        codas[0].coda, codas[0].to_coda = False, True


def _lay_out(bars: list[WrittenBar], order: list[int], draft: Draft) -> None:
    start, unfilled = 0.0, 0.0
    for at in order:
        bar = bars[at]
        metre = bar.metre or Metre()
        lacks = metre.quarters - bar.length
        is_upbeat = lacks > _SLACK and (at == 0 or bar.is_implicit or abs(unfilled - bar.length) < _SLACK)
        draft.measures.append(Measure(bar.number, start, bar.length, metre, is_upbeat))
        draft.tempi |= {start + offset: tempo for offset, tempo in bar.tempi.items()}
        draft.marks += [(start + offset, name) for offset, name in bar.marks]
        draft.fermatas |= {(start + first, start + last) for first, last in bar.fermatas}
        start, unfilled = start + bar.length, 0.0 if is_upbeat else lacks
        if bar.ends_in_fermata:
            draft.fermatas.add((start, start))


def _staves(part: _WrittenPart, order: list[int], measures: list[Measure]) -> list[Staff]:
    """One for each voice. In a bar where a voice is not written, it sings with the first on its staff.

    Hymn books write two voices as chords until their rhythms part, so a staff with chords is kept whole,
    to be split by pitch.
    """
    by_bar = {at: _by_voice(heads) for at, heads in part.bars.items()}
    voices = sorted({voice for bar in by_bar.values() for voice, heads in bar.items() if _sounds(heads)})
    if len(voices) > _MOST_VOICES:
        raise UserError(f'"{part.name}" has more than {_MOST_VOICES} voices')
    with_chords = {head.staff for heads in part.bars.values() for head in heads if head.in_chord}
    lines: dict[_Voice, list[Written]] = defaultdict(list)
    for voice in voices:
        first = next(other for other in voices if other[0] == voice[0])
        stand_in, line = (voice, first) if voice[0] in with_chords else (first, voice)
        written = {at: bar.get(voice) or bar.get(stand_in, []) for at, bar in by_bar.items()}
        lines[line] += _played(written, order, measures)
    if part.reader.has_plain_treble_clef and _TENOR.match(part.name):
        _lower_if_too_high([note for notes in lines.values() for note in notes])
    return [Staff(part.name, notes, part.reader.has_pitches) for notes in lines.values()]


def _played(bars: dict[int, list[Head]], order: list[int], measures: list[Measure]) -> list[Written]:
    """One voice's notes with their ties joined. Each time through a bar takes the next verse."""
    notes: list[Written] = []
    ties: dict[float, Written] = {}
    turns = Counter[int]()
    for at, measure in zip(order, measures, strict=True):
        for head in bars.get(at, []):
            if head.pitch is None:
                continue
            start, end = measure.start + head.start, measure.start + head.end
            note = ties.pop(head.pitch, None)
            if note and abs(note.end - start) < _SLACK:
                note.end = end
            else:
                verses = head.verses[turns[at] :] or head.verses or ("",)
                notes.append(note := Written(start, end, head.pitch, verses[0]))
            if head.tied_on:
                ties[head.pitch] = note
        turns[at] += 1
    return notes


def _by_voice(heads: list[Head]) -> dict[_Voice, list[Head]]:
    voices = defaultdict(list)
    for head in heads:
        voices[head.staff, head.voice].append(head)
    return voices


def _sounds(heads: list[Head]) -> bool:
    return any(head.pitch is not None for head in heads)


def _lower_if_too_high(notes: list[Written]) -> None:
    if notes and statistics.median(note.pitch for note in notes) > _HIGHEST_TENOR_MEDIAN:
        for note in notes:
            note.pitch -= 12
