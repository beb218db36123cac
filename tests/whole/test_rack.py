"""Every plugin type in one rack, on the demo's music."""

import gc
import math
import weakref

import numpy as np
import pytest

from jackkaraoke.demo import band, singers, tune
from jackkaraoke.host.offline import OfflineDriver
from jackkaraoke.host.registry import type_names
from jackkaraoke.media.audio import read_mono, write_audio
from jackkaraoke.native.arrays import zeros
from jackkaraoke.native.jit import offline
from tests.rig import RATE, allocations, assert_block_size_does_not_matter, build, rms, run

PLUGINS = {
    "main": {"type": "mixer", "channels": {"song": ["song_mix_l", "song_mix_r"], "lead": "lead_out"}},
    "lead": {"type": "corrector", "mic": "soprano", "template": "song"},
    "coach": {"type": "coach", "mic": "soprano", "song": "song"},
    "song": {"type": "karaoke", "mic": "soprano", "song": tune.TITLE, "playing": True},
    "split": {"type": "splitter", "source": ["record", "bass"]},
    "choir": {
        "type": "ensemble",
        "score": "score.mid",
        "singers": {"Soprano": "soprano", "Bass": "bass"},
        "missing": ["Tenor"],
        "playing": True,
    },
}
MOVES = [(3.5, "/song/key", 2), (4.0, "/main/lead/echo", 1), (4.5, "/lead/shift", -3), (5.0, "/song/seek", 9)]
HEARD = ("main_l", "lead_out", "song_mix_r", "split_mix_l", "choir_tenor")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    band.write_song(folder)
    tune.write_score(folder / "score.mid")
    return folder


def inputs(folder, rate=RATE):
    timing = singers.Timing(band.RECORD.start_s, 0.1)
    voices = {
        "soprano": singers.perform(0, timing, rate, off_cents=40),
        "bass": singers.perform(3, timing, rate),
    }
    return voices | {"record": read_mono(folder / tune.TITLE / "harmonic.flac", rate)}


def test_this_rack_has_every_bundled_type():
    assert {table["type"] for table in PLUGINS.values()} == set(type_names())


def test_the_callback_allocates_nothing(folder):
    sound = inputs(folder)
    rack = build(PLUGINS, sound, folder=folder, sync={"midi_clock": "song"})
    driver = OfflineDriver(rack, sound)
    for at, address, value in MOVES:
        driver.send_at(at, address, [value])
    out, loudest = zeros((len(driver.outputs), 128)), 0
    driver.prepare()
    before = allocations()
    for _ in range(8 * RATE // 128):
        driver.run(out)
        loudest = np.maximum(loudest, abs(out).max(axis=1))
    assert allocations() == before
    assert all(loudest[driver.outputs.index(port)] > 0.01 for port in HEARD)
    assert len(driver.midi["sync_midi"]) > 100
    offline(lambda: np.ones(3))()
    assert allocations() > before, "the counter does count"


def test_the_block_size_does_not_matter(folder):
    assert_block_size_does_not_matter(PLUGINS, inputs(folder), folder=folder, seconds=6, send=MOVES)


@pytest.mark.parametrize("rate", [44100, 96000])
def test_it_sounds_and_follows_at_other_rates(folder, rate):
    out = run(PLUGINS, inputs(folder, rate), folder=folder, rate=rate, seconds=9)
    beat = singers.Timing(band.RECORD.start_s, 0.1).beat(9)
    assert out.last("/song/position") == pytest.approx(band.RECORD.seconds(beat), abs=0.25)
    assert out.last("/choir/position") == pytest.approx(beat * tune.BEAT_S, abs=0.25)
    assert all(rms(out.audio[port]) > 0.005 for port in HEARD) and not out.errors


def test_a_hundred_loads_leave_one_song_in_memory(folder):
    short = folder / "short"
    for stem in "vocals", "drums":
        write_audio(short / f"{stem}.wav", inputs(folder)["soprano"][3 * RATE : 4 * RATE], RATE)
    rack = build(PLUGINS, inputs(folder), folder=folder)
    driver, tracks = OfflineDriver(rack, {}), []
    out = zeros((len(driver.outputs), 4096))
    for _ in range(100):
        rack.control("/song/load").send(["short"])
        driver.run(out)
        tracks.append(weakref.ref(rack.plugins["song"].seen.track))
    driver.run(out)
    gc.collect()
    assert [track() is not None for track in tracks] == [False] * 99 + [True]
    assert not rack.errors


@pytest.mark.parametrize(("seed", "rate"), [(0, 48000), (1, 44100), (2, 96000), (3, 16000)])
def test_any_control_at_any_time_leaves_the_rack_sound(folder, seed, rate):
    """With bounds checks on, this also shows that no setting makes a kernel leave its arrays."""
    random, sound = np.random.default_rng(seed), inputs(folder, rate)
    controls = [
        c for a, c in build(PLUGINS, sound, folder=folder).controls.items() if c.put and "/host" not in a
    ]

    def argument(spec):
        low, high = max(spec.low, -5), min(spec.high, 40 if spec.high > 1000 else spec.high)
        usual = [low, high, random.uniform(low, high), random.uniform(low, high), 1]
        odd = [-1e9, 1e9, "", "song", "Alto", "melody", "C", tune.TITLE, "score.mid"]
        choices = usual if random.random() < 0.7 else odd
        return choices[random.integers(len(choices))]

    moves = [
        (at, control.address, *(argument(control.spec) for _ in control.arguments or [None]))
        for at, control in zip(random.uniform(0, 12, 600), random.choice(controls, 600), strict=True)
    ]
    out = run(PLUGINS, sound, folder=folder, rate=rate, seconds=12, blocks=(1024,), send=moves, watch=["/"])
    assert all(abs(samples).max() < 8 for samples in out.audio.values())
    assert abs(out.audio["main_l"]).max() < 1
    assert all(math.isfinite(arg) for _, _, args in out.rows for arg in args if isinstance(arg, float))
