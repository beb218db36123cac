"""Writes a take's report: a picture for the singer, and the same figures as JSON."""

import json
import warnings
from itertools import count
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jackkaraoke.host.plugin import slug
from jackkaraoke.media.atomic import replacing, write_text
from jackkaraoke.music.names import note_name
from jackkaraoke.plugins.coach.marking import FURTHEST_S, Mark
from jackkaraoke.plugins.coach.phrases import Phrase
from jackkaraoke.plugins.coach.take import Take

FORMAT = 1
_RECORD, _SINGER, _WEAK = "#b8b8b8", "#1f6fb5", "#d1492e"
_NOTICEABLE_CENTS, _NOTICEABLE_MS, _MOSTLY_SUNG = 25, 80, 0.7
_LONGEST_NAME = 50  # characters of the title in a file's name, which may take four bytes each


def write_report(take: Take, folder: Path) -> Path:
    """Gives the picture's path. An earlier report is never overwritten."""
    names = (f"{slug(take.title)[:_LONGEST_NAME] or 'song'}-{number}" for number in count(1))
    name = next(name for name in names if not any(folder.glob(f"{name}.*")))
    phrases = [_described(take, phrase) for phrase in sorted(take.marks)]
    weakest = [_described(take, phrase) for phrase in take.weakest()]
    report = {
        "format": FORMAT,
        "song": take.title,
        "score": take.score,
        "weakest": weakest,
        "phrases": phrases,
    }
    write_text(folder / f"{name}.json", json.dumps(report, indent=2, ensure_ascii=False) + "\n")
    with replacing(folder / f"{name}.png") as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # lyrics in a script that the font lacks
        _draw(take).savefig(temporary, dpi=100)
    return folder / f"{name}.png"


def _described(take: Take, phrase: Phrase) -> dict[str, object]:
    (start_s, end_s), mark = take.span_s(phrase), take.marks[phrase]
    figures = mark._replace(sung=round(mark.sung, 2))._asdict()
    return {"start_s": start_s, "end_s": end_s, "text": phrase.text, **figures, "advice": _advice(mark)}


def _advice(mark: Mark) -> str:
    if mark.sung == 0:
        return "not sung"
    faults = []
    if abs(mark.cents) >= _NOTICEABLE_CENTS:
        faults.append(f"{abs(mark.cents)} cents {'sharp' if mark.cents > 0 else 'flat'}")
    if abs(mark.late_ms) >= _NOTICEABLE_MS:
        faults.append(f"{abs(mark.late_ms)} ms {'late' if mark.late_ms > 0 else 'early'}")
    if mark.sung < _MOSTLY_SUNG:
        faults.append(f"only {mark.sung:.0%} sung")
    return ", ".join(faults)


def _draw(take: Take) -> Figure:
    weakest = take.weakest()
    figure = Figure(figsize=(12, 2.8 * (1 + len(weakest))), layout="constrained")
    overview, *details = figure.subplots(1 + len(weakest), squeeze=False)[:, 0]
    overview.set_title(f"{take.title}: {take.score} out of 100", parse_math=False, fontsize="x-large")
    overview.set(xlabel="seconds", ylabel="score", ylim=(0, 112))
    for phrase, mark in take.marks.items():
        start_s, end_s = take.span_s(phrase)
        bars = overview.bar(start_s, mark.score, end_s - start_s, align="edge", edgecolor="white")
        bars[0].set_facecolor(_WEAK if phrase in weakest else _SINGER)
        if phrase in weakest:
            overview.bar_label(bars, [f"#{weakest.index(phrase) + 1}"])
    for rank, (axes, phrase) in enumerate(zip(details, weakest, strict=True), 1):
        _draw_phrase(axes, take, phrase, rank)
    return figure


def _draw_phrase(axes: Axes, take: Take, phrase: Phrase, rank: int) -> None:
    mark, (start_s, end_s), hop_s = take.marks[phrase], take.span_s(phrase), take.melody.hop_s
    margin = round(FURTHEST_S / hop_s)
    cells = np.arange(max(phrase.start - margin, 0), min(phrase.stop + margin, len(take.sung)))
    record, singer = (
        np.where(notes[cells] > 0, notes[cells], np.nan) for notes in (take.melody.note, take.sung)
    )
    if np.isfinite(singer).any():
        singer += 12 * round((np.nanmedian(record) - np.nanmedian(singer)) / 12)
    axes.plot(cells * hop_s, record, ".", color=_RECORD, markersize=9, label="the record")
    axes.plot(cells * hop_s, singer, ".", color=_WEAK, markersize=3, label="you")
    low, high = np.nanpercentile(np.concatenate([record, singer]), [3, 97])
    notes = range(int(low) - 2, int(high) + 4, 1 + int(high - low) // 10)
    axes.set_yticks(notes, list(map(note_name, notes)))
    axes.set_ylim(notes.start, notes.stop)
    axes.grid(axis="y", alpha=0.3)
    axes.legend(loc="upper right", ncols=2)
    parts = [
        f"#{rank}",
        f"{start_s:g} to {end_s:g} s",
        phrase.text[:70],
        f"score {mark.score}",
        _advice(mark),
    ]
    axes.set_title("   ".join(filter(None, parts)), loc="left", parse_math=False)
