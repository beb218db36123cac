"""CPU load at 48 kHz and 128 frames, on real recordings, beside the peers in the same run."""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pylibrb
import pyworld

from benchmarks.racks import Setup, full_rack
from jackkaraoke.media.audio import read_mono, write_audio

RATE, BLOCK, SECONDS = 48000, 128, 30
LOW_RATE = 16000
FAT1 = "http://gareus.org/oss/lv2/fat1"
Row = tuple[str, str, str]  # what, ours, the peer


class Bench:
    def __init__(self, data: Path, folder: Path) -> None:
        self.data, self.folder = data, folder

    def render(self, setup: Setup, seconds: float, env: dict[str, str] | None = None) -> float:
        """Gives the time that the whole command took."""
        session = setup.write(self.folder / "session.toml", self.data)
        command = [sys.executable, "-m", "jackkaraoke", "render", session, "-o", self.folder / "out"]
        feeds = [f"-i{port}={file}" for port, file in setup.feeds.items() if seconds > 1]
        began = time.monotonic()
        subprocess.run([*command, f"--seconds={seconds}", *feeds], check=True, capture_output=True, env=env)
        return time.monotonic() - began

    def load(self, setup: Setup) -> str:
        self.render(setup, SECONDS)
        load = json.loads((self.folder / "out/report.json").read_text())["load"]
        return f"{load['mean']:.1%} mean, {load['p999']:.1%} at the 99.9th percentile"

    def rows(self) -> Iterator[Row]:
        rack = full_rack(self.data)
        voice = read_mono(rack.feeds["mic"], RATE)[: SECONDS * RATE]
        music = np.stack([read_mono(rack.feeds[side], RATE)[: SECONDS * RATE] for side in ("left", "right")])
        yield "all six types", self.load(rack), ""
        yield "the same with six singers and six correctors", self.load(full_rack(self.data, six=True)), ""
        tuned = {"template": None, "scale": "chromatic"}
        yield "corrector, vocoder", self.load(rack.only("lead", **tuned)), f"pyworld {_share(_world, voice)}"
        fast = rack.only("lead", **tuned, engine="fast")
        yield "corrector, fast", self.load(fast), f"x42 fat1 {self.fat1(voice)}"
        stretching = rack.only("song", mic=None, follow=False, tempo=1.1)
        yield (
            "stretching three stereo stems",
            self.load(stretching),
            f"Rubber Band R2, one: {_share(_r2, music)}",
        )
        yield "karaoke, following", self.load(rack.only("song")), ""
        for minutes in 4, 40:
            following = rack.only("song", song=str(self.long_song(rack, minutes)))
            yield f"the same in a song of {minutes} minutes", self.load(following), ""
        yield "splitter", self.load(rack.only("split")), ""
        yield "coach", self.load(rack.only("coach", song=None)), ""
        yield "ensemble, three singers", self.load(rack.only("choir")), ""
        bare = Setup(rack.plugins | rack.only("song", song=None).plugins, rack.feeds)
        yield "warm start, all six types", f"{min(self.render(bare, 0.01) for _ in range(3)):.1f} s", ""
        fresh = os.environ | {"JACKKARAOKE_CACHE": str(self.folder / "cache")}
        yield "first start, all six types", f"{self.render(bare, 0.01, fresh):.0f} s", ""

    def long_song(self, rack: Setup, minutes: int) -> Path:
        """The rack's song over and over, as stems."""
        folder, source = self.folder / f"{minutes} minutes", Path(rack.plugins["song"]["song"])
        mixture, vocals = (read_mono(file, LOW_RATE) for file in (source, source.with_stem("vocals")))
        for name, samples in {"vocals": vocals, "harmonic": mixture - vocals, "drums": 0 * vocals}.items():
            write_audio(folder / f"{name}.flac", np.resize(samples, 60 * minutes * LOW_RATE), LOW_RATE)
        return folder

    def fat1(self, voice: np.ndarray) -> str:
        """Its time on a file, less its time on next to nothing."""
        spent = []
        for samples in voice, voice[:BLOCK]:
            write_audio(self.folder / "voice.wav", samples, RATE)
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            files = ["-i", self.folder / "voice.wav", "-o", self.folder / "fat1.wav"]
            subprocess.run(["lv2file", *files, "-b", str(BLOCK), FAT1], check=True, capture_output=True)
            spent.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
        return f"{(spent[0] - spent[1]) * RATE / len(voice):.1%}"


def _share(work: Callable[[np.ndarray], None], samples: np.ndarray) -> str:
    began = time.process_time()
    work(samples)
    return f"{(time.process_time() - began) * RATE / samples.shape[-1]:.1%}"


def _world(voice: np.ndarray) -> None:
    voice = voice.astype(np.float64)
    hz, times = pyworld.dio(voice, RATE)
    pyworld.synthesize(
        hz, pyworld.cheaptrick(voice, hz, times, RATE), pyworld.d4c(voice, hz, times, RATE), RATE
    )


def _r2(music: np.ndarray) -> None:
    options = pylibrb.Option.PROCESS_REALTIME | pylibrb.Option.ENGINE_FASTER
    stretcher = pylibrb.RubberBandStretcher(RATE, 2, options, initial_time_ratio=1 / 1.1)
    for start in range(0, music.shape[1], 1024):
        stretcher.process(np.ascontiguousarray(music[:, start : start + 1024]))
        stretcher.retrieve_available()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    with tempfile.TemporaryDirectory() as folder:
        print("| | jackkaraoke | peer |\n|---|---|---|")
        for row in Bench(parser.parse_args().data.resolve(), Path(folder)).rows():
            print("| " + " | ".join(row) + " |", flush=True)


if __name__ == "__main__":
    main()
