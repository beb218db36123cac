"""Cuts songs into the pieces that one step learns from, and keeps the network's state between them."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from jackkaraoke.dsp.masks.cells import CELLS, framing_at
from jackkaraoke.dsp.masks.features import FEATURES, Features
from jackkaraoke.dsp.masks.pitches import LOWEST_HZ, PITCHES, PITCHES_PER_OCTAVE
from jackkaraoke.dsp.stft import Analyser
from jackkaraoke.native.arrays import Floats, Floats2, Floats3
from jackkaraoke.native.jit import offline
from training.mixing import Corpus, Song
from training.model import Model, State
from training.recordings import RATE
from training.speech import FRAME
from training.studio import CLIP

FRAMING = framing_at(RATE)
_HOPS = CLIP // FRAMING.hop
_PIECES = 5  # of a song; gradients reach back to the start of one
_PIECE_HOPS = _HOPS // _PIECES
_STREAMS_PER_ROW = 4  # so that one step and the next hear different songs
_FRESH_STARTS = 0.5  # the other songs follow on with the state that the last one left
_PITCH_BLUR = 0.6  # of the target, in steps of the pitch grid

Batch = dict[str, Tensor]  # each (hops, batch, ...)


@dataclass
class Stream:
    state: State
    song: dict[str, Tensor]
    piece: int


class Batches:
    def __init__(self, corpus: Corpus, model: Model, size: int, rng: np.random.Generator) -> None:
        self._corpus, self._model, self._size, self._rng = corpus, model, size, rng
        self._streams = [Stream(model.rest(1), {}, _PIECES) for _ in range(_STREAMS_PER_ROW * size)]
        self._chosen: list[Stream] = []

    def next(self) -> tuple[Batch, State]:
        self._chosen = [
            self._streams[n] for n in self._rng.choice(len(self._streams), self._size, replace=False)
        ]
        pieces = [self._advance(stream) for stream in self._chosen]
        batch = {name: torch.stack([piece[name] for piece in pieces], 1) for name in pieces[0]}
        return batch, [
            torch.cat(parts) for parts in zip(*(stream.state for stream in self._chosen), strict=True)
        ]

    def keep(self, state: State) -> None:
        """Takes the state in which the last batch left the network."""
        for row, stream in enumerate(self._chosen):
            stream.state = [part[row : row + 1] for part in state]

    def _advance(self, stream: Stream) -> dict[str, Tensor]:
        if stream.piece == _PIECES:
            stream.song, stream.piece = _by_hops(self._corpus.draw(self._rng)), 0
            if self._rng.random() < _FRESH_STARTS:
                stream.state = self._model.rest(1)
        start = stream.piece * _PIECE_HOPS
        stream.piece += 1
        return {name: values[start : start + _PIECE_HOPS] for name, values in stream.song.items()}


def _by_hops(song: Song) -> dict[str, Tensor]:
    features = np.empty((_HOPS, CELLS, FEATURES), np.float32)
    spectra = np.empty((_HOPS, 2, FRAMING.bins), np.float32)
    padded = np.pad(song.mix, ((0, 0), (FRAMING.size - FRAMING.hop, 0)))
    _describe(padded, FRAMING.hop, Analyser(FRAMING), Features(FRAMING), features, spectra)
    drums = np.zeros_like(song.vocals) if song.drums is None else song.drums
    return {
        "features": torch.from_numpy(features).bfloat16(),
        "spectra": torch.from_numpy(spectra).bfloat16(),
        "sounds": torch.from_numpy(np.stack([song.vocals, drums, song.mix[0]]))
        .view(3, _HOPS, -1)
        .transpose(0, 1),
        "drums_known": torch.full((_HOPS,), song.drums is not None),
        "pitch": torch.from_numpy(_pitch_targets(song.pitch_hz)),
    }


def _pitch_targets(pitch_hz: np.ndarray) -> Floats2:
    """A distribution over the pitches and, last, no voice; at the middle of what each hop resynthesises."""
    hz = pitch_hz[np.arange(_HOPS) * FRAMING.hop // FRAME, None]
    place = np.clip(PITCHES_PER_OCTAVE * np.log2(np.maximum(hz, 1) / LOWEST_HZ), 0, PITCHES - 1)
    distance = np.minimum(abs(np.arange(PITCHES) - place) / _PITCH_BLUR, 6)
    targets = np.hstack([np.exp(-0.5 * distance**2) * (hz > 0), hz <= 0])
    return np.asarray(targets / targets.sum(axis=1, keepdims=True), np.float32)


@offline
def _describe(
    mid_side: Floats2, hop: int, analyser: Analyser, features: Features, values: Floats3, spectra: Floats3
) -> None:
    for at in range(len(values)):
        analyser.analyse(mid_side[0, at * hop :])
        mid = analyser.spectrum.copy()
        if len(mid_side) == 1:
            features.hear(mid, mid)
        else:
            analyser.analyse(mid_side[1, at * hop :])
            features.hear(mid + analyser.spectrum, mid - analyser.spectrum)
        _copy(mid.ravel(), spectra[at].ravel())
        _copy(features.values.ravel(), values[at].ravel())


@offline
def _copy(source: Floats, target: Floats) -> None:
    for n in range(len(source)):
        target[n] = source[n]
