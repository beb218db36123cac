"""One go at a song: what was sung, and the marks of the phrases that are over."""

from collections.abc import Sequence

import numpy as np

from jackkaraoke.dsp.melody import Melody
from jackkaraoke.native.arrays import Doubles2
from jackkaraoke.plugins.coach.marking import FURTHEST_S, Mark, mark
from jackkaraoke.plugins.coach.phrases import Phrase, find_phrases
from jackkaraoke.plugins.karaoke.programme import Span

_LEAST_HEARD = 0.7  # of a phrase must have been played for it to count
_LATELY_S = 2.5
_WEAKEST = 3
_GOOD_SCORE = 95  # a phrase this good is not called weak
_MOST_SKIPPED_CELLS = 2  # between two rows of the log, at double speed


class Take:
    """A phrase that is sung again, as in a loop, keeps its latest mark."""

    def __init__(self, title: str, melody: Melody) -> None:
        self.title, self.melody = title, melody
        self.sung = np.full(len(melody.note), np.nan, np.float32)  # 0 is silence, and NaN was never played
        self.marks: dict[Phrase, Mark] = {}
        self.latest: Phrase | None = None
        self.cell = 0  # the last one heard
        self._phrases: list[Phrase] = []
        self._open: set[Phrase] = set()

    def find_phrases(self, lines: Sequence[Span]) -> None:
        """For whenever more of the song is known."""
        self._phrases = find_phrases(self.melody.note, self.melody.hop_s, lines)
        heard = [phrase for phrase in self._phrases if self._was_heard(phrase)]
        self._open = {phrase for phrase in heard if self._lasts(phrase)}
        self.marks = {phrase: self._mark(phrase) for phrase in heard if phrase not in self._open}
        self.latest = max((p for p in self.marks if p.stop <= self.cell), default=None)

    def hear(self, rows: Doubles2) -> None:
        """Takes rows of (song second, note)."""
        for seconds, note in rows.tolist():
            cell = round(seconds / self.melody.hop_s)
            if 0 <= cell < len(self.sung):
                first = self.cell + 1 if 0 < cell - self.cell <= _MOST_SKIPPED_CELLS else cell
                self.sung[first : cell + 1], self.cell = note, cell
        self._open |= {phrase for phrase in self._phrases if phrase.start <= self.cell < phrase.stop}
        self._close({phrase for phrase in self._open if not self._lasts(phrase)})

    def finish(self) -> None:
        self._close(set(self._open))

    def lately(self) -> Mark:
        """The mark of the last few seconds for which even a late singer has been heard."""
        stop = max(self.cell - round(FURTHEST_S / self.melody.hop_s), 1)
        return self._mark(Phrase(max(stop - round(_LATELY_S / self.melody.hop_s), 0), stop, ""))

    @property
    def score(self) -> int:
        """The phrases' scores, weighted by their lengths."""
        lengths = [phrase.stop - phrase.start for phrase in self.marks]
        return round(np.average([m.score for m in self.marks.values()], weights=lengths)) if lengths else 0

    @property
    def was_sung(self) -> bool:
        return any(each.score for each in self.marks.values())

    def weakest(self) -> list[Phrase]:
        """The worst first. Those that were left out, perhaps for a partner, come after all that were sung."""
        weak = [phrase for phrase, each in self.marks.items() if each.score < _GOOD_SCORE]
        return sorted(weak, key=lambda p: (self.marks[p].sung == 0, self.marks[p].score, p.start))[:_WEAKEST]

    def span_s(self, phrase: Phrase) -> tuple[float, float]:
        return round(phrase.start * self.melody.hop_s, 2), round(phrase.stop * self.melody.hop_s, 2)

    def _close(self, phrases: set[Phrase]) -> None:
        self._open -= phrases
        for phrase in sorted(filter(self._was_heard, phrases)):
            self.marks[phrase], self.latest = self._mark(phrase), phrase

    def _lasts(self, phrase: Phrase) -> bool:
        return phrase.start <= self.cell < phrase.stop + FURTHEST_S / self.melody.hop_s

    def _was_heard(self, phrase: Phrase) -> bool:
        return bool(np.isfinite(self.sung[phrase.start : phrase.stop]).mean() >= _LEAST_HEARD)

    def _mark(self, phrase: Phrase) -> Mark:
        return mark(self.melody.note, self.sung, phrase.start, phrase.stop, self.melody.hop_s)
