"""LRC, in which `[01:02.30]` starts a line, and enhanced LRC, in which `<01:02.80>` starts a word."""

import re

from jackkaraoke.errors import UserError
from jackkaraoke.media.lyrics.lines import Stamps, timed_lines
from jackkaraoke.media.timeline import Timeline

_TIME = r"\d{1,4}(?::\d{1,3}){0,2}[.,]\d+|\d{1,4}(?::\d{1,3}){1,2}"
_STARTS = re.compile(rf"\s*(?:\[\s*(?:{_TIME})\s*\]\s*)+")
_WORD_START = re.compile(rf"[<\[]({_TIME})[>\]]")
_OFFSET = re.compile(r"\s*\[offset\s*:\s*([+-]?\d{1,9})\s*\]", re.IGNORECASE)


def parse_lrc(rows: list[str]) -> Timeline:
    early_s = next((int(found[1]) / 1000 for found in map(_OFFSET.match, rows) if found), 0.0)
    lines = []
    for row in rows:
        if head := _STARTS.match(row):
            starts = [_seconds(time) for time in re.findall(_TIME, head[0])]
            stamps = _words(row[head.end() :], min(starts))
            lines += [[(at + start - min(starts) - early_s, text) for at, text in stamps] for start in starts]
    if not (lyrics := timed_lines(lines)):
        raise UserError("has no timed lyrics; start each line with a time such as [01:02.30]")
    return Timeline(lyrics=lyrics)


def _words(text: str, start_s: float) -> Stamps:
    first, *rest = _WORD_START.split(text)
    stamps = [(start_s, first)]
    for time, word in zip(rest[::2], rest[1::2], strict=True):
        if _seconds(time) >= stamps[-1][0]:
            stamps.append((_seconds(time), word))
        else:  # time cannot run backwards, so the stamp is a slip
            stamps[-1] = stamps[-1][0], stamps[-1][1] + word
    return stamps


def _seconds(time: str) -> float:
    parts = time.replace(",", ".").split(":")
    if len(parts) == 3 and "." not in parts[2]:  # mm:ss:xx
        parts[1:] = [".".join(parts[1:])]
    return float(sum(float(part) * 60**place for place, part in enumerate(reversed(parts))))
