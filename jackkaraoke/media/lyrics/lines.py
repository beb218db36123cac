"""Gives ends to lyrics whose format has only starts."""

import math
from collections.abc import Sequence

from jackkaraoke.media.timeline import Line, Word

#: Starts and texts. An empty text only ends what comes before it.
Stamps = Sequence[tuple[float, str]]
_LONGEST_WORD_S, _LONGEST_LINE_S = 4.0, 12.0  # when only a solo follows, the last word is not held through it


def timed_lines(lines: Sequence[Stamps]) -> tuple[Line, ...]:
    ordered = sorted(filter(None, lines), key=lambda stamps: stamps[0][0])
    timed, next_s, later_s = [], math.inf, math.inf
    for stamps in reversed(ordered):
        if stamps[0][0] < later_s:  # else this line and the next are a translation or a duet
            next_s, later_s = later_s, stamps[0][0]
        last_s = stamps[-1][0]
        longest_s = _LONGEST_LINE_S if len(stamps) == 1 else _LONGEST_WORD_S
        ends = [start for start, _ in stamps[1:]] + [min(next_s, last_s + longest_s)]
        spans = zip(stamps, ends, strict=True)
        timed.append(line_of([Word(start, max(start, end), text) for (start, text), end in spans]))
    return tuple(line for line in reversed(timed) if line)


def line_of(pieces: Sequence[Word]) -> Line | None:
    """Moves each space to the end of the word before it, and drops what has no text."""
    words: list[Word] = []
    for piece in pieces:
        if words and piece.text[:1].isspace():
            words[-1] = words[-1]._replace(text=words[-1].text.rstrip() + " ")
        if piece.text.strip():
            text = " ".join(piece.text.split()) + " " * piece.text[-1].isspace()
            words.append(Word(max(piece.start_s, 0.0), max(piece.end_s, 0.0), text))
    if not words:
        return None
    words[-1] = words[-1]._replace(text=words[-1].text.rstrip())
    return Line(words[0].start_s, words[-1].end_s, tuple(words))
