"""Renders a rack to a folder: a file for each output, `state.jsonl` and `report.json`."""

import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import soundfile

from jackkaraoke.errors import UserError, blame
from jackkaraoke.host.controls import Args
from jackkaraoke.host.offline import MOST_FRAMES, OfflineDriver
from jackkaraoke.host.patterns import is_pattern, matching
from jackkaraoke.host.rack import Rack
from jackkaraoke.media.midi_events import write_events
from jackkaraoke.native.arrays import Floats2, zeros

FORMAT = 1
Row = tuple[float, str, Args]  # the end of the block in seconds, address, arguments
_CHUNK_FRAMES = 2**16
_SET_ADD_PEAK_CHUNK = 0x1050  # libsndfile's command; that chunk holds the time of day


class Watcher:
    """Collects the first value and each change of some addresses, and every `/error`."""

    def __init__(self, rack: Rack, patterns: Sequence[str]) -> None:
        self.rack = rack
        self.rows: list[Row] = []
        self._last: dict[str, Args | None] = {}
        readable = [address for address, control in rack.controls.items() if control.get]
        for pattern in patterns:
            if pattern != "/error":
                with blame(pattern):
                    found = matching(pattern, readable, below=True)
                    if not found and (is_pattern(pattern) or rack.control(pattern)):
                        raise UserError("there is no value to watch here")
                self._last |= dict.fromkeys(found)

    def check(self, seconds: float) -> None:
        for address, last in self._last.items():
            if (args := self.rack.controls[address].read()) != last:
                self._last[address] = args
                self.rows.append((seconds, address, args))
        while self.rack.errors:
            self.rows.append((seconds, "/error", list(self.rack.errors.popleft())))


def play(driver: OfflineDriver, frames: int, blocks: Iterable[int], watcher: Watcher) -> Iterator[Floats2]:
    """Gives `frames` of output in chunks, using the block sizes in turn, then closes the rack."""
    sizes = itertools.cycle(blocks)
    while driver.clock < frames:
        chunk, filled = zeros((len(driver.outputs), _CHUNK_FRAMES + MOST_FRAMES)), 0
        while filled < _CHUNK_FRAMES and driver.clock < frames:
            size = min(next(sizes), frames - driver.clock)
            driver.run(chunk[:, filled : filled + size])
            watcher.check(driver.clock / driver.rack.rate)
            filled += size
        yield chunk[:, :filled]
    driver.rack.close()
    watcher.check(driver.clock / driver.rack.rate)


def render(
    driver: OfflineDriver,
    frames: int,
    blocks: Sequence[int],
    watcher: Watcher,
    folder: Path,
    on_error: Callable[[str, str], None],
) -> None:
    rack = driver.rack
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            states = stack.enter_context((folder / "state.jsonl").open("w", encoding="utf-8"))
            waves = [stack.enter_context(_wave(folder / f"{name}.wav", rack.rate)) for name in driver.outputs]

            def write_rows() -> None:
                for seconds, address, args in watcher.rows:
                    print(json.dumps({"t": round(seconds, 6), "address": address, "args": args}), file=states)
                    if address == "/error":
                        on_error(*args)
                watcher.rows.clear()

            for chunk in play(driver, frames, blocks, watcher):
                for wave, samples in zip(waves, chunk, strict=True):
                    wave.write(samples)
                write_rows()
            write_rows()
        (folder / "report.json").write_text(json.dumps(_report(driver, blocks[0]), indent=2) + "\n")
    except (OSError, soundfile.LibsndfileError) as error:
        raise UserError(f"cannot write to {folder}: {error}") from error
    for name, events in driver.midi.items():
        write_events(folder / f"{name}.mid", events, rack.rate)


def _wave(path: Path, rate: int) -> soundfile.SoundFile:
    wave = soundfile.SoundFile(path, "w", rate, 1, "FLOAT")
    soundfile._snd.sf_command(wave._file, _SET_ADD_PEAK_CHUNK, soundfile._ffi.NULL, 0)
    return wave


def _report(driver: OfflineDriver, block: int) -> dict[str, object]:
    loads = np.array(driver.loads or [0.0])
    return {
        "format": FORMAT,
        "rate": driver.rack.rate,
        "block": block,
        "latency": {name: driver.rack.wiring.latency(name) for name in driver.outputs},
        "load": {"mean": loads.mean(), "p999": np.quantile(loads, 0.999), "max": loads.max()},
    }
