"""Online variational Bayesian robust NMF (Bando and others, 2016; Wada and others, 2017).

The spectrogram is Poisson(HW + S). The activations H and the spectra W have gamma priors. So has the
sparse S, whose shape sets how sparse it is and whose rate has a Jeffreys prior in each bin. Each chunk is
a mini-batch: what it teaches about W is the prior of the next.
"""

import numpy as np

from jackkaraoke.analysis.separation.low_rank import LowRankSeparator
from jackkaraoke.native.arrays import Floats2

_SPECTRA = 24
_ITERATIONS = 20
_MEAN_COUNT = 1.0  # what a batch's mean magnitude is scaled to, which sets the weight of the priors
_SHAPE = 1.0  # of the priors of W and H
_BLIND_SHAPE = 0.8  # of the prior of S
_SHAPE_ON_HARMONICS, _SHAPE_ELSEWHERE = 2.0, 0.5
_MEMORY = 0.3  # the share of earlier batches' evidence that carries over
_POWER = 0.5
_START = 0.1


class Rnmf(LowRankSeparator):
    version = "0"

    def __init__(self, rate: int) -> None:
        super().__init__(rate)
        self._counts = np.zeros((_SPECTRA, len(self._hz)), np.float32)  # explained so far by each spectrum
        self._exposure = np.zeros((_SPECTRA, 1), np.float32)  # each one's summed activation

    def _backing(self, magnitude: Floats2, harmonics: Floats2 | None) -> Floats2:
        counts = magnitude**_POWER
        scale = _MEAN_COUNT / float(counts.mean())
        counts *= scale
        s_prior: Floats2 | float = _BLIND_SHAPE
        if harmonics is not None:
            s_prior = _SHAPE_ELSEWHERE + (_SHAPE_ON_HARMONICS - _SHAPE_ELSEWHERE) * harmonics
        w_prior_shape, w_prior_rate = _SHAPE + self._counts, _SHAPE + self._exposure
        h_prior_rate = _SHAPE * _SPECTRA / _MEAN_COUNT

        # Each posterior is a gamma distribution, held as its shape and rate.
        random = np.random.default_rng(0)
        w_shape = w_prior_shape + random.random(self._counts.shape, np.float32) * counts.mean(axis=0)
        w_rate = w_shape.mean(axis=1, keepdims=True)
        h_shape = (
            np.ones((len(counts), _SPECTRA), np.float32) * counts.sum(axis=1, keepdims=True) / _SPECTRA
            + _SHAPE
        )
        h_rate = h_prior_rate + (w_shape / w_rate).sum(axis=1)
        s_shape, s_rate = s_prior + _START * counts, np.ones_like(counts)
        for _ in range(_ITERATIONS):
            w, h = _exp_digamma(w_shape) / w_rate, _exp_digamma(h_shape) / h_rate
            s = _exp_digamma(s_shape) / s_rate
            ratio = counts / (h @ w + s)
            h_shape, h_rate = _SHAPE + h * (ratio @ w.T), h_prior_rate + (w_shape / w_rate).sum(axis=1)
            w_shape = w_prior_shape + w * (h.T @ ratio)
            w_rate = w_prior_rate + (h_shape / h_rate).sum(axis=0)[:, None]
            s_shape, s_rate = s_prior + s * ratio, 1 + s_prior * s_rate / s_shape

        if harmonics is not None:
            self._counts, self._exposure = _MEMORY * (w_shape - _SHAPE), _MEMORY * (w_rate - _SHAPE)
        backing: Floats2 = ((h_shape / h_rate) @ (w_shape / w_rate) / scale) ** (1 / _POWER)
        return backing


def _exp_digamma(shape: Floats2) -> Floats2:
    """The geometric mean of a gamma distribution of rate 1, to within 2%."""
    middle = shape + 0.5
    mean: Floats2 = (middle + 1 / (24 * middle)) * np.exp(-1 / shape)
    return mean
