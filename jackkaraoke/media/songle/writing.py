"""Writes the four documents of a timeline, laid out for editing by hand."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from jackkaraoke.media.timeline import CONTOUR_HOP_S, Beat, Chord, Note, Section, Timeline
from jackkaraoke.music.pitch import note_to_hz

FORMAT = 1
KINDS = ("beat", "chord", "melody", "chorus")
Document = dict[str, Any]


def document_text(kind: str, timeline: Timeline) -> str:
    """JSON with one beat, chord, note or group of sections on each line."""
    document = {"beat": _beats, "chord": _chords, "melody": _melody, "chorus": _sections}[kind](timeline)
    entries = []
    for name, value in ({"format": FORMAT} | document).items():
        if isinstance(value, list) and value:
            rows = ",\n".join(f"    {json.dumps(item)}" for item in value)
            entries.append(f'  "{name}": [\n{rows}\n  ]')
        else:
            entries.append(f'  "{name}": {json.dumps(value)}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _beats(timeline: Timeline) -> Document:
    beats, items, count = timeline.beats, [], 0
    for index in reversed(range(len(beats))):
        start_s, position = beats[index]
        if index + 1 == len(beats) or beats[index + 1].position <= position:
            count = position
        items.append({"start": _ms(start_s), "position": position, "count": count, "bpm": _bpm(beats, index)})
    return {"beats": _indexed(reversed(items))}


def _bpm(beats: Sequence[Beat], index: int) -> int:
    pair = beats[max(index - 1, 0) :][:2]
    return round(60 / (pair[1].start_s - pair[0].start_s)) if len(pair) == 2 else 0


def _chords(timeline: Timeline) -> Document:
    chords = _indexed(_span(chord) | {"name": chord.name} for chord in timeline.chords)
    return {"key": str(timeline.key or "N"), "chords": chords}


def _melody(timeline: Timeline) -> Document:
    document: Document = {"notes": _indexed(map(_note, timeline.notes))}
    if contour := timeline.contour:
        document["contour"] = {
            "hop": _ms(CONTOUR_HOP_S),
            "hz": contour.hz.astype(float).round(1).tolist(),
            "confidence": contour.confidence.astype(float).round(2).tolist(),
        }
    return document


def _note(note: Note) -> Document:
    pitch = {"number": round(note.midi), "pitch": round(float(note_to_hz(note.midi)), 1)}
    return _span(note) | (pitch if note.midi else {})


def _sections(timeline: Timeline) -> Document:
    groups: dict[int, list[Section]] = {}
    for section in sorted(timeline.sections, key=lambda section: section.group):
        groups.setdefault(section.group, []).append(section)
    segments = [
        {
            "isChorus": first.is_chorus,
            "duration": _span(first)["duration"],
            "repeats": _indexed(map(_span, (first, *rest))),
        }
        for first, *rest in groups.values()
    ]
    choruses = (segment for segment in segments if segment["isChorus"])
    return {"chorusSegments": _indexed(choruses), "repeatSegments": _indexed(segments)}


def _indexed(items: Iterable[Document]) -> list[Document]:
    return [{"index": index} | item for index, item in enumerate(items)]


def _span(event: Chord | Note | Section) -> Document:
    return {"start": _ms(event.start_s), "duration": _ms(event.end_s) - _ms(event.start_s)}


def _ms(seconds: float) -> int:
    return round(1000 * seconds)
