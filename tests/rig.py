"""Runs sessions in memory, through the same rack and callback as `render`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numba.core.runtime import rtsys

from jackkaraoke.host.offline import OfflineDriver
from jackkaraoke.host.rack import Rack
from jackkaraoke.host.render import Watcher, play
from jackkaraoke.host.session import Session

RATE = 48000


@dataclass
class Result:
    rack: Rack
    audio: dict
    midi: dict
    rows: list

    def state(self, address):
        """When the address changed, and its first argument each time."""
        rows = [(t, args[0]) for t, at, args in self.rows if at == address]
        return np.array([t for t, _ in rows]), np.array([value for _, value in rows])

    def at(self, address, seconds):
        times, values = self.state(address)
        return values[max(np.searchsorted(times, seconds, side="right") - 1, 0)]

    def last(self, address):
        return self.rack.controls[address].get()

    @property
    def errors(self):
        return [tuple(args) for _, at, args in self.rows if at == "/error"]

    def aligned(self, port):
        """The output with its reported latency taken off."""
        return self.audio[port][self.rack.wiring.latency(port) :]


def build(plugins, inputs=(), *, rate=RATE, folder=Path(), live=False, **top):
    """A started rack. `plugins` is the session's table of that name, and `top` its other keys."""
    table = {"format": 1, "inputs": list(inputs), "plugins": plugins, **top}
    rack = Rack(Session(folder / "session.toml", table), rate, live=live)
    rack.start()
    return rack


def run(plugins, inputs=None, *, seconds=None, blocks=(128,), send=(), watch=(), midi=None, spills=(), **kw):
    """Renders. `inputs` maps names to arrays, and each of `send` is (seconds, address, *args)."""
    inputs, midi = inputs or {}, midi or {}
    rack = build(plugins, inputs, midi_inputs=list(midi), **kw)
    driver, watcher = OfflineDriver(rack, inputs, midi, spills), Watcher(rack, watch)
    for at, address, *args in send:
        driver.send_at(at, address, args)
    frames = round(seconds * rack.rate) if seconds else max(map(len, inputs.values()))
    audio = np.concatenate(list(play(driver, frames, blocks, watcher)), axis=1)
    assert not any(slot.failed for slot in rack.engine.slots), "a kernel raised"
    return Result(rack, dict(zip(driver.outputs, audio, strict=True)), driver.midi, watcher.rows)


def assert_block_size_does_not_matter(plugins, inputs=None, **kw):
    usual = run(plugins, inputs, **kw)
    assert not usual.audio or max(abs(samples).max() for samples in usual.audio.values()) > 0.01
    for blocks in (16,), (4096,), (100, 1024, 17, 256):
        other = run(plugins, inputs, blocks=blocks, **kw)
        for port, samples in usual.audio.items():
            np.testing.assert_allclose(other.audio[port], samples, atol=1e-6, err_msg=f"{port}, {blocks}")


def allocations():
    return rtsys.get_allocation_stats().alloc


def sine(hz, seconds, amplitude=0.25, rate=RATE):
    return (amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)).astype(np.float32)


def noise(seconds, amplitude=0.1, rate=RATE, seed=0):
    return (amplitude * np.random.default_rng(seed).standard_normal(round(seconds * rate))).astype(np.float32)


def rms(samples):
    return float(np.sqrt(np.mean(np.square(samples, dtype=np.float64))))


def roughness(samples):
    """The largest second difference: tiny for a low tone, large at a click."""
    return float(abs(np.diff(samples, 2)).max())
