"""The follower in a closed loop: a recorded singer is stretched live, as if they listened to the backing."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.options import Options
from benchmarks.table import Row
from jackkaraoke.host.offline import OfflineDriver
from jackkaraoke.host.rack import POLL_S, USUAL_RATE, Rack
from jackkaraoke.host.session import Session
from jackkaraoke.native.arrays import Doubles

_HEARING_S = 0.4  # that a singer takes to notice a change of tempo
_AVERAGED_S, _SKIPPED_S = 3.0, 7.0


class Singer(NamedTuple):
    """The take's own early and late notes stay as they were, against whatever the backing does."""

    tempo: float  # that they would like
    compliance: float  # how much of their tempo they take from the backing
    catch_up_s: float
    behind_s: float = 0.0


SINGERS = {
    "has no tempo of their own": Singer(1.0, 1.0, 0.7),
    "mostly listens": Singer(1.0, 0.7, 1.5),
    "half listens, and wants 0.88": Singer(0.88, 0.5, 3.0),
}


def rows(options: Options, scratch: Path) -> Iterator[Row]:
    pairs = []
    for folder in sorted(options.data.glob("singers/*/"))[: options.first]:
        record = options.data / "songs" / (folder / "song.txt").read_text().strip() / "vocals.flac"
        pairs.append([_as_stems(file, scratch) for file in (record, folder / "steady.flac")])
    for name, singer in SINGERS.items():
        for tightness in 0.5, 0.25:
            errors = [tempi(song, take, singer, tightness) - singer.tempo for song, take in pairs]
            figure = f"RMS tempo error at tightness {tightness:g}, %"
            yield Row(f"a singer who {name}", figure, [100 * float(np.sqrt(np.mean(e**2))) for e in errors])


def tempi(song: Path, take: Path, singer: Singer, tightness: float) -> Doubles:
    """The backing's tempo over every few seconds, once the two have had time to settle."""
    player = {"type": "karaoke", "playing": True}
    follower = player | {"song": str(song), "mic": "take_vocals_l", "tightness": tightness}
    table = {"format": 1, "plugins": {"take": player | {"song": str(take)}, "song": follower}}
    rack = Rack(Session(song / "duet.toml", table), USUAL_RATE, live=False)
    rack.start()
    driver, backing, voice = OfflineDriver(rack, {}), rack.plugins["song"], rack.plugins["take"]
    out, heard, rates = np.zeros((len(driver.outputs), round(POLL_S * USUAL_RATE)), np.float32), 1.0, []
    end_s = min(backing.duration_s(), voice.duration_s()) - 1
    while max(backing.seen.position, voice.seen.position) < end_s:
        driver.run(out)
        rates.append(backing.seen.rate)
        heard += (rates[-1] - heard) * POLL_S / _HEARING_S
        gap_s = backing.seen.position - singer.behind_s - voice.seen.position
        tempo = singer.tempo + singer.compliance * (heard - singer.tempo) + gap_s / singer.catch_up_s
        voice.post(tempo=min(max(tempo, 0.5), 2.0))
    rack.close()
    span = round(_AVERAGED_S / POLL_S)
    return np.asarray(np.convolve(rates[round(_SKIPPED_S / POLL_S) :], np.ones(span) / span, "valid"))


def _as_stems(voice: Path, scratch: Path) -> Path:
    folder = scratch / voice.parent.name
    folder.mkdir(exist_ok=True)
    shutil.copyfile(voice, folder / "vocals.flac")
    return folder
