"""Puts a song's timeline together from the files beside it and from its sound."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path

import numpy as np

from jackkaraoke.analysis.bars import place_in_bars
from jackkaraoke.analysis.beats import track_beats
from jackkaraoke.analysis.chunks import Chunk
from jackkaraoke.analysis.features import RATE, Features, FeatureTable
from jackkaraoke.analysis.harmony import find_chords, find_key
from jackkaraoke.analysis.melody import contour_of, find_contour, find_notes, with_pitches
from jackkaraoke.analysis.sections import find_sections
from jackkaraoke.analysis.sources import Source
from jackkaraoke.errors import UserError
from jackkaraoke.media.beside import Allows, Beside
from jackkaraoke.media.lyrics.files import find_lyrics, read_lyrics
from jackkaraoke.media.songle.reading import parse_document, read_document
from jackkaraoke.media.songle.writing import KINDS, document_text
from jackkaraoke.media.timeline import Timeline

_CACHED_AS = "timeline-2"  # the number goes up whenever the analysis would give another result


def given(song: Path, allows: Allows, warn: Callable[[str], None], *, documents: bool = True) -> Timeline:
    """What the files beside a song say. One that cannot be read is passed over, with a warning."""
    beside = Beside(song, allows)

    def first_readable(paths: list[Path], read: Callable[[Path], Timeline]) -> Timeline:
        for path in paths:
            try:
                return read(path)
            except UserError as error:
                warn(f"{path.name}: {error}")
        return Timeline()

    def lyrics(path: Path) -> Timeline:
        return read_lyrics(path, lambda reason: warn(f"{path.name}: {reason}"))

    kinds = KINDS if documents else ()
    parts = [first_readable(beside.named(f".{kind}.json"), partial(read_document, kind)) for kind in kinds]
    return reduce(Timeline.over, [*parts, first_readable(find_lyrics(beside), lyrics)])


def analysed(source: Source, proceed: Callable[[Chunk], bool]) -> Timeline | None:
    """What the sound says. `proceed` is asked before each chunk; if it says no, the result is None."""
    if not (documents := source.cache.load(_CACHED_AS)):
        table = FeatureTable(source.chunks[-1].stop_s)
        for chunk in source.chunks:
            if not proceed(chunk):
                return None
            table.add(chunk, source.stems(chunk, RATE))
        timeline = _analyse(table.finish(), source.duration_s)
        documents = {kind: np.frombuffer(document_text(kind, timeline).encode(), np.uint8) for kind in KINDS}
        source.cache.save(_CACHED_AS, documents)
    # A new result is read back too, so that it is rounded exactly as a cached one.
    return reduce(Timeline.over, (parse_document(kind, documents[kind].tobytes()) for kind in KINDS))


def combined(given: Timeline, analysed: Timeline, duration_s: float) -> Timeline:
    """What is given wins. Given notes also shape the contour."""
    notes = with_pitches(given.notes, given.contour or analysed.contour)
    if notes:
        given = replace(given, contour=contour_of(notes, given.contour or analysed.contour, duration_s))
    return replace(given, notes=notes).over(analysed)


def _analyse(features: Features, duration_s: float) -> Timeline:
    beats = place_in_bars(features, track_beats(features, duration_s))
    chords = find_chords(features, beats, duration_s)
    contour = find_contour(features, duration_s)
    sections = find_sections(features, beats, contour)
    return Timeline(beats, chords, find_key(features, chords), contour, find_notes(contour), sections)
