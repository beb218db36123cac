"""Listens to a song's stems as they arrive, off the audio thread, and fills in its Track."""

import numpy as np

from jackkaraoke.analysis.song import Arrival
from jackkaraoke.dsp.attacks import ATTACK_FRAMES, find_attacks
from jackkaraoke.dsp.level import SILENCE_DB
from jackkaraoke.dsp.listener import Listener
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.media.timeline import CONTOUR_HOP_S, Contour
from jackkaraoke.music.pitch import hz_to_note
from jackkaraoke.native.arrays import Floats
from jackkaraoke.native.jit import kernel
from jackkaraoke.plugins.karaoke.cues import CUES, OUTLINE_HOPS, Cues, outline
from jackkaraoke.plugins.karaoke.track import Track

_FAINTEST_DB = -70.0  # of a record's voice


class Study:
    """The record's voice goes through the same Listener and Cues as the singer's will."""

    def __init__(self, track: Track) -> None:
        self._track, self._listener = track, Listener(track.stems.rate)
        self._listener.threshold_db = _FAINTEST_DB
        self._cues = Cues(self._listener)
        self._finds_melody = True

    def take(self, arrival: Arrival) -> None:
        self._mark_attacks(arrival)
        spectrum, origin = self._listener.spectrum, arrival.start - arrival.margin
        hop, delay = spectrum.hop_frames, round(spectrum.delay_s * self._track.stems.rate)
        first = -(-(origin - delay) // hop)  # the cell that the first hop describes
        voice = arrival.vocals[first * hop + delay - origin :]
        kept = -(-arrival.start // hop), -(-arrival.stop // hop)
        whole_hops = np.ascontiguousarray(voice[: len(voice) // hop * hop], np.float32)
        _listen(self._listener, self._cues, whole_hops, self._track, first, *kept, self._finds_melody)

    def adopt(self, contour: Contour) -> None:
        """The timeline's melody has had the whole song, or a file, to go by, so it replaces ours."""
        melody, self._finds_melody = self._track.melody, False
        rows = np.round(np.arange(len(melody.note)) * melody.hop_s / CONTOUR_HOP_S).astype(np.int64)
        rows = rows[rows < len(contour)]
        hz = contour.hz[rows]
        melody.note[: len(rows)] = np.where(hz > 0, hz_to_note(np.maximum(hz, 1)), 0)
        melody.confidence[: len(rows)] = contour.confidence[rows]

    def _mark_attacks(self, arrival: Arrival) -> None:
        origin = arrival.start - arrival.margin
        first, start, stop = (-(-frame // ATTACK_FRAMES) for frame in (origin, arrival.start, arrival.stop))
        for marks, stem in zip(self._track.attacks, arrival.stems, strict=True):
            found = find_attacks(stem[:, first * ATTACK_FRAMES - origin :], self._track.stems.rate)
            marks[start:stop] = found[start - first : stop - first]


@kernel
def _listen(
    listener: Listener,
    cues: Cues,
    voice: Floats,
    track: Track,
    cell: int,
    start: int,
    stop: int,
    melodic: bool,
) -> None:
    """`voice` begins at `cell`. Only the cells from `start` to `stop` are kept."""
    melody = track.melody
    for at in range(0, len(voice), TICK_FRAMES):
        if listener.spectrum.hear(voice[at : at + TICK_FRAMES]):
            listener.describe()
            cues.update()
            if start <= cell < stop:
                for cue in range(CUES):
                    track.cues[cue, cell] = cues.values[cue]
                for band, level_db in enumerate(listener.mel.bands_db):
                    track.bands[cell, band] = max(level_db - SILENCE_DB, 0.0)
                melody.level_db[cell] = listener.level_db
                if melodic:
                    melody.note[cell], melody.confidence[cell] = listener.note, cues.singing
            cell += 1
    for column in range(start // OUTLINE_HOPS, -(-stop // OUTLINE_HOPS)):
        outline(track.cues, column * OUTLINE_HOPS, track.outlines[column])
