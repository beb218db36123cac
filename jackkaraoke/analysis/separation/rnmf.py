"""Online variational Bayesian robust NMF (Bando and others, 2016; Wada and others, 2017).

The spectrogram is Poisson(HW + S). The activations H and the spectra W have gamma priors. So has the
sparse S, whose shape sets how sparse it is and whose rate has a Jeffreys prior in each bin. Each chunk is
a mini-batch: what it teaches about W is the prior of the next.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.analysis.separation.low_rank import LowRankSeparator
from jackkaraoke.native.arrays import Floats2

_SPECTRA = 16
_ITERATIONS = 20
_MEAN_COUNT = 2.0  # what a batch's mean is scaled to, which sets the weight of the priors
_SHAPE = 0.5  # of the priors of W and H
_BLIND_SHAPE = 0.4  # of the prior of S: the smaller, the sparser
_SHAPE_ON_HARMONICS, _SHAPE_ELSEWHERE = 1.0, 0.2
_MEMORY = 0.3  # the share of earlier batches' evidence that carries over


class _Gamma(NamedTuple):
    """A posterior for each entry of a matrix."""

    shape: NDArray[Any]
    rate: NDArray[Any]

    def mean(self) -> Floats2:
        mean: Floats2 = self.shape / self.rate
        return mean

    def geometric_mean(self) -> Floats2:
        """exp(digamma(shape)) / rate, to within 3%."""
        middle = self.shape + 0.5
        mean: Floats2 = (middle + 1 / (24 * middle)) * np.exp(-1 / self.shape) / self.rate
        return mean


class Rnmf(LowRankSeparator):
    version = "2"

    def __init__(self, rate: int) -> None:
        super().__init__(rate)
        flat = np.full((_SPECTRA, len(self._hz)), _SHAPE, np.float32)
        self._w_prior = _Gamma(flat, flat[:, :1])

    def _backing(self, magnitude: Floats2, harmonics: Floats2 | None) -> Floats2:
        counts = np.sqrt(magnitude)  # gives the quiet upper harmonics a say in the fit
        scale = np.float32(_MEAN_COUNT / counts.mean())
        if harmonics is None:
            h, w = self._fit(scale * counts, np.full_like(counts, _BLIND_SHAPE))
        else:
            s_shape = _SHAPE_ELSEWHERE + (_SHAPE_ON_HARMONICS - _SHAPE_ELSEWHERE) * harmonics
            h, w = self._fit(scale * counts, s_shape)
            self._w_prior = _Gamma(*(_SHAPE + _MEMORY * (part - _SHAPE) for part in w))
        backing: Floats2 = (h.mean() @ w.mean() / scale) ** 2
        return backing

    def _fit(self, counts: Floats2, s_shape: Floats2) -> tuple[_Gamma, _Gamma]:
        w_prior, h_rate = self._w_prior, _SHAPE * _SPECTRA / _MEAN_COUNT
        jitter = np.random.default_rng(0).random(w_prior.shape.shape, np.float32)  # tells the spectra apart
        first_guess = w_prior.shape + jitter * counts.sum(axis=0) / _SPECTRA
        w = _Gamma(first_guess, first_guess.mean(axis=1, keepdims=True))
        h = _Gamma(_SHAPE + counts.sum(axis=1, keepdims=True) / _SPECTRA, h_rate + w.mean().sum(axis=1))
        s = _Gamma(s_shape, np.ones_like(counts))
        for _ in range(_ITERATIONS):
            h_part, w_part, s_part = h.geometric_mean(), w.geometric_mean(), s.geometric_mean()
            ratio = counts / (h_part @ w_part + s_part)  # shares each count out among its causes
            h = _Gamma(_SHAPE + h_part * (ratio @ w_part.T), h_rate + w.mean().sum(axis=1))
            exposure = h.mean().sum(axis=0)[:, None]
            w = _Gamma(w_prior.shape + w_part * (h_part.T @ ratio), w_prior.rate + exposure)
            s = _Gamma(s_shape + s_part * ratio, 1 + s_shape / s.mean())
        return h, w
