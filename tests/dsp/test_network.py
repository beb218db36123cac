"""To store torch's answer again after a change of design: `python -m tests.dsp.test_network`."""

from pathlib import Path

import numpy as np
import pytest

from jackkaraoke.analysis.separation.weights import read_weights
from jackkaraoke.dsp.masks import ESTIMATOR_STEPS
from jackkaraoke.dsp.masks.cells import CELLS, framing_at
from jackkaraoke.dsp.masks.features import FEATURES, Features
from jackkaraoke.dsp.masks.layers import Dense, tanh
from jackkaraoke.dsp.masks.network import Network, shapes

STORED = Path(__file__).with_name("torch_masks.npy")
TINY = 6, 10, 3, 5  # no width is a whole vector or tile


def seeded(shape, seed):
    return np.random.RandomState(seed).standard_normal(shape).astype(np.float32)  # frozen across versions


def tiny_weights():
    named = sorted(shapes(*TINY).items())
    return {name: seeded(shape, seed) / shape[-1] ** 0.5 for seed, (name, shape) in enumerate(named)}


def heard(hops):
    return seeded((hops, CELLS, FEATURES), 0)


def by_numba(weights, values):
    network, features = Network(weights), Features(framing_at(48000))
    masks = np.zeros((len(values), 2, CELLS), np.float32)
    for hop, features.values[:] in enumerate(values):
        for step in range(ESTIMATOR_STEPS):
            network.advance(step, features, masks[hop])
    return masks


def by_torch(weights, values, widths=()):
    torch = pytest.importorskip("torch", reason="needs the training extra")
    from training.model import Model

    model = Model(*widths)
    model.load_exported(weights)
    for name, exported in model.exported().items():
        np.testing.assert_array_equal(exported, weights[name])
    with torch.no_grad():
        return model(torch.tensor(values)[:, None], model.rest(1))[0][:, 0].numpy()


def test_numba_agrees_with_torchs_stored_answer():
    stored = np.load(STORED)
    assert stored.std() > 0.1
    np.testing.assert_allclose(by_numba(tiny_weights(), heard(len(stored))), stored, atol=2e-4)


def test_the_stored_answer_is_torchs():
    stored = np.load(STORED)
    np.testing.assert_allclose(by_torch(tiny_weights(), heard(len(stored)), TINY), stored, atol=2e-5)


def test_numba_and_torch_agree_on_the_shipped_weights():
    weights, values = read_weights(), 0.5 * heard(50)
    np.testing.assert_allclose(by_numba(weights, values), by_torch(weights, values), atol=2e-3)


def test_the_shares_never_exceed_the_whole():
    masks = by_numba(read_weights(), 10 * heard(20))
    assert masks.min() >= -1e-6
    assert masks.sum(axis=1).max() <= 1 + 1e-6


@pytest.mark.parametrize(("rows", "inputs", "outputs"), [(1, 1, 1), (4, 16, 16), (8, 5, 33), (7, 5, 70)])
def test_a_dense_layer_of_any_shape_is_a_matrix_product(rows, inputs, outputs):
    weight, bias = seeded((outputs, inputs), 1), seeded(outputs, 2)
    layer = Dense(rows, weight, bias)
    layer.inputs[:] = seeded((rows, inputs), 3)
    layer.run()
    error = 3e-4 if rows % 4 else 1e-5  # those that fill no tile have 16-bit weights
    np.testing.assert_allclose(layer.outputs[:, :outputs], layer.inputs @ weight.T + bias, atol=error)


def test_tanh_is_close_and_never_passes_one():
    xs = np.linspace(-9, 9, 721, dtype=np.float32)
    found = np.array([tanh(x) for x in xs])
    np.testing.assert_allclose(found, np.tanh(xs), atol=1.1e-4)
    assert abs(found).max() <= 1


if __name__ == "__main__":
    np.save(STORED, by_torch(tiny_weights(), heard(4), TINY))
