"""The quality sections: who meets whom, on which cases."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.options import Options
from benchmarks.peers.correction import Fat1, RubberBand, Untouched, World
from benchmarks.peers.following import FixedTempo, Matchmaker, OfflineDtw
from benchmarks.peers.listening import Dio, Librosa, Pyin
from benchmarks.peers.separation import IdealMask, PlainRpca, RepetSim
from benchmarks.product import Product
from benchmarks.quality import tasks
from benchmarks.quality.judge import Judge
from benchmarks.quality.ours import Ours
from benchmarks.quality.systems import Corrector, Follower, MusicListener, PitchTracker, Separator
from benchmarks.table import Row

_FOLLOWERS: dict[str, Follower] = {
    "Matchmaker": Matchmaker(),
    "offline DTW": OfflineDtw(),
    "fixed tempo": FixedTempo(),
}
_SONGS, _SINGERS, _TAKES = "songs/*/", "singers/*/", "singers/*/*.flac"
_GROUPS = {"choir": "choir", "Bach10": "bach10"}


def separation(options: Options, scratch: Path) -> Iterator[Row]:
    peers: dict[str, Separator] = {
        "plain RPCA": PlainRpca(),
        "REPET-SIM": RepetSim(),
        "ideal mask": IdealMask(),
    }
    judge, ours = Judge(options, tasks.separate, _found(options, _SONGS), peers), _ours(options, scratch)
    yield from judge.rows("splitter", ours, sets=("DSD100", "MedleyDB", "MIR-1K"))
    yield from judge.rows("separating files, `net`", replace(ours, method="net"))


def following(options: Options, scratch: Path) -> Iterator[Row]:
    ours, takes = _ours(options, scratch), _found(options, _TAKES)
    judge = Judge(options, tasks.follow, takes, _FOLLOWERS)
    yield from judge.rows("following, given stems", ours)
    alone = Judge[Follower](options, tasks.follow, takes, {})
    yield from alone.rows("following, given the mix", replace(ours, given="mix"))
    half = Judge[Follower](options, tasks.follow, [t for t in takes if t.stem in ("steady", "rubato")], {})
    yield from half.rows("following, given the mix, with spill", replace(ours, given="spill"))


def alternatives(options: Options, scratch: Path) -> Iterator[Row]:
    """The methods that are not the defaults. Their peers are those of `separation` and `following`."""
    ours = _ours(options, scratch)
    songs = Judge[Separator](options, tasks.separate, _found(options, _SONGS), {})
    yield from songs.rows("splitter, `classical`", _with(ours, method="classical"))
    for method in "rpca", "rnmf":
        yield from songs.rows(f"separating files, `{method}`", replace(ours, method=method))
    takes = Judge[Follower](options, tasks.follow, _found(options, _TAKES), {})
    yield from takes.rows("following, given stems, `dtw`", _with(ours, follower="dtw"))


def ensemble(options: Options, scratch: Path) -> Iterator[Row]:
    ours = _ours(options, scratch)
    for name, prefix in _GROUPS.items():
        judge = Judge(options, tasks.stand_in, _absent_parts(options, prefix), _FOLLOWERS)
        yield from judge.rows(f"missing part, {name}", ours)


def microphones(options: Options, scratch: Path) -> Iterator[Row]:
    ours = _ours(options, scratch)
    for name, prefix in _GROUPS.items():
        for count in (1, 2, 3, 6) if name == "choir" else (1, 2, 3):
            task = partial(tasks.stand_in_and_restart, microphones=count)
            judge = Judge[Follower](options, task, _absent_parts(options, prefix), {})
            yield from judge.rows(f"missing part, {name}, {count} mic", ours)


def correction(options: Options, scratch: Path) -> Iterator[Row]:
    peers: dict[str, Corrector] = {
        "WORLD": World(),
        "x42 fat1": Fat1(),
        "Rubber Band R3": RubberBand(),
        "no correction": Untouched(),
    }
    judge, ours = Judge(options, tasks.correct, _found(options, _SINGERS), peers), _ours(options, scratch)
    yield from judge.rows("corrector, vocoder", ours)
    yield from judge.rows("corrector, fast", _with(ours, engine="fast"))


def listening(options: Options, scratch: Path) -> Iterator[Row]:
    ours = _ours(options, scratch)
    trackers: dict[str, PitchTracker] = {"pYIN": Pyin(), "DIO": Dio()}
    yield from Judge(options, tasks.pitch, _found(options, _SINGERS), trackers).rows("pitch", ours)
    librosa: dict[str, MusicListener] = {"librosa": Librosa()}
    for instrument in "guitar", "piano":
        clips = options.data / f"chords/*_{instrument}*.flac"
        yield from Judge(options, tasks.chords, [clips], librosa).rows(f"{instrument} chords", ours)
    yield from Judge(options, tasks.beats, _found(options, "beats/*.flac"), librosa).rows("beats", ours)


def _ours(options: Options, scratch: Path) -> Ours:
    return Ours(Product.usual(options, scratch), dict(options.keys))


def _with(ours: Ours, **keys: str) -> Ours:
    return replace(ours, keys={**ours.keys, **keys})


def _found(options: Options, pattern: str) -> list[Path]:
    return sorted(options.data.glob(pattern))


def _absent_parts(options: Options, prefix: str) -> list[Path]:
    return [
        group / f"{part}.flac" for group in _found(options, f"groups/{prefix}*/") for part in tasks.PRESENT
    ]
