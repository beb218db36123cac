import numpy as np
import pytest

from jackkaraoke.analysis.separation.methods import make_separator
from jackkaraoke.analysis.separation.weights import SHIPPED, read_weights
from jackkaraoke.errors import UserError
from tests import band


@pytest.mark.parametrize(("rate", "channels"), [(22050, 1), (48000, 2)])
def test_a_file_is_separated_in_time_with_itself(rate, channels):
    truths = band.stems(rate)
    mix = sum(truths.values())
    vocals, drums = make_separator("net", rate).separate(np.tile(mix, (channels, 1)))
    assert band.gain_db(vocals[-1], truths["vocals"], mix) > 7
    assert band.gain_db(drums[-1], truths["drums"], mix) > 7


@pytest.mark.parametrize("frames", [1, 100, 639, 640, 641, 5000])
def test_silence_of_any_length_stays_silent(frames):
    for stem in make_separator("net", 48000).separate(np.zeros((2, frames), np.float32)):
        np.testing.assert_array_equal(stem, np.zeros((2, frames), np.float32), strict=True)


def test_the_shipped_weights_are_under_8_mb():
    assert SHIPPED.stat().st_size < 8e6


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"format": 2}, "has format 2"),
        ({"format": "one"}, "not a weights file"),
        ({"embed.weight": np.zeros((64, 3))}, "some other network"),
        ({"extra": np.zeros(3)}, "some other network"),
        ({"salience.bias": np.array([0, np.nan])}, "not finite"),
    ],
)
def test_weights_that_do_not_fit_are_refused(tmp_path, change, complaint):
    np.savez(tmp_path / "w.npz", **{"format": 1, **read_weights(), **change})
    with pytest.raises(UserError, match=complaint):
        read_weights(tmp_path / "w.npz")


@pytest.mark.parametrize("kept_bytes", [0, 3, 100_000])
def test_a_file_cut_short_is_refused(tmp_path, kept_bytes):
    (tmp_path / "w.npz").write_bytes(SHIPPED.read_bytes()[:kept_bytes])
    with pytest.raises(UserError, match="not a weights file"):
        read_weights(tmp_path / "w.npz")
