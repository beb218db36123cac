"""The callback's CPU load on real recordings, and the time that a start takes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.log import attempt
from benchmarks.options import Options
from benchmarks.peers import correction, rubber_band
from benchmarks.processes import cpu_s, wall_s
from benchmarks.product import Product, write_session
from benchmarks.racks import Setup, full_rack
from benchmarks.signals import LIVE_RATE, RATE, Array, read, write
from benchmarks.table import Row, typical

SECONDS = 30
TARGET_BLOCK, BLOCKS = 128, (128, 64, 32, 16)
FIGURES = {"mean": "mean load, %", "p999": "99.9th percentile, %", "max": "worst cycle, %"}


@dataclass
class Peer:
    name: str
    spent_s: Callable[[], float]  # CPU time on SECONDS of sound
    target: str
    factor: float  # ours may take this many times the peer's load


@dataclass
class Meter:
    product: Product
    scratch: Path
    runs: int

    def loads(self, setup: Setup, block: int) -> dict[str, list[float]]:
        flags = f"--seconds={SECONDS}", f"--block={block}"
        runs = [self.product.render(self.scratch, *setup, *flags).report["load"] for _ in range(self.runs)]
        return {key: [100 * run[key] for run in runs] for key in FIGURES}

    def rack(self, what: str, setup: Setup, block: int, **limits: float) -> Iterator[Row]:
        for key, runs in self.loads(setup, block).items():
            limit = limits.get(key) if block == TARGET_BLOCK else None
            yield Row(f"{what}, {block} frames", FIGURES[key], runs, limit=limit)

    def plugin(
        self, what: str, setup: Setup, block: int, peer: Peer | None = None, target: str = ""
    ) -> Iterator[Row]:
        loads, peers, limit = self.loads(setup, block), {}, None
        if peer:
            theirs = attempt(peer.name, lambda: [100 * peer.spent_s() / SECONDS for _ in range(self.runs)])
            peers, target, usual = {peer.name: theirs}, peer.target, typical(theirs)
            limit = None if usual is None else peer.factor * usual
        if block != TARGET_BLOCK:
            what, target, limit = f"{what}, {block} frames", "", None
        yield Row(what, FIGURES["mean"], loads["mean"], peers, target, limit, digits=2)
        yield Row(what, FIGURES["p999"], loads["p999"])


def loads(options: Options, scratch: Path) -> Iterator[Row]:
    meter, rack = Meter(Product.usual(options, scratch), scratch, options.runs), full_rack(options.data)
    blocks = options.blocks or BLOCKS
    for size in blocks:
        yield from meter.rack("full rack", rack, size, mean=15, p999=50)
    block = blocks[0]
    yield from meter.rack("six singers and six correctors", full_rack(options.data, six=True), block, mean=35)

    voice, left, right = (
        np.resize(read(rack.feeds[port], LIVE_RATE), SECONDS * LIVE_RATE) for port in ("mic", "left", "right")
    )
    world = Peer("pyworld", lambda: cpu_s(correction.resynthesise, voice, LIVE_RATE), "≤ pyworld / 10", 0.1)
    fat1 = Peer("x42 fat1", lambda: _fat1_s(voice, block, scratch), "≤ twice fat1", 2)
    music = np.stack([left, right])
    r2 = Peer("Rubber Band R2, one stem", lambda: cpu_s(rubber_band.r2, music, 1.1), "≤ R2", 1)
    tuned = rack.only("lead", template=None, scale="chromatic")
    yield from meter.plugin("corrector, vocoder", tuned, block, world)
    yield from meter.plugin("corrector, fast", tuned.only("lead", engine="fast"), block, fat1)
    stretching = rack.only("song", mic=None, follow=False, tempo=1.1)
    yield from meter.plugin("stretching three stereo stems", stretching, block, r2)

    for index, minutes in enumerate(options.minutes):
        stems = _repeated_stems(Path(rack.plugins["song"]["song"]), minutes, scratch / f"{minutes} minutes")
        what, target = f"karaoke, following a song of {minutes} min", f"as at {options.minutes[0]} min"
        yield from meter.plugin(
            what, rack.only("song", song=str(stems)), block, target=target if index else ""
        )
    yield from meter.plugin("splitter", rack.only("split"), block)
    yield from meter.plugin("ensemble, three singers", rack.only("choir"), block)
    yield from meter.plugin("coach", rack.only("coach", song=None), block)


def starts(options: Options, scratch: Path) -> Iterator[Row]:
    """The whole of a `render` of a moment, with no song."""
    product, setup = Product.fresh(options, scratch), full_rack(options.data).changed("song", song=None)
    command = "render", write_session(scratch, *setup), "-o", scratch / "out", "--seconds=0.01"
    yield Row("full rack", "first start, s", wall_s(product.run, *command), digits=0)
    yield Row(
        "full rack", "warm start, s", [wall_s(product.run, *command) for _ in range(options.runs)], limit=2
    )


def _fat1_s(voice: Array, block: int, scratch: Path) -> float:
    """Its time on a file, less its time on next to nothing."""
    whole, nothing = (
        cpu_s(correction.fat1, write(scratch / "voice.wav", samples, LIVE_RATE), scratch / "fat1.wav", block)
        for samples in (voice, voice[:block])
    )
    return whole - nothing


def _repeated_stems(song: Path, minutes: int, folder: Path) -> Path:
    mixture, vocals = read(song, RATE), read(song.with_stem("vocals"), RATE)
    for name, samples in {"vocals": vocals, "harmonic": mixture - vocals, "drums": 0 * vocals}.items():
        write(folder / f"{name}.flac", np.resize(samples, 60 * minutes * RATE))
    return folder
