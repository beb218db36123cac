"""The sections of the table, in order. Nothing here needs more than the standard library."""

from typing import NamedTuple

WHOLE_SONG = "files/songs/Fantasma_-_Los_Rombos.mp3"  # stereo, 44.1 kHz
_SONGS = ("songs/*/mixture.flac",)
_SINGERS = ("singers/*/song.txt", *_SONGS)
_GROUPS = ("groups/choir*_rubato/score.mid", "groups/bach10*/score.mid")
_RACK = (*_SINGERS, "songs/medleydb*/mixture.flac", "songs/mir1k*/mixture.flac", _GROUPS[0])


class Section(NamedTuple):
    rows: str  # module:function, imported only when it runs, so that a missing library fails it alone
    needs: tuple[str, ...]  # patterns in the data folder
    is_default: bool = True


SECTIONS = {
    "speed": Section("benchmarks.speed:loads", _RACK),
    "start": Section("benchmarks.speed:starts", _RACK),
    "songs": Section("benchmarks.songs:rows", (*_RACK, WHOLE_SONG)),
    "soak": Section("benchmarks.soak:rows", _RACK),
    "separation": Section("benchmarks.quality.contests:separation", _SONGS),
    "following": Section("benchmarks.quality.contests:following", _SINGERS),
    "duet": Section("benchmarks.duet:rows", _SINGERS),
    "ensemble": Section("benchmarks.quality.contests:ensemble", _GROUPS),
    "correction": Section("benchmarks.quality.contests:correction", _SINGERS),
    "listening": Section(
        "benchmarks.quality.contests:listening", (*_SINGERS, "chords/*.flac", "beats/*.flac")
    ),
    "stretching": Section("benchmarks.stretching:rows", ()),
    "alternatives": Section("benchmarks.quality.contests:alternatives", _SINGERS, is_default=False),
    "microphones": Section("benchmarks.quality.contests:microphones", _GROUPS, is_default=False),
}
