"""Draws a timeline on one picture, in rows like the systems of a score."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jackkaraoke.media.atomic import replacing
from jackkaraoke.media.timeline import CONTOUR_HOP_S, Chord, Line, Note, Section, Timeline
from jackkaraoke.music.names import note_name
from jackkaraoke.music.pitch import hz_to_note

Event = TypeVar("Event", Chord, Line, Note, Section)
_ROW_S, _MOST_ROWS = 30, 16
_WIDTH_INCHES, _ROW_INCHES = 18, 2.3
# The bottom and top of each lane, as shares of a row's height. The melody lies between them.
_LYRICS, _CHORDS, _SECTIONS = (0.0, 0.1), (0.8, 0.9), (0.9, 1.0)


def draw(timeline: Timeline, title: str, duration_s: float, path: Path) -> None:
    rows = min(max(round(duration_s / _ROW_S), 1), _MOST_ROWS)
    figure = Figure((_WIDTH_INCHES, 0.5 + _ROW_INCHES * rows), layout="constrained")
    figure.suptitle(_heading(timeline, title), parse_math=False)
    for row in range(rows):
        axes = figure.add_subplot(rows, 1, row + 1)
        axes.set_xlim(duration_s * row / rows, duration_s * (row + 1) / rows)
        axes.xaxis.set_major_formatter(lambda seconds, _: f"{seconds // 60:.0f}:{seconds % 60:02g}")
        _draw_beats(axes, timeline)
        _draw_melody(axes, timeline)
        _draw_lanes(axes, timeline)
    with replacing(path) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # of a script
        figure.savefig(temporary, dpi=100)


def _heading(timeline: Timeline, title: str) -> str:
    gaps_s = np.diff([beat.start_s for beat in timeline.beats])
    tempo = [f"{60 / np.median(gaps_s):.0f} beats a minute"] if len(gaps_s) else []
    return ", ".join([title, *([f"in {timeline.key}"] if timeline.key else []), *tempo])


def _draw_beats(axes: Axes, timeline: Timeline) -> None:
    left_s, right_s = axes.get_xlim()
    beats = [beat for beat in timeline.beats if left_s <= beat.start_s <= right_s]
    for downbeat, grey in (False, "0.9"), (True, "0.5"):
        times = [beat.start_s for beat in beats if (beat.position == 1) == downbeat]
        axes.vlines(times, _LYRICS[1], _CHORDS[0], grey, transform=axes.get_xaxis_transform(), linewidth=0.8)


def _draw_melody(axes: Axes, timeline: Timeline) -> None:
    lowest, highest = np.quantile([note.midi for note in timeline.notes] or [60], (0.01, 0.99)) + np.array(
        [-2, 2]
    )
    height = (highest - lowest) / (_CHORDS[0] - _LYRICS[1])
    ticks = [midi for midi in range(math.ceil(lowest), math.ceil(highest)) if midi % 12 in (0, 4, 7)]
    axes.set_yticks(ticks, list(map(note_name, ticks)))
    axes.set_ylim(lowest - height * _LYRICS[1], highest + height * (1 - _CHORDS[0]))
    if notes := _visible(axes, timeline.notes):
        starts_s, ends_s, pitches = zip(*notes, strict=True)
        axes.hlines(pitches, starts_s, ends_s, "orange", linewidth=5)
    first, last = (round(seconds / CONTOUR_HOP_S) for seconds in axes.get_xlim())
    hz = timeline.contour.hz[first:last]
    midi = hz_to_note(np.where(hz > 0, hz, np.nan))
    midi[(midi < lowest) | (midi > highest)] = np.nan
    axes.plot(CONTOUR_HOP_S * (first + np.arange(len(hz))), midi, "navy", linewidth=0.8)


def _draw_lanes(axes: Axes, timeline: Timeline) -> None:
    for chord in _visible(axes, timeline.chords):
        if chord.triad:
            _box(axes, chord, _CHORDS, chord.name, 7 * chord.triad.root % 12)
    for section in _visible(axes, timeline.sections):
        label = "chorus" if section.is_chorus else f"section {section.group + 1}"
        _box(axes, section, _SECTIONS, label, section.group % 12)
    for line in _visible(axes, timeline.lyrics):
        _box(axes, line, _LYRICS, line.text, 8)


def _box(axes: Axes, event: Event, lane: tuple[float, float], label: str, colour: int) -> None:
    axes.axvspan(event.start_s, event.end_s, *lane, facecolor=colormaps["Set3"](colour), edgecolor="white")
    left_s = max(event.start_s, axes.get_xlim()[0])
    text = axes.text(left_s, sum(lane) / 2, f" {label}", size=8, va="center", clip_on=True, parse_math=False)
    text.set(transform=axes.get_xaxis_transform(), in_layout=False)


def _visible(axes: Axes, events: Sequence[Event]) -> list[Event]:
    left_s, right_s = axes.get_xlim()
    return [event for event in events if event.end_s > left_s and event.start_s < right_s]
