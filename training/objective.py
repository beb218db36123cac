"""The loss: the error in the very samples that the splitter would play."""

import numpy as np
import torch
from torch import Tensor, nn

from jackkaraoke.dsp.masks.cells import cell_at
from training.batches import FRAMING, Batch
from training.model import interpolation

_DRUMS_WEIGHT = 0.4
_TREBLE_WEIGHT = 0.25  # the treble has little energy, but the ear minds it
_PITCH_WEIGHT = 0.04
_GOOD_ENOUGH = 1e-3  # an error 30 dB under the mix


class Objective(nn.Module):
    spread: Tensor
    synthesis: Tensor

    def __init__(self) -> None:
        super().__init__()
        # Without the last bin the matrices have round sizes, and nothing is heard there.
        bins = np.arange(FRAMING.bins - 1)
        times = np.arange(-2 * FRAMING.hop, 0)
        angles = 2 * np.pi * np.outer(bins, times) / FRAMING.size
        inverse = np.stack([np.cos(angles), -np.sin(angles)]) * np.where(bins, 2, 1)[:, None] / FRAMING.size
        self.register_buffer("spread", interpolation(cell_at(bins * FRAMING.rate / FRAMING.size)).bfloat16())
        self.register_buffer(
            "synthesis", torch.tensor(inverse * FRAMING.synthesis_window()).flatten(0, 1).bfloat16()
        )

    def resynthesise(self, masks: Tensor, spectra: Tensor) -> Tensor:
        """(hops - 1, batch, stems, samples): the last hop still waits for its overlap."""
        gains = masks.bfloat16() @ self.spread
        masked = torch.cat([gains * spectra[:, :, part : part + 1, :-1] for part in range(2)], 3)
        older, newer = (masked @ self.synthesis).chunk(2, 3)
        return (newer[:-1] + older[1:]).float()

    def forward(self, masks: Tensor, logits: Tensor, batch: Batch) -> tuple[Tensor, dict[str, float]]:
        """The loss, and figures to watch."""
        stems, mix = batch["sounds"][:-1, :, :2], batch["sounds"][:-1, :, 2:]
        error = self.resynthesise(masks, batch["spectra"]) - stems
        whole = _energy(error) / (_energy(mix) + 0.1)
        treble = _energy(error.diff()) / (_energy(mix.diff()) + 0.01)
        vocals, drums = (
            (whole + _GOOD_ENOUGH).sqrt() + _TREBLE_WEIGHT * (treble + _GOOD_ENOUGH).sqrt()
        ).unbind(1)
        known = batch["drums_known"][0]
        pitch = -(batch["pitch"] * logits.log_softmax(2)).sum(2).mean()
        loss = vocals.mean() + _DRUMS_WEIGHT * (drums * known).mean() + _PITCH_WEIGHT * pitch
        figures = {
            "vocals": vocals.mean(),
            "drums": (drums * known).sum() / known.sum().clamp(1),
            "pitch": pitch,
        }
        return loss, {name: value.item() for name, value in figures.items()}


def _energy(sounds: Tensor) -> Tensor:
    return sounds.square().mean(3).mean(0)
