"""The coach's Python half: it turns the ear's log into marks, and a finished take into a report."""

import threading
from pathlib import Path
from typing import Any

import numpy as np

from jackkaraoke.errors import UserError
from jackkaraoke.host.plugin import Plugin
from jackkaraoke.host.settings import Setting, action, reading
from jackkaraoke.host.values import NewPath
from jackkaraoke.plugins.coach.ear import Ear
from jackkaraoke.plugins.coach.take import Take
from jackkaraoke.plugins.karaoke import Karaoke

_REPORTS = "reports"
_RUN_UP_S, _RUN_OUT_S = 2.0, 0.6  # around a phrase that is looped
_MOVED_S = 1.0  # a song that stops this far from where it was last heard was stopped, not paused
_TIMING_EVERY_S = 0.25


class Coach(Plugin[Ear]):
    """Shows a microphone's pitch and chord. Given a song, it marks each phrase and writes reports."""

    song = Setting[str | None]("The karaoke plugin to mark against.", None)
    reports = Setting[NewPath | None](
        f'The folder for reports; "{_REPORTS}" beside the session if not given.', None
    )
    auto_report = Setting[bool]("Whether a take that ends is written up without being asked.", True)

    def build(self) -> Ear:
        self._karaoke = None if self.song is None else self.peer(self.song, Karaoke, "song")
        if self.song is not None and self._karaoke is None:
            raise UserError(f'song: there is no plugin "{self.song}"; give a karaoke plugin\'s name')
        self._take: Take | None = None  # the one in progress
        self._shown: Take | None = None  # that, or else the last
        self._finished: Take | None = None
        self._known: object = None  # how much of the song was known when the phrases were found
        self._read = self._late_ms = self._timed_cell = 0
        self._last_report: Path | None = None
        self._writing = threading.Lock()
        return Ear(self.host.rate, self._karaoke.dsp.backing if self._karaoke else None)

    def poll(self) -> None:
        if not (karaoke := self._karaoke):
            return
        logged, log = self.seen.logged, self.dsp.log
        rows, self._read = log[np.arange(max(self._read, logged - len(log) // 2), logged) % len(log)], logged
        if self._take and self._take.melody is not karaoke.melody:
            self._finish(self.auto_report)
        elif len(rows):
            self._hear(karaoke, rows)
        elif self._take and not karaoke.seen.playing:
            position_s, heard_s = karaoke.seen.position, self._take.cell * self._take.melody.hop_s
            if abs(position_s - heard_s) > _MOVED_S or position_s > karaoke.duration() - _MOVED_S:
                self._finish(self.auto_report)

    def close(self) -> None:
        self.poll()
        self._finish(self.auto_report)

    def _hear(self, karaoke: Karaoke, rows: np.ndarray) -> None:
        if not self._take:
            self._take = self._shown = Take(karaoke.title(), karaoke.melody)
            self._known = None
        take, known = self._take, (karaoke.revision(), karaoke.progress())
        if known != self._known:
            self._known = known
            take.find_phrases(karaoke.programme.lyrics.spans)
        take.hear(rows)
        if abs(take.cell - self._timed_cell) * take.melody.hop_s >= _TIMING_EVERY_S:
            self._timed_cell, self._late_ms = take.cell, take.lately().late_ms

    def _finish(self, written: bool) -> None:
        take, self._take = self._take, None
        if take:
            take.finish()
            if take.was_sung:
                self._finished = take
                if written:
                    self.background("write_report", lambda: self._write(take))

    def _write(self, take: Take) -> None:
        from jackkaraoke.plugins.coach.report import write_report  # matplotlib takes a second to load

        with self._writing:
            self._last_report = write_report(take, self.reports or self.host.files.place(_REPORTS))

    @action("Ends the take now and writes its report, or writes the last take's.")
    def write_report(self) -> None:
        self._finish(written=False)
        if not (take := self._finished):
            raise UserError("no phrase has been sung to a song yet")
        self.background("write_report", lambda: self._write(take))

    @action("Loops the song around one of the weakest phrases, from 1, with time to breathe, and plays.")
    def practise(self, rank: int = 1) -> None:
        if rank == 0:  # a button's release
            return
        take = self._judged()
        weakest = take.weakest() if take else []
        if not (take and self._karaoke and take.melody is self._karaoke.melody and 0 < rank <= len(weakest)):
            raise UserError(f"there is no weak phrase number {rank} in this song; sing a take first")
        if take is self._take:
            self._finish(self.auto_report)
        start_s, end_s = take.span_s(weakest[rank - 1])
        self._karaoke.loop(start_s - _RUN_UP_S, end_s + _RUN_OUT_S)
        self._karaoke.fire(self._karaoke.dsp.seek, max(start_s - _RUN_UP_S, 0.0), playing=True)

    def _judged(self) -> Take | None:
        """The weakest phrases are the last finished take's, so that they stay put while one is practised."""
        same_song = self._finished and self._shown and self._finished.melody is self._shown.melody
        return self._finished if same_song else self._shown

    @reading("How late the singer has been over the last seconds; negative is early.", "ms")
    def late(self) -> int:
        return self._late_ms

    @reading("The take's score so far, from 0 to 100.")
    def score(self) -> int:
        return self._shown.score if self._shown else 0

    @reading("The last phrase: its score, cents sharp, milliseconds late, start, end and words.")
    def phrase(self) -> list[Any]:
        if not (take := self._shown) or not take.latest:
            return [0, 0, 0, 0.0, 0.0, ""]
        return [*take.marks[take.latest][:3], *take.span_s(take.latest), take.latest.text]

    @reading("Up to three weak phrases, the worst first: the start, end and score of each.")
    def weakest(self) -> list[Any]:
        take = self._judged()
        return [x for p in take.weakest() for x in (*take.span_s(p), take.marks[p].score)] if take else []

    @reading("The picture of the last report.")
    def last_report(self) -> str:
        return self.host.files.name(self._last_report) if self._last_report else ""
