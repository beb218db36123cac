"""The full rack on a real jackd, fed real recordings by another client, under OSC load, changing songs."""

import itertools
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.log import log
from benchmarks.options import Options
from benchmarks.product import Product, write_session
from benchmarks.racks import full_rack
from benchmarks.server import CLIENT, Running, running
from benchmarks.signals import LIVE_RATE, read
from benchmarks.table import Row
from jackkaraoke.host.live.tape import Tape

LAP_S = 30
TARGET_BLOCK, TARGET_LAPS, OTHER_LAPS = 128, 40, 6
FADERS = ("/song/vocals", "/split/drums", "/main/lead/fader", "/lead/amount", "/main/song/pan")
HEARD = [f"{CLIENT}:{port}" for port in ("split_mix_l", "song_mix_l", "lead_out", "choir_mix", "main_l")]
EMPTY = "empty client"


class Lap(NamedTuple):
    xruns: float
    empty_xruns: float
    resident_mb: float
    messages_per_s: float
    quietest_db: float


def rows(options: Options, scratch: Path) -> Iterator[Row]:
    product, setup = Product.usual(options, scratch), full_rack(options.data)
    full = write_session(scratch / "full", setup.plugins, setup.feeds, options.data)
    with running(product, full, TARGET_BLOCK) as rack:  # compiles
        rack.wait_for_analysis()
    for block in options.blocks or (TARGET_BLOCK, 64):
        count = options.laps or (TARGET_LAPS if block == TARGET_BLOCK else OTHER_LAPS)
        # The machine's own xruns: a client with no plugins, on a second server, in the same seconds.
        bare = write_session(scratch / "empty", {}, ())
        with running(product, full, block) as rack, running(product, bare, block) as empty:
            rack.wait_for_analysis()
            laps = list(itertools.islice(_laps(rack, empty, setup.feeds, options), count))
        yield from _summary(laps, block)


def _laps(rack: Running, empty: Running, feeds: dict[str, Path], options: Options) -> Iterator[Lap]:
    played = {f"{CLIENT}:{port}": read(file, LIVE_RATE).astype(np.float32) for port, file in feeds.items()}
    for song in itertools.cycle(sorted(options.data.glob("songs/mir1k*/mixture.flac"))):
        with Tape(rack.server, played, HEARD, LAP_S * LIVE_RATE) as tape:
            before = rack.get("/host/xruns"), empty.get("/host/xruns")
            rack.call("/song/seek", 0.0)
            rack.call("/choir/rewind")
            rack.call("/song/playing", 1)
            if not options.same_song:
                rack.call("/song/load", str(song))
            tape.start()
            messages_per_s = _flood(rack, options.osc_rate)
            heard = tape.run()
            xruns = rack.get("/host/xruns") - before[0], empty.get("/host/xruns") - before[1]
        quietest_db = float(20 * np.log10(heard.std(axis=1).min() + 1e-9))
        lap = Lap(*xruns, rack.resident_mb(), messages_per_s, quietest_db)
        log.debug("  %s", "  ".join(f"{name}={value:.0f}" for name, value in lap._asdict().items()))
        yield lap


def _flood(rack: Running, messages_per_s: int) -> float:
    """Moves faders for a lap, while subscribed to everything. Gives the rate that it reached."""
    with rack.client() as client:
        if messages_per_s > 0:
            client.send("/subscribe")
        began, sent = time.monotonic(), 0
        while (spent_s := time.monotonic() - began) < LAP_S:
            for _ in range(int(spent_s * messages_per_s) - sent):
                client.send(FADERS[sent % len(FADERS)], 0.75 + 0.25 * float(np.sin(sent / 999)))
                sent += 1
            list(client.receive(0.002))
        client.send("/unsubscribe")
    return sent / LAP_S


def _summary(laps: list[Lap], block: int) -> Iterator[Row]:
    what = f"jackd, {block} frames, {len(laps) * LAP_S / 60:g} min"
    xruns, empty_xruns, resident_mb, messages_per_s, quietest_db = np.array(laps).T
    target, limit = (f"≤ the {EMPTY}'s", empty_xruns.sum()) if block == TARGET_BLOCK else ("", None)
    yield Row(what, "xruns", xruns.sum(), {EMPTY: empty_xruns.sum()}, target, limit, digits=0)
    yield Row(what, "laps with an xrun", np.sum(xruns > 0), {EMPTY: np.sum(empty_xruns > 0)}, digits=0)
    yield Row(what, "OSC messages a second", messages_per_s.mean(), digits=0)
    yield Row(what, "quietest output in any lap, dB", quietest_db.min(), digits=0)
    yield Row(what, "memory after the first lap, MB", resident_mb[0], digits=0)
    yield Row(what, "memory after the last lap, MB", resident_mb[-1], digits=0)
    later_mb = resident_mb[len(laps) // 2 :]
    if len(later_mb) > 2:
        slope = np.polyfit(np.arange(len(later_mb)) * LAP_S / 60, later_mb, 1)[0]
        yield Row(what, "memory's trend in the second half, MB a minute", slope, target="flat")
