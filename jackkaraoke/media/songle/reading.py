"""Reads the four documents of a timeline, from Songle, from `analyze` or from a user's editor."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from jackkaraoke.errors import UserError, blame
from jackkaraoke.media.songle.writing import FORMAT, Document
from jackkaraoke.media.text import read_text
from jackkaraoke.media.timeline import CONTOUR_HOP_S, Beat, Chord, Contour, Note, Section, Timeline, Triad
from jackkaraoke.music.names import ACCIDENTALS, LETTERS
from jackkaraoke.music.pitch import hz_to_note

MOST_BYTES = 2**24
_CHORD = re.compile(r"([A-G])([#♯b♭]?):?(m(?!aj)|dim)?")
_SAME_BEAT_S = 0.05  # Songle's lists hold some beats twice
_SAME_NOTE = 0.52  # semitones, with room for the rounding of both figures
_LATEST_MS = 10**8


def read_document(kind: str, path: Path) -> Timeline:
    return parse_document(kind, read_text(path, MOST_BYTES))


def parse_document(kind: str, text: str | bytes, offset_s: float = 0.0) -> Timeline:
    """The part of a timeline that one document holds, moved later by `offset_s`."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise UserError(f"line {error.lineno} is not JSON: {error.msg.lower()}") from error
    except (ValueError, RecursionError) as error:
        raise UserError("is not JSON") from error
    if not isinstance(document, dict):
        raise UserError("must be a JSON object, in { }")
    if document.get("format", FORMAT) != FORMAT:
        raise UserError(f"has format {document['format']}, but this version reads {FORMAT}; upgrade it")
    parse = {"beat": _beats, "chord": _chords, "melody": _melody, "chorus": _sections}[kind]
    return parse(document, offset_s)


def _beats(document: Document, offset_s: float) -> Timeline:
    listed = []
    for where, item in _items(document, "beats"):
        with blame(where):
            start_s = _number(item, "start", -_LATEST_MS, _LATEST_MS) / 1000 + offset_s
            listed.append(Beat(start_s, round(_number(item, "position", 1, 64))))
    beats = sorted(beat for beat in listed if beat.start_s >= 0)
    later = (beat for before, beat in pairwise(beats) if beat.start_s - before.start_s > _SAME_BEAT_S)
    return Timeline(beats=(*beats[:1], *later))


def _chords(document: Document, offset_s: float) -> Timeline:
    chords = []
    for where, item in _items(document, "chords"):
        with blame(where):
            if span := _span(item, offset_s):
                chords.append(Chord(*span, item.get("name", ""), _triad(item.get("name"))))
    with blame("key"):
        key = _triad(document.get("key") or "N")
    return Timeline(chords=tuple(sorted(chords, key=lambda chord: chord.start_s)), key=key)


def _melody(document: Document, offset_s: float) -> Timeline:
    notes = []
    for where, item in _items(document, "notes"):
        with blame(where):
            midi = _number(item, "number", 0, 127) if item.get("number") else 0.0
            if item.get("pitch"):
                exact = float(hz_to_note(_number(item, "pitch", 10, 12000)))
                midi = midi if midi and abs(exact - midi) > _SAME_NOTE else exact  # an edited number wins
            if span := _span(item, offset_s):
                notes.append(Note(*span, midi))
    contour = _contour(document["contour"]) if "contour" in document and not offset_s else Contour()
    return Timeline(notes=tuple(sorted(notes)), contour=contour)


def _contour(item: Any) -> Contour:
    with suppress(LookupError, TypeError, ValueError, OverflowError):
        both = np.array([item["hz"], item["confidence"]], np.float64)
        if item["hop"] == 1000 * CONTOUR_HOP_S and both.ndim == 2 and np.all((both >= 0) & (both < 12000)):
            return Contour(*both.astype(np.float32))
    raise UserError('"contour" needs a "hop" of 10, and as many numbers in "hz" as in "confidence"')


def _sections(document: Document, offset_s: float) -> Timeline:
    groups: dict[tuple[tuple[float, float], ...], bool] = {}  # a chorus is usually in both lists
    lists = [name for name in ("chorusSegments", "repeatSegments") if name in document]
    for name in lists or ["repeatSegments"]:
        for where, segment in _items(document, name):
            with blame(where):
                spans = [_span(repeat, offset_s) for _, repeat in _items(segment, "repeats")]
            is_chorus = name == "chorusSegments" or segment.get("isChorus") is True
            groups.setdefault(tuple(filter(None, spans)), is_chorus)
    sections = (Section(*span, group, groups[spans]) for group, spans in enumerate(groups) for span in spans)
    return Timeline(sections=tuple(sorted(sections)))


def _items(document: Document, name: str) -> Iterator[tuple[str, Document]]:
    items = document.get(name)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise UserError(f'needs "{name}", a list of objects')
    return ((f"{name}[{index}]", item) for index, item in enumerate(items))


def _number(item: Document, name: str, lowest: int, highest: int) -> float:
    value = item.get(name)
    if not isinstance(value, int | float) or not lowest <= value <= highest:
        raise UserError(f'"{name}" is {json.dumps(value)}; give a number from {lowest} to {highest}')
    return float(value)


def _span(item: Document, offset_s: float) -> tuple[float, float] | None:
    start_ms = _number(item, "start", -_LATEST_MS, _LATEST_MS) + 1000 * offset_s
    start_ms, end_ms = max(start_ms, 0.0), start_ms + _number(item, "duration", 0, _LATEST_MS)
    return (start_ms / 1000, end_ms / 1000) if start_ms < end_ms else None


def _triad(name: object) -> Triad | None:
    if name == "N":
        return None
    if not isinstance(name, str) or not (found := _CHORD.match(name)):
        raise UserError(f'{json.dumps(name)} is not a name such as "C", "F#m7", "E/G#" or "N"')
    return Triad((LETTERS[found[1]] + ACCIDENTALS[found[2]]) % 12, bool(found[3]))
