"""The splitter's network on a file, where it can look ahead."""

import hashlib

import numpy as np

from jackkaraoke.analysis.separation.weights import SHIPPED, read_weights
from jackkaraoke.analysis.stft import Stft
from jackkaraoke.dsp.masks import DRUMS, ESTIMATOR_STEPS, VOCALS
from jackkaraoke.dsp.masks.cells import CELLS, cell_at, framing_at
from jackkaraoke.dsp.masks.features import Features
from jackkaraoke.dsp.masks.network import Network
from jackkaraoke.dsp.stft import Analyser
from jackkaraoke.native.arrays import Floats2, Floats3
from jackkaraoke.native.jit import offline

_HOP_S = 0.016
_LOOK_AHEAD_HOPS = 1.5  # a hop's masks are right for the sound this long before its end


class Net:
    """Hears the sound forwards and backwards, so that each note is judged from both of its ends."""

    context_s = 1.0

    def __init__(self, rate: int) -> None:
        self.version = f"1-{hashlib.sha256(SHIPPED.read_bytes()).hexdigest()[:12]}"
        self._weights, self._framing, self._stft = read_weights(), framing_at(rate), Stft(rate, _HOP_S)

    def separate(self, mix: Floats2) -> tuple[Floats2, Floats2]:
        stft, length = self._stft, mix.shape[1]
        centres = np.arange(0, length + stft.hop, stft.hop)
        forwards, backwards = self._masks(mix, centres), self._masks(mix[:, ::-1], length - centres)
        vocals = (forwards[:, VOCALS] + backwards[:, VOCALS]) / 2
        drums = np.minimum(forwards[:, DRUMS], 1 - vocals)  # a stroke played backwards is no drum
        stems = np.empty((2, *mix.shape), np.float32)
        for stem, mask in zip(stems, (vocals, drums), strict=True):
            gains = _between(mask.T, cell_at(stft.hz)).T
            for out, channel in zip(stem, mix, strict=True):  # one at a time, which halves the memory
                out[:] = stft.inverse(stft.forward(channel) * gains, length)
        return stems[0], stems[1]

    def _masks(self, mix: Floats2, centres: np.ndarray) -> Floats3:
        """For the sound around each of these samples: (centres, stems, cells)."""
        framing = self._framing
        places = np.maximum(centres / framing.hop + _LOOK_AHEAD_HOPS, 0)
        masks = np.zeros((int(places.max()) + 2, 2, CELLS), np.float32)
        padded = np.zeros((len(mix), framing.size + len(masks) * framing.hop), np.float32)
        padded[:, framing.size :][:, : mix.shape[1]] = mix
        analysers = Analyser(framing), Analyser(framing)
        _listen(padded, framing.hop, *analysers, Features(framing), Network(self._weights), masks)
        return _between(masks, places)


def _between(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The rows at fractional places, by linear interpolation."""
    below = np.minimum(places.astype(int), len(rows) - 2)
    above = (places - below).astype(np.float32).reshape(-1, *[1] * (rows.ndim - 1))
    return np.asarray(rows[below] + above * (rows[below + 1] - rows[below]))


@offline
def _listen(
    mix: Floats2,
    hop: int,
    left: Analyser,
    right: Analyser,
    features: Features,
    network: Network,
    masks: Floats3,
) -> None:
    for at in range(len(masks)):
        left.analyse(mix[0, at * hop :])
        right.analyse(mix[-1, at * hop :])
        features.hear(left.spectrum, right.spectrum)
        for step in range(ESTIMATOR_STEPS):
            network.advance(step, features, masks[at])
