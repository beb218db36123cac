"""Singing-style templates, and the JSON file that holds one. docs/formats.md describes the format."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from jackkaraoke.errors import UserError, blame
from jackkaraoke.media.atomic import write_text
from jackkaraoke.media.text import marked_encoding, read_text
from jackkaraoke.native.arrays import Floats, Ints2

HOP_S = 0.01
LONGEST_S = 3600.0
_FORMAT = 1
_MOST_BYTES = 2**24


@dataclass(frozen=True)
class Template:
    """Row `n` describes the time `n * HOP_S`."""

    note: Floats  # the MIDI number with its fraction, or 0 where nobody sings
    level_db: Floats

    def phrases(self) -> Ints2:
        """The first row of each sung stretch, and the row after its last."""
        return np.flatnonzero(np.diff(self.note > 0, prepend=False, append=False)).reshape(-1, 2)


def write_template(path: Path, template: Template) -> None:
    phrases = (
        {
            "start_s": round(start * HOP_S, 2),
            "cents": np.rint(100 * template.note[start:stop]).astype(int).tolist(),
            "level_db": np.rint(template.level_db[start:stop]).astype(int).tolist(),
        }
        for start, stop in template.phrases().tolist()
    )
    lines = ",\n".join(json.dumps(phrase, separators=(",", ":")) for phrase in phrases)
    write_text(path, f'{{"format":{_FORMAT},"phrases":[\n{lines}\n]}}\n')


def is_template_file(path: Path) -> bool:
    """By its suffix or, since it may have any, by how it starts."""
    try:
        with path.open("rb") as file:
            start = file.read(256)
    except OSError:
        start = b""
    text = start.decode(marked_encoding(start) or "utf-8", "replace")
    return path.suffix.lower() == ".json" or text.lstrip().startswith("{")


def read_template(path: Path) -> Template:
    with blame(path.name):
        phrases = []
        for number, table in enumerate(_phrase_tables(read_text(path, _MOST_BYTES)), 1):
            with blame(f"phrase {number}"):
                phrases.append(_phrase(table))
    rows = max(start + len(phrase.note) for start, phrase in phrases)
    whole = Template(np.zeros(rows, np.float32), np.zeros(rows, np.float32))
    for start, phrase in phrases:
        span = slice(start, start + len(phrase.note))
        whole.note[span], whole.level_db[span] = phrase.note, phrase.level_db
    return whole


def _phrase_tables(text: str) -> list[Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UserError(f"is not valid JSON: {error}") from error
    if not isinstance(document, dict) or not isinstance(document.get("format"), int | float):
        raise UserError(
            'is not a template, as it has no "format" number; make one with `jackkaraoke template`'
        )
    if document["format"] != _FORMAT:
        raise UserError(
            f"has format {document['format']}, and this version reads {_FORMAT}; update jackkaraoke"
        )
    phrases = document.get("phrases")
    if not isinstance(phrases, list) or not phrases:
        raise UserError('has no "phrases"; a template needs a list of at least one')
    return phrases


def _phrase(table: Any) -> tuple[int, Template]:
    if not isinstance(table, dict):
        raise UserError('expected an object with "start_s", "cents" and "level_db"')
    start_s = table.get("start_s")
    if not _is_within(start_s, 0, LONGEST_S):
        raise UserError(f'"start_s" must be a number from 0 to {LONGEST_S:g}')
    cents, level_db = _numbers(table, "cents", 1200, 12700), _numbers(table, "level_db", -200, 40)
    if len(cents) != len(level_db):
        raise UserError(f'it has {len(cents)} "cents" but {len(level_db)} "level_db"; give as many of each')
    return round(table["start_s"] / HOP_S), Template(cents / np.float32(100), level_db)


def _numbers(table: dict[str, Any], key: str, low: float, high: float) -> Floats:
    values = table.get(key)
    if not isinstance(values, list) or not values or not all(_is_within(v, low, high) for v in values):
        raise UserError(f'"{key}" must be a list of numbers from {low} to {high}')
    return np.array(values, np.float32)


def _is_within(value: Any, low: float, high: float) -> bool:
    return type(value) in (int, float) and bool(low <= value <= high)
