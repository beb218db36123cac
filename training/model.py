"""The network in torch. `jackkaraoke.dsp.masks.network` is the same in numba, and explains it."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from jackkaraoke.dsp.masks.cells import CELLS
from jackkaraoke.dsp.masks.features import FEATURES
from jackkaraoke.dsp.masks.network import BANDS, CLUES, SPAN, Weights
from jackkaraoke.dsp.masks.pitches import PARTIALS, PITCHES, combs, partial_cells

State = list[Tensor]  # the two LSTMs' outputs and memories, each (batch, ..., width)


def interpolation(positions: np.ndarray) -> Tensor:
    """The matrix that reads a row of cells at fractional positions."""
    weights = np.maximum(1 - abs(np.arange(CELLS)[:, None] - positions.ravel()), 0)
    return torch.tensor(weights, dtype=torch.float32)


class Across(nn.Linear):
    """A layer that sees each band with its two neighbours."""

    def __init__(self, width: int) -> None:
        super().__init__(3 * width, width)

    def forward(self, bands: Tensor) -> Tensor:
        taps = self.weight.unflatten(1, (1, 3, -1)).permute(0, 3, 1, 2)
        mixed = functional.conv2d(bands.permute(0, 3, 1, 2), taps, self.bias, padding=(0, 1))
        return mixed.permute(0, 2, 3, 1)


class Model(nn.Module):
    gather: Tensor
    combs: Tensor

    def __init__(self, width: int = 64, whole: int = 256, narrow: int = 8, salient: int = 32) -> None:
        """The widths of a band, of the whole spectrum's memory, of the way between them, and of a pitch."""
        super().__init__()
        self.embed = nn.Linear(SPAN * FEATURES, width)
        self.band_place = nn.Parameter(0.3 * torch.randn(BANDS, width))
        self.across = Across(width)
        self.band_memory = nn.LSTM(width, width)
        self.clues = nn.Linear(width, CLUES * SPAN)
        self.partials = nn.Linear(CLUES * len(PARTIALS), salient)
        self.pitch_place = nn.Parameter(torch.zeros(PITCHES, salient))
        self.salience = nn.Linear(salient, 2)
        self.narrow = nn.Linear(width, narrow)
        self.gist = nn.Linear(BANDS * narrow + PITCHES, whole)
        self.memory = nn.LSTM(whole, whole)
        self.prior = nn.Linear(whole, PITCHES + 1)
        self.advice = nn.Linear(whole, BANDS * narrow)
        self.inform = nn.Linear(narrow + 2 * SPAN, width)
        self.refine = Across(width)
        self.decide = nn.Linear(width, width)
        self.shares = nn.Linear(width, 3 * SPAN)
        self.register_buffer("gather", interpolation(partial_cells()), persistent=False)
        self.register_buffer("combs", torch.tensor(combs()), persistent=False)

    def rest(self, batch: int) -> State:
        """The state before any sound."""
        bands, whole = (batch, BANDS, self.band_memory.hidden_size), (batch, self.memory.hidden_size)
        return [torch.zeros(shape) for shape in (bands, bands, whole, whole)]

    def exported(self) -> Weights:
        """The weights as the numba network takes them, with each LSTM's two matrices as one."""
        weights = {name: values.numpy() for name, values in self.state_dict().items()}
        for lstm in "band_memory", "memory":
            weights[f"{lstm}.weight"] = np.hstack([weights.pop(f"{lstm}.weight_{x}h_l0") for x in "ih"])
            weights[f"{lstm}.bias"] = weights.pop(f"{lstm}.bias_ih_l0") + weights.pop(f"{lstm}.bias_hh_l0")
        return weights

    def load_exported(self, weights: Weights) -> None:
        named = dict(weights)
        for lstm in "band_memory", "memory":
            named[f"{lstm}.weight_ih_l0"], named[f"{lstm}.weight_hh_l0"] = np.hsplit(
                named.pop(f"{lstm}.weight"), 2
            )
            named[f"{lstm}.bias_ih_l0"] = named[f"{lstm}.bias_hh_l0"] = named.pop(f"{lstm}.bias") / 2
        self.load_state_dict({name: torch.tensor(values) for name, values in named.items()})

    def forward(self, features: Tensor, state: State) -> tuple[Tensor, Tensor, State]:
        """From (hops, batch, cells, features): masks (hops, batch, 2, cells), pitch logits, and the state."""
        hops, batch = features.shape[:2]
        bands = self.embed(features.reshape(hops, batch, BANDS, -1))
        bands = bands + self.band_place.to(bands.dtype)
        bands = bands + self.across(bands.relu()).relu()
        recalled, band_state = _recall(self.band_memory, bands.flatten(1, 2), state[:2])
        bands = bands + recalled.view_as(bands)

        clues = self.clues(bands).unflatten(3, (CLUES, SPAN)).transpose(2, 3).flatten(3)
        partials = (clues @ self.gather).unflatten(3, (PITCHES, -1)).transpose(2, 3).flatten(3)
        pitches = self.partials(partials)
        evidence, summary = self.salience((pitches + self.pitch_place.to(pitches.dtype)).relu()).unbind(3)
        gist = self.gist(torch.cat([self.narrow(bands).flatten(2), summary], 2)).relu()
        recalled, whole_state = _recall(self.memory, gist, state[2:])
        gist = gist + recalled
        logits = self.prior(gist).float() + functional.pad(evidence, (0, 1))

        comb = (logits.softmax(2)[..., :PITCHES] @ self.combs).unflatten(2, (BANDS, -1))
        bands = bands + self.inform(torch.cat([self.advice(gist).unflatten(2, (BANDS, -1)), comb], 3))
        bands = bands + self.refine(bands.relu()).relu()
        shares = self.shares(self.decide(bands).relu()).unflatten(3, (3, SPAN))
        voice, on_comb, drums = shares.float().unbind(3)
        voice = (voice + (on_comb + 0.5) * comb[..., ::2]).sigmoid()
        masks = torch.stack([voice, (1 - voice) * drums.sigmoid()], 2).flatten(3)
        return masks, logits, band_state + whole_state


def _recall(lstm: nn.LSTM, inputs: Tensor, state: State) -> tuple[Tensor, State]:
    outputs, after = lstm(
        inputs, tuple(part.reshape(1, -1, lstm.hidden_size).to(inputs.dtype) for part in state)
    )
    return outputs, [new.detach().float().view_as(old) for new, old in zip(after, state, strict=True)]
