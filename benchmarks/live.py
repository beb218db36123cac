"""The full rack on a real jackd, fed real recordings by another client: idle, then under an OSC flood."""

import argparse
import itertools
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.racks import full_rack
from jackkaraoke.control.client import OscClient
from jackkaraoke.host.live.dummy import DummyServer
from jackkaraoke.host.live.tape import Tape
from jackkaraoke.media.audio import read_mono

RATE = 48000
LAP_S = 30
MESSAGES_PER_S = 2000
FADERS = ("/song/vocals", "/split/drums", "/main/lead/fader", "/lead/amount", "/main/song/pan")
HEARD = ("split_mix_l", "song_mix_l", "lead_out", "choir_mix", "main_l")


class Running:
    """`jackkaraoke run` on a server of its own."""

    def __init__(self, session: Path, block: int, stack: ExitStack) -> None:
        self.server = stack.enter_context(DummyServer(RATE, block)).name
        self.name = f"{self.server}-rack"
        flags = ["--server", self.server, "--name", self.name, "--osc-port", "0"]
        command = [sys.executable, "-m", "jackkaraoke", "run", str(session), *flags]
        self.process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        stack.callback(self.process.terminate)
        ready = (re.match(r"Ready.*:(\d+)", line) for line in self.process.stderr or ())
        self.port = int(next(filter(None, ready))[1])

    def get(self, address: str) -> float:
        with OscClient("127.0.0.1", self.port) as client:
            return client.call(address, timeout_s=30)[0][1][0]

    def resident_mb(self) -> float:
        return int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def flood(client: OscClient, going: Callable[[], bool]) -> float:
    """Moves faders while subscribed to everything. Gives the messages sent a second."""
    client.send("/subscribe")
    began, sent = time.monotonic(), 0
    while going():
        for _ in range(int((time.monotonic() - began) * MESSAGES_PER_S) - sent):
            client.send(FADERS[sent % len(FADERS)], 0.75 + 0.25 * float(np.sin(sent / 999)))
            sent += 1
        list(client.receive(0.002))
    return sent / (time.monotonic() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--block", type=int, default=128)
    parser.add_argument("--laps", type=int, default=4, help=f"of {LAP_S} s each, idle and flooded in turn")
    parser.add_argument("--change-songs", action="store_true", help="load another song in each lap")
    options = parser.parse_args()
    data = options.data.resolve()
    setup, songs = full_rack(data), itertools.cycle(sorted(data.glob("songs/mir1k*/mixture.flac")))
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        rack = Running(setup.write(folder / "full.toml", data), options.block, stack)
        # The machine's own xruns: a client with no plugins, on a second server, in the same seconds.
        (folder / "empty.toml").write_text("format = 1")
        empty = Running(folder / "empty.toml", options.block, stack)
        client = stack.enter_context(OscClient("127.0.0.1", rack.port))
        feeds = {f"{rack.name}:{port}": read_mono(file, RATE) for port, file in setup.feeds.items()}
        while rack.get("/song/progress") < 1:
            time.sleep(0.5)
        print(
            "| lap | OSC/s | xruns | empty client's | load | MB | quietest output, dB |\n" + "|---" * 7 + "|"
        )
        for lap in range(options.laps):
            with Tape(rack.server, feeds, [f"{rack.name}:{port}" for port in HEARD], LAP_S * RATE) as tape:
                for message in ["/song/seek", "f", "0"], ["/choir/rewind"], ["/song/playing", "i", "1"]:
                    subprocess.run(["oscsend", "127.0.0.1", str(rack.port), *message], check=True)
                before = rack.get("/host/xruns"), empty.get("/host/xruns")
                if options.change_songs:
                    client.send("/song/load", str(next(songs)))
                tape.start()
                speed = flood(client, lambda: not tape.finished) if lap % 2 else 0.0
                client.send("/unsubscribe")
                quietest_db = 20 * np.log10(tape.run().std(axis=1).min() + 1e-9)
                ours, theirs = rack.get("/host/xruns") - before[0], empty.get("/host/xruns") - before[1]
                load = f"{100 * rack.get('/host/load'):.1f}%"
            cells = (lap + 1, round(speed), ours, theirs, load, round(rack.resident_mb()), round(quietest_db))
            print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
