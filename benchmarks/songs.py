"""How fast songs are separated, and what a new song costs the full rack on a real jackd."""

import time
from collections.abc import Iterator
from pathlib import Path

import soundfile

from benchmarks.log import attempt
from benchmarks.options import Options
from benchmarks.peers.separation import plain_rpca
from benchmarks.processes import cpu_s
from benchmarks.product import Product, write_session
from benchmarks.racks import full_rack
from benchmarks.sections import WHOLE_SONG
from benchmarks.server import running
from benchmarks.signals import read
from benchmarks.table import Row

BLOCK = 128
SEPARATED_S, SHORT_S = 60, 2
LIMIT_MB, LIMIT_MINUTES = 500, 4  # the target holds for songs up to this long


def rows(options: Options, scratch: Path) -> Iterator[Row]:
    song, product = options.data / WHOLE_SONG, Product.fresh(options, scratch)
    setup = full_rack(options.data).changed("song", song=None, follow=False, method=options.method)
    session = write_session(scratch, setup.plugins, setup.feeds)
    for start, minutes in [("first", options.minutes[0]), *(("warm", m) for m in options.minutes)]:
        new = _lengthened(song, 60 * minutes, scratch / "song.flac")
        yield from _loading(product, session, new, minutes, start)
    yield from _separating(Product.usual(options, scratch), song, scratch)


def _loading(product: Product, session: Path, song: Path, minutes: int, start: str) -> Iterator[Row]:
    with running(product, session, BLOCK) as rack:
        began, middle_s = time.monotonic(), 30.0 * minutes
        rack.call("/song/load", str(song))
        rack.wait(lambda: rack.get("/song/position") > 0)
        play_s = time.monotonic() - began
        rack.call("/song/seek", middle_s)
        seek_s = rack.wait(lambda: rack.get("/song/position") > middle_s + 0.01)
        rack.wait_for_analysis()
        done_s = time.monotonic() - began
        peak_mb = rack.resident_mb(peak=True)
    what = f"full rack, {start} start, a new song of {minutes} min"
    yield Row(
        what, "peak memory, MB", peak_mb, limit=LIMIT_MB if minutes <= LIMIT_MINUTES else None, digits=0
    )
    yield Row(what, "plays after, s", play_s)
    yield Row(what, "plays on after a seek, s", seek_s)
    yield Row(what, "analysed after, s", done_s, digits=0)


def _separating(product: Product, song: Path, scratch: Path) -> Iterator[Row]:
    """By the command's CPU time on a song, less its time on next to nothing."""

    def spent_s(method: str, seconds: int) -> float:
        new = _lengthened(song, seconds, scratch / "song.flac")
        return cpu_s(product.run, "separate", new, "-o", scratch / "stems", "--method", method)

    rate = soundfile.info(song).samplerate
    mixture = read(song)[: SEPARATED_S * rate]
    attempt("plain RPCA", plain_rpca, mixture[: SHORT_S * rate], rate)  # librosa compiles
    peer = attempt("plain RPCA", lambda: len(mixture) / rate / cpu_s(plain_rpca, mixture, rate))
    for method in "net", "rpca", "rnmf":
        spent_s(method, SHORT_S)  # compiles
        speed = SEPARATED_S / (spent_s(method, SEPARATED_S + SHORT_S) - spent_s(method, SHORT_S))
        yield Row(f"separating files, `{method}`", "times real time", speed, {"plain RPCA": peer})


def _lengthened(song: Path, seconds: int, path: Path) -> Path:
    """The song over and over. The time in its tags makes it new to the cache."""
    mix, rate = soundfile.read(song, dtype="float32", always_2d=True)
    with soundfile.SoundFile(path, "w", rate, mix.shape[1]) as file:
        file.comment = str(time.time())
        for start in range(0, seconds * rate, len(mix)):
            file.write(0.8 * mix[: seconds * rate - start])
    return path
