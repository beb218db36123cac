import sys

import numpy as np
import pytest
from scipy.special import digamma

from jackkaraoke.analysis.chunks import MARGIN_S, Joiner, plan
from jackkaraoke.analysis.separation.methods import make_separator
from jackkaraoke.analysis.separation.rnmf import _Gamma
from jackkaraoke.analysis.separation.rpca import low_rank_part
from jackkaraoke.analysis.stft import Stft
from jackkaraoke.errors import UserError
from tests.record import VERSE, record, sdr_db
from tests.rig import noise

CLASSICAL = ["rnmf", "rpca"]


@pytest.mark.parametrize(("rate", "length"), [(8000, 1), (44100, 12345), (96000, 4000)])
def test_the_stft_inverts_exactly(rate, length):
    stft, samples = Stft(rate, 0.02), noise(1)[:length]
    np.testing.assert_allclose(stft.inverse(stft.forward(samples), length), samples, atol=1e-6)


def test_rpca_recovers_a_low_rank_matrix_from_under_spikes():
    random = np.random.default_rng(0)
    low_rank = random.random((200, 3), np.float32) @ random.random((3, 300), np.float32)
    assert (
        sdr_db(low_rank_part(low_rank + np.float32(3) * (random.random(low_rank.shape) < 0.05)), low_rank)
        > 30
    )


def test_the_geometric_mean_is_close_to_the_true_one():
    shape = np.geomspace(0.1, 1000, 50)
    np.testing.assert_allclose(_Gamma(shape, 2.0).geometric_mean(), np.exp(digamma(shape)) / 2, rtol=0.03)


@pytest.mark.parametrize("rate", [16000, 44100])
@pytest.mark.parametrize("method", CLASSICAL)
def test_each_stem_is_found(method, rate):
    song = record((VERSE,), rate)
    (vocals,), (drums,) = make_separator(method, rate).separate(song.mix[None])
    for found, truth in zip((vocals, song.mix - vocals - drums, drums), song.stems, strict=True):
        assert sdr_db(found, truth) > max(sdr_db(song.mix, truth), 0) + 4


@pytest.mark.parametrize("voice_pan", [(0.7, 0.7), (0.2, 1.0)])
@pytest.mark.parametrize("method", CLASSICAL)
def test_panning_is_used_and_kept(method, voice_pan):
    """A solo instrument is as sparse as the voice, so only its place gives it away."""
    song = record((VERSE,))
    voice, solo = song.stems[0], 0.5 * np.roll(record((VERSE,), sharp=1.5).stems[0], 40000)
    mix = (np.outer(voice_pan, voice) + np.outer((1, 0), solo) + song.stems[1]).astype(np.float32)
    stereo = make_separator(method, song.rate).separate(mix)[0]
    mono = make_separator(method, song.rate).separate(mix.mean(axis=0, keepdims=True))[0]
    assert abs(stereo.mean(axis=0) @ solo) < 0.5 * abs(mono[0] @ solo)
    assert (stereo[0] @ voice) / (stereo[1] @ voice) == pytest.approx(voice_pan[0] / voice_pan[1], abs=0.1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", CLASSICAL)
def test_odd_sounds_give_finite_stems(method):
    separator, hiss = make_separator(method, 8000), noise(1, rate=8000)
    for mix in (
        np.zeros((2, 8000)),
        np.ones((1, 1)),
        np.ones((2, 8000)),
        [hiss, -hiss],
        [999 * hiss, 0 * hiss],
    ):
        stems = np.array(separator.separate(np.float32(mix)))
        assert stems.shape[1:] == np.shape(mix)
        assert abs(stems).max() <= 2 * np.abs(mix).max()


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 3, 0, 1), (3, 1, 2, 0)])
def test_chunks_that_differ_join_without_a_step(order):
    chunks, joiner, joined = plan(20), Joiner(1000), {}
    for index in order:
        frames = len(range(*chunks[index].frames(1000, MARGIN_S)))
        joined[index] = joiner.join(chunks[index], np.full((3, 1, frames), index, np.float32))[0, 0].copy()
    whole = np.concatenate([joined[index] for index in sorted(joined)])
    assert len(whole) == 20000
    assert abs(np.diff(whole)).max() < 0.02


def test_a_method_that_cannot_run_says_why(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    causes = {
        "rcpa": 'did you mean "rpca"',
        "rpca:big": "has no models",
        "demucs": r"pip install 'demucs>=4.1'",
        "demucs:/elsewhere/model.th": "outside the session's folder",
    }
    for method, cause in causes.items():
        with pytest.raises(UserError, match=cause):
            make_separator(method, 44100, lambda _: False)
