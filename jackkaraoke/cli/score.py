"""The `score` command."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table

from jackkaraoke.cli.console import stdout
from jackkaraoke.media.score import Part, Score, note_name, read_score

_JSON_FORMAT = 1


def command(
    file: Annotated[Path, typer.Argument(help="A MIDI or MusicXML file.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, with every note, for scripts.")
    ] = False,
) -> None:
    """Show the parts of a score: name, range, notes and bars."""
    score = read_score(file)
    if as_json:
        typer.echo(json.dumps(_as_json(score)))
        return
    minutes, seconds = divmod(round(score.duration_s), 60)
    stdout.print(f"{score.title or file.stem}: {len(score.bars)} bars as performed, {minutes}:{seconds:02}")
    table = Table("number", "name", "range", "notes", "bars", "words", box=None, pad_edge=False)
    for number, part in enumerate(score.parts, 1):
        compass = "-".join(map(note_name, _range(part))) if part.pitched else "percussion"
        bars = "{}-{}".format(*_bars(score, part))
        table.add_row(str(number), part.name, compass, str(len(part.notes)), bars, _first_words(part))
    stdout.print(table)
    if score.marks:
        marks = (f"{mark.name} (bar {score.bar_at(mark.start_s).number})" for mark in score.marks)
        stdout.print("marks:", ", ".join(dict.fromkeys(marks)))


def _as_json(score: Score) -> dict[str, Any]:
    return {
        "format": _JSON_FORMAT,
        "title": score.title,
        "duration_s": score.duration_s,
        "bars": len(score.bars),
        "marks": [
            {"name": mark.name, "bar": score.bar_at(mark.start_s).number, "start_s": mark.start_s}
            for mark in score.marks
        ],
        "fermatas": score.fermatas,
        "parts": [
            {
                "number": number,
                "name": part.name,
                "pitched": part.pitched,
                "range": _range(part),
                "notes": len(part.notes),
                "bars": _bars(score, part),
                "line": [(note.start_s, note.end_s, note.pitch, note.lyric) for note in part.notes],
            }
            for number, part in enumerate(score.parts, 1)
        ],
    }


def _range(part: Part) -> tuple[float, float]:
    pitches = [note.pitch for note in part.notes]
    return min(pitches), max(pitches)


def _bars(score: Score, part: Part) -> tuple[int, int]:
    """Where the first and last notes start."""
    return score.bar_at(part.notes[0].start_s).number, score.bar_at(part.notes[-1].start_s).number


def _first_words(part: Part, count: int = 4) -> str:
    text = " ".join(note.lyric for note in part.notes if note.lyric).replace("- ", "")
    return " ".join(text.split()[:count])
