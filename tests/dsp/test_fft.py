import numpy as np
import pytest

from jackkaraoke.dsp.fft import Fft
from jackkaraoke.native.arrays import zeros


@pytest.mark.parametrize("size", [256, 512, 1024, 2048, 4096, 8192, 16384])
def test_it_agrees_with_numpy_and_inverts(size):
    samples = np.random.default_rng(size).standard_normal(size).astype(np.float32)
    fft, real, imag, back = Fft(size), zeros(size // 2 + 1), zeros(size // 2 + 1), zeros(size)
    fft.forward(samples, real, imag)
    np.testing.assert_allclose(real + 1j * imag, np.fft.rfft(samples), atol=2e-6 * np.sqrt(size))
    fft.inverse(real, imag, back)
    np.testing.assert_allclose(back, samples, atol=3e-6)


@pytest.mark.parametrize("size", [128, 1000])
def test_other_sizes_are_refused(size):
    with pytest.raises(ValueError, match="power of two"):
        Fft(size)
