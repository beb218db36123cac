"""Holds a whole song's stems on disk, and keeps the seconds that may be played soon in memory.

Three stereo stems take 35 MB a minute at 48 kHz. This way an hour needs no more memory than a minute.
"""

import os
import tempfile
import threading
import weakref
from collections import OrderedDict
from contextlib import suppress

import numpy as np

from jackkaraoke.analysis.stems import ABSENT, Stems, encode
from jackkaraoke.errors import UserError
from jackkaraoke.folders import cache_folder
from jackkaraoke.native.arrays import Floats3

_ROWS = 48  # seconds in memory: those wanted, and the last that were played
_AHEAD_S = 30  # of the playhead, which is how long the sound outlasts a stalled control thread
_LANDING_S = 3  # at each place that the audio thread may jump to by itself
_BEHIND_S = 1  # a stretcher reads on both sides of the playhead
_MOST_READS = 4  # seconds for each call, since the control thread waits for them


class Spool:
    """One thread writes and publishes each second once. Any thread may call `keep`."""

    def __init__(self, frames: int, rate: int) -> None:
        self.seconds = -(-frames // rate)
        self.stems = Stems(frames, rate, min(self.seconds, _ROWS))
        self._published: set[int] = set()
        self._rows: OrderedDict[int, int] = OrderedDict()  # by second; the one wanted last is at the end
        self._wanted = self._around(0.0, _AHEAD_S)
        self._lock = threading.Lock()
        self._unwritten: dict[int, bytes] = {}  # what the disk would not take
        self._file = -1
        with suppress(OSError):
            folder = cache_folder("spool")  # the system's temporary folder is often in memory
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder) as nameless:
                self._file = os.dup(nameless.fileno())
            weakref.finalize(self, os.close, self._file)

    @property
    def progress(self) -> float:
        return len(self._published) / self.seconds

    def write(self, first_second: int, samples: Floats3) -> None:
        """Stores (stem, one or two channels, frames), which are whole seconds except at the song's end."""
        rate = self.stems.rate
        for second, start in enumerate(range(0, samples.shape[2], rate), first_second):
            record = b"".join(part.tobytes() for part in encode(samples[..., start : start + rate], rate))
            written = 0
            with suppress(OSError):
                written = os.pwrite(self._file, record, second * len(record))
            if written < len(record):
                self._unwritten[second] = record

    def publish(self, first_second: int, stop_second: int) -> None:
        """Lets written seconds be played. The audio thread then also sees all that this thread wrote."""
        seconds = range(first_second, min(stop_second, self.seconds))
        with self._lock:
            self._published.update(seconds)
            for second in seconds:
                if second in self._wanted or len(self._rows) < len(self.stems.words):
                    self._fetch(second)

    def keep(self, playhead_s: float, *landings_s: float) -> None:
        """Fetches the sound at the playhead at once, and the rest over the next few calls."""
        ahead = self._around(playhead_s, _AHEAD_S)
        landings = [second for at_s in landings_s for second in self._around(at_s, _LANDING_S)]
        with self._lock:
            self._wanted = list(dict.fromkeys([*ahead[:_MOST_READS], *landings, *ahead]))[:_ROWS]
            absent = [s for s in self._wanted if s in self._published and s not in self._rows]
            for second in self._wanted:
                if second in self._rows:
                    self._rows.move_to_end(second)
            for second in absent[:_MOST_READS]:
                self._fetch(second)

    def _around(self, seconds: float, ahead_s: int) -> list[int]:
        return list(range(max(int(seconds) - _BEHIND_S, 0), min(int(seconds) + ahead_s, self.seconds)))

    def _fetch(self, second: int) -> None:
        row = len(self._rows)
        if row == len(self.stems.words):
            unwanted = next(held for held in self._rows if held not in self._wanted)
            self.stems.place(unwanted, ABSENT)
            row = self._rows.pop(unwanted)
        self._rows[second] = row
        words, scales = self.stems.words[row], self.stems.scales[row]
        scales[:] = 0  # silence, should the disk fail
        try:
            size = words.nbytes + scales.nbytes
            record = self._unwritten.get(second) or os.pread(self._file, size, second * size)
            words.ravel()[:] = np.frombuffer(record, words.dtype, words.size)
            scales.ravel()[:] = np.frombuffer(record, scales.dtype, offset=words.nbytes)
        except OSError as error:
            raise UserError(f"the song cannot be read back from {cache_folder('spool')}: {error}") from error
        finally:
            self.stems.place(second, row)
