"""The recipe from end to end, on a few seconds of made-up material."""
# ruff: noqa: E402

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="needs the training extra")

from jackkaraoke.analysis.separation.weights import read_weights
from jackkaraoke.dsp.masks.cells import CELLS, CellMap
from jackkaraoke.dsp.stft import Synthesiser
from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import write_audio
from tests import band
from training import __main__ as commands
from training import fit, singing, speech
from training.batches import FRAMING
from training.melody import Key
from training.objective import Objective
from training.recordings import RATE


def test_training_on_ones_own_songs_is_seeded_and_resumable(tmp_path, monkeypatch):
    monkeypatch.setattr(fit, "_BATCH", 1)
    for name, samples in zip(("vocals", "other", "drums"), band.stems(44100).values(), strict=True):
        write_audio(tmp_path / f"songs/train/one/{name}.wav", samples, 44100)

    def weights_after(work, steps):
        commands.prepare(work, tmp_path / "songs", free=False)
        commands.train(work, steps)
        commands.export(work, work / "mine.npz")
        return read_weights(work / "mine.npz")["shares.weight"]

    first = weights_after(tmp_path / "a", 2)
    np.testing.assert_array_equal(weights_after(tmp_path / "b", 2), first)
    np.testing.assert_array_equal(weights_after(tmp_path / "a", 2), first)
    assert 0 < abs(weights_after(tmp_path / "a", 3) - first).max() < 0.01


def test_steps_out_of_order_say_what_to_do(tmp_path):
    with pytest.raises(UserError, match="holds no audio"):
        commands.prepare(tmp_path, tmp_path, free=False)
    with pytest.raises(UserError, match="run `prepare` first"):
        commands.train(tmp_path)
    with pytest.raises(UserError, match="run `train` first"):
        commands.export(tmp_path, tmp_path / "mine.npz")


def test_the_loss_hears_what_the_splitter_would_play():
    rng = np.random.default_rng(0)
    spectra, masks = rng.standard_normal((4, 2, FRAMING.bins), np.float32), rng.random((4, CELLS), np.float32)
    spectra[:, :, -1] = spectra[:, 1, 0] = 0
    synthesiser, gains, played = Synthesiser(FRAMING), np.zeros(FRAMING.bins, np.float32), []
    for spectrum, mask in zip(spectra, masks, strict=True):
        CellMap(FRAMING).spread(mask, gains)
        synthesiser.synthesise(spectrum, gains)
        played.append(synthesiser.finished.copy())
    heard = Objective().resynthesise(
        torch.tensor(masks)[:, None, None], torch.tensor(spectra)[:, None].bfloat16()
    )
    np.testing.assert_allclose(heard[:, 0, 0], played[1:], atol=0.03 * np.std(played))


def test_speech_is_sung_in_the_key_and_at_the_pitch_of_its_label(tmp_path):
    write_audio(tmp_path / "speech.wav", band.stems(RATE)["vocals"], RATE)
    rng = np.random.default_rng(0)
    speaker = singing.Speaker(**speech.analyse([tmp_path / "speech.wav"], 4.0, rng))
    errors_cents = []
    for _ in range(7):
        take = singing.sing(speaker, 500, Key(np.isin(np.arange(12), (0, 4, 7)) + 1e-9, 0.0), rng)
        assert set(take.notes % 12) <= {0, 4, 7}
        found_hz = speech.track_pitch(take.samples.astype(np.float64))[0][:500]
        both = (found_hz > 0) & (take.pitch_hz > 0)
        errors_cents.extend(abs(1200 * np.log2(found_hz[both] / take.pitch_hz[both])))
    assert len(errors_cents) > 1000
    assert np.median(errors_cents) < 20  # not the mean: some takes have a second singer
