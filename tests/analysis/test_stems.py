import numpy as np
import pytest

from jackkaraoke.analysis import stems as module
from jackkaraoke.analysis.stems import Stems
from tests.record import sdr_db

RATE, FRAMES = 11025, 30000


def read(stems, stem, channel, start, stop):
    out = np.full(stop - start, np.nan, np.float32)
    stems.read(stem, channel, start, out)
    return out


@pytest.mark.parametrize("level", [1e-6, 30.0])
@pytest.mark.parametrize(("most_16_bit_frames", "least_db"), [(FRAMES, 88), (0, 64)])
def test_any_level_keeps_its_precision(monkeypatch, most_16_bit_frames, least_db, level):
    monkeypatch.setattr(module, "_MOST_16_BIT_FRAMES", most_16_bit_frames)
    samples = level * np.random.default_rng(0).standard_normal((3, 2, FRAMES), np.float32)
    stems = Stems(FRAMES, RATE)
    stems.write(0, samples)
    stems.publish(0, 3)
    for stem, channel in np.ndindex(3, 2):
        found = read(stems, stem, channel, -77, FRAMES + 300)
        assert sdr_db(found / level, np.pad(samples[stem, channel], (77, 300)) / level) > least_db


def test_only_what_is_published_can_be_read():
    stems = Stems(FRAMES, RATE)
    stems.write(0, np.ones((3, 1, FRAMES), np.float32))
    stems.publish(1, 2)
    assert stems.is_ready(RATE, 2 * RATE) and stems.is_ready(-9, 0) and stems.is_ready(FRAMES, FRAMES + 9)
    assert not stems.is_ready(RATE - 1, RATE + 1) and not stems.is_ready(RATE, 2 * RATE + 1)
    assert read(stems, 2, 1, RATE - 2, RATE + 2) == pytest.approx([0, 0, 1, 1])


def test_the_stand_in_is_silent():
    assert read(Stems(0, RATE), 0, 0, -2, 2).tolist() == [0, 0, 0, 0]


def test_forty_minutes_fit_in_memory():
    stems = Stems(40 * 60 * 48000, 48000)
    assert stems.high.nbytes + stems.low.nbytes + stems.scales.nbytes < 1.1e9
