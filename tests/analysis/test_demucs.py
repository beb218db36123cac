"""Runs the real Demucs on a tiny untrained model. It needs the `demucs` extra."""

import importlib.util

import numpy as np
import pytest

from jackkaraoke.analysis.separation.methods import make_separator
from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import read_audio
from tests.record import save
from tests.rig import noise

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("demucs"), reason="needs the demucs extra")


def save_model(path, sources=("drums", "bass", "other", "vocals"), seed=0):
    import torch
    from demucs.demucs import Demucs

    torch.manual_seed(seed)
    options = {"sources": list(sources), "channels": 4, "depth": 2, "samplerate": 8000, "segment": 2}
    path.parent.mkdir(exist_ok=True)
    torch.save(
        {"klass": Demucs, "args": (), "kwargs": options, "state": Demucs(**options).state_dict()}, path
    )
    return path


def test_each_stem_is_the_models_own(tmp_path):
    import torch
    from demucs.api import Separator

    model, mix = save_model(tmp_path / "tiny.th"), np.stack([noise(1, rate=8000, seed=n) for n in range(2)])
    expected = Separator("tiny", tmp_path, shifts=0).separate_tensor(torch.from_numpy(mix))[1]
    found = make_separator(f"demucs:{model}", 8000).separate(mix)
    np.testing.assert_allclose(found, [expected["vocals"].numpy(), expected["drums"].numpy()], atol=1e-6)


@pytest.mark.parametrize("sources", [("drums", "bass", "other", "vocals"), ("vocals", "rest")])
def test_separate_takes_a_folder_at_any_rate(tmp_path, cli, sources):
    save_model(tmp_path / "models" / "tiny.th", sources)
    (tmp_path / "models" / "bag.yaml").write_text("models: [tiny]")
    mix = noise(4.3, rate=22050)
    song = save(tmp_path / "a.wav", mix, 22050)
    assert cli("separate", song, "-o", tmp_path, "--method", f"demucs:{tmp_path / 'models'}")[0] == 0
    stems = [read_audio(tmp_path / f"{name}.wav")[0][0] for name in ("vocals", "harmonic", "drums")]
    assert all(stem.any() for stem in stems)
    np.testing.assert_allclose(sum(stems), mix, atol=1e-5)


def test_other_weights_are_another_version(tmp_path):
    made = [make_separator(f"demucs:{save_model(tmp_path / 'a.th', seed=n)}", 8000) for n in range(2)]
    assert made[0].version != made[1].version


def test_a_bad_model_gives_its_cause(tmp_path):
    save_model(tmp_path / "band.th", ("drums", "bass"))
    (tmp_path / "text.th").write_text("no model")
    causes = {
        "band.th": "does not separate vocals",
        "text.th": "cannot load",
        "no.th": "no Demucs",
        "": "holds 2",
    }
    for name, cause in causes.items():
        with pytest.raises(UserError, match=cause):
            make_separator(f"demucs:{tmp_path / name}", 8000)
