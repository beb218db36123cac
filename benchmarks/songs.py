"""How fast songs are separated, and how a new one loads into the karaoke plugin on a real jackd."""

import argparse
import os
import re
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.live import Running
from jackkaraoke.analysis.chunks import plan
from jackkaraoke.analysis.separation.methods import DEFAULT_METHOD, make_separator
from jackkaraoke.analysis.separation.rpca import Rpca
from jackkaraoke.analysis.sources import open_source
from jackkaraoke.control.client import OscClient
from jackkaraoke.media.audio import read_audio, writing_audio
from jackkaraoke.native.arrays import Floats2

SONG = "files/songs/Fantasma_-_Los_Rombos.mp3"  # stereo, 44.1 kHz


class FullSvd(Rpca):
    """The textbook's RPCA, once, with no melody: inexact ALM with a full SVD in every iteration."""

    def _vocal_mask(self, spectra: np.ndarray) -> Floats2:
        matrix = abs(spectra).mean(axis=0)
        cost, threshold = 1 / np.sqrt(max(matrix.shape)), float(np.linalg.norm(matrix, 2)) / 1.25
        sparse, multiplier = np.zeros_like(matrix), np.zeros_like(matrix)
        for _ in range(100):
            left, singular, right = np.linalg.svd(matrix - sparse + multiplier, full_matrices=False)
            low_rank = (left * np.maximum(singular - threshold, 0)) @ right
            rest = matrix - low_rank + multiplier
            unexplained = rest.clip(-float(cost * threshold), float(cost * threshold))
            sparse, multiplier, threshold = rest - unexplained, unexplained / 1.5, threshold / 1.5
            if np.linalg.norm(matrix - low_rank - sparse) < 1e-5 * np.linalg.norm(matrix):
                break
        return (abs(sparse) > abs(low_rank)).astype(np.float32)


def speeds(song: Path) -> None:
    """By CPU time on one core, with decoding and caching."""
    chunks, (mix, rate) = plan(60), read_audio(song)
    print("| method | times real time |\n|---|---|")
    for method in "net", "rnmf", "rpca":
        make_separator(method, rate).separate(mix[:, :rate])  # compiles
        with open_source(song, method) as source:
            began = time.process_time()
            for chunk in chunks:
                source.stems(chunk, rate)
        print(f"| {method} | {chunks[-1].stop_s / (time.process_time() - began):.1f} |", flush=True)
    began = time.process_time()
    for chunk in chunks:
        FullSvd(rate).separate(mix[:, slice(*chunk.frames(rate))])
    print(f"| RPCA by full SVD, same chunks | {chunks[-1].stop_s / (time.process_time() - began):.1f} |\n")


def lengthened(song: Path, minutes: int, path: Path) -> Path:
    """The song over and over. The time in its tags makes it new to the cache."""
    mix, rate = read_audio(song)
    frames = minutes * 60 * rate
    with writing_audio(path, rate, len(mix)) as file:
        file.comment = str(time.time())
        for start in range(0, frames, mix.shape[1]):
            file.write(0.8 * mix[:, : frames - start].T)
    return path


def seconds_until(condition: Callable[[], bool], poll_s: float = 0.02) -> float:
    began = time.monotonic()
    while not condition():
        time.sleep(poll_s)
    return time.monotonic() - began


def loading(song: Path, minutes: int, session: Path) -> str:
    with ExitStack() as stack:
        rack = Running(session, 128, stack)
        client = stack.enter_context(OscClient("127.0.0.1", rack.port))
        process, middle_s = Path(f"/proc/{rack.process.pid}"), 30.0 * minutes
        began = time.monotonic()
        client.send("/song/load", str(song))
        play_s = seconds_until(lambda: rack.get("/song/position") > 0)
        client.send("/song/seek", middle_s)
        seek_s = seconds_until(lambda: rack.get("/song/position") > middle_s + 0.01)
        seconds_until(lambda: rack.get("/song/revision") > 1, 1.0)
        done_s = time.monotonic() - began
        cpu_s = sum(map(int, (process / "stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")
        (peak_kb,) = re.findall(r"VmHWM:\s*(\d+)", (process / "status").read_text())
    peak_mb = int(peak_kb) * 1024e-6
    return f"| {minutes} | {play_s:.2f} | {seek_s:.2f} | {done_s:.0f} | {cpu_s:.0f} | {peak_mb:.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--method", default=DEFAULT_METHOD, help="for loading")
    parser.add_argument("--minutes", type=int, nargs="*", default=[4, 40])
    parser.add_argument("--no-speeds", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if not options.no_speeds:
            speeds(lengthened(options.data / SONG, 1, Path(name) / "1.flac"))
        print(
            "| minutes | plays after, s | after a seek, s | analysed after, s | CPU, s | peak MB |\n"
            + "|---" * 6
            + "|"
        )
        session = Path(name) / "session.toml"
        plugin = f'type = "karaoke"\nplaying = true\nmethod = "{options.method}"'
        session.write_text(f"format = 1\n[plugins.song]\n{plugin}")
        loading(lengthened(options.data / SONG, 1, Path(name) / "first.flac"), 1, session)  # compiles
        for minutes in options.minutes:
            song = lengthened(options.data / SONG, minutes, Path(name) / f"{minutes}.flac")
            print(loading(song, minutes, session), flush=True)


if __name__ == "__main__":
    main()
