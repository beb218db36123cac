import threading
import weakref

import numpy as np
import pytest

from jackkaraoke.errors import UserError
from tests.probe import Table
from tests.rig import assert_block_size_does_not_matter, build, noise, run

ONE = {"a": {"type": "probe", "source": "in"}}
CHAIN = {
    "main": {"type": "mixer", "channels": {"late": "b_out", "dry": "in"}, "dry": {"mute": True}},
    "b": {"type": "probe", "source": "a_out", "frames": 30},
    **ONE,
}


def test_plugins_in_any_order_chain_within_one_cycle_and_report_their_latency():
    sound = noise(0.1)
    out = run(CHAIN, {"in": sound})
    assert [out.rack.wiring.latency(port) for port in ("a_out", "b_out", "main_l")] == [100, 130, 178]
    assert out.rack.wiring.paths["main_l"] == {"in": (48, 178)}
    np.testing.assert_array_equal(out.aligned("main_l"), sound[:-178])


def test_messages_land_on_their_frame_whatever_the_block_size():
    assert_block_size_does_not_matter(CHAIN, {"in": noise(0.3)}, send=[(0.1234, "/a/gain", 0.5)])


def test_nan_infinity_and_denormals_never_get_in():
    sound = np.array([np.nan, np.inf, -np.inf, 1e30, 1e-40, 0.5], np.float32)
    assert run(ONE, {"in": sound}, seconds=0.01).aligned("a_out")[:6].tolist() == [0, 0, 0, 16, 0, 0.5]
    assert np.float32(1e-40) * np.float32(2) > 0, "the caller's float mode is put back"


def test_triggers_in_one_cycle_all_happen_in_order():
    pushes = [(0, "/a/push", 9), (0, "/a/clear"), (0, "/a/push", 1), (0, "/a/clear", 0), (0, "/a/push", 2)]
    out = run(ONE, {"in": noise(0.01)}, send=[*pushes, *[(0, "/a/push", 99)] * 7])
    assert (out.last("/a/text"), out.last("/a/pair")) == ("#129999999", [9, 9])


def test_midi_keeps_its_frames():
    plugins = {"a": {**ONE["a"], "keys": "keys"}}
    out = run(plugins, {"in": noise(0.1)}, midi={"keys": [(5, 0x90, 60, 99), (3001, 0x80, 60, 0)]})
    assert out.midi["a_notes"] == [(5, 0x90, 72, 99), (3001, 0x80, 72, 0)]


def test_a_value_reads_back_before_the_audio_thread_has_it():
    rack = build(ONE, ["in"])
    rack.control("/a/gain").send([0.25])
    rack.exchange.refresh()
    assert (rack.control("/a/gain").read(), rack.plugins["a"].dsp.gain) == ([0.25], 1.0)
    rack.engine.cycle(0)
    assert rack.plugins["a"].dsp.gain == 0.25


def test_a_posted_struct_lives_exactly_as_long_as_the_processor_needs_it():
    rack = build(ONE, ["in"])
    plugin, tables = rack.plugins["a"], []

    def alive_after(**values):
        plugin.fire(plugin.dsp.clear, **values)
        tables.extend(weakref.ref(value) for value in values.values() if isinstance(value, Table))
        values.clear()
        rack.exchange.refresh()
        rack.engine.cycle(0)
        rack.exchange.refresh()
        return [table().value for table in tables if table()]

    assert alive_after(next_table=Table(1)) == [1]
    assert alive_after(next_table=Table(2), lit=True) == [1, 2], "the kernel still holds the first"
    assert alive_after(next_table=Table(3)) == [1, 3]
    assert alive_after(lit=False) == [3]


def test_a_full_command_ring_refuses_rather_than_overwrites():
    rack = build(ONE, ["in"])
    with pytest.raises(UserError, match="too many commands"):
        for count in range(100_000):
            rack.plugins["a"].post(digits=count)
    rack.engine.cycle(0)
    assert rack.plugins["a"].dsp.digits == count - 1
    rack.plugins["a"].post(digits=7)
    rack.engine.cycle(0)
    assert rack.plugins["a"].dsp.digits == 7


def test_a_snapshot_is_never_torn():
    rack = build(ONE, ["in"])
    plugin, stop = rack.plugins["a"], threading.Event()

    def audio_thread():
        while not stop.is_set():
            rack.engine.cycle(0)

    thread = threading.Thread(target=audio_thread)
    thread.start()
    try:
        for count in range(2000):
            plugin.post(digits=count, shown=count)
            rack.exchange.refresh()
            assert plugin.seen.digits == plugin.seen.shown == count
    finally:
        stop.set()
        thread.join()


def test_a_kernel_that_raises_is_silenced_and_reported_once():
    rack = build({**ONE, "b": ONE["a"]}, ["in"])
    for address in "/a/fail", "/a/push", "/b/push":
        rack.control(address).send([1])
    rack.engine.cycle(0)
    rack.poll()
    rack.poll()
    assert [address for address, _ in rack.errors] == ["/a"]
    assert (rack.control("/a/digits").read(), rack.control("/b/digits").read()) == ([0], [1])


def test_a_rack_for_another_rate_keeps_the_live_values():
    rack = build(CHAIN, ["in"])
    rack.control("/main/late/pan").send([-0.5])
    rack.control("/a/mode").send(["fast"])
    again = rack.at_rate(44100).at_rate(96000)
    assert [again.control(a).read() for a in ("/main/late/pan", "/a/mode", "/host/rate")] == [
        [-0.5],
        ["fast"],
        [96000],
    ]
