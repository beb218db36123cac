"""Demucs (Défossez and others), an optional extra."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from jackkaraoke.analysis.separation.hpss import drums_of
from jackkaraoke.errors import UserError
from jackkaraoke.media.audio import resample
from jackkaraoke.media.cache import content_hash
from jackkaraoke.native.arrays import Floats2


class Demucs:
    context_s = 2.0

    def __init__(self, rate: int, model: str | Path = "htdemucs") -> None:
        """`model` is a published model's name, or the path of a local one's `.th` or `.yaml` file."""
        try:
            import torch
            from demucs.api import Separator
        except ImportError as error:
            raise UserError("Demucs is not installed; run: pip install 'demucs>=4.1'") from error
        torch.set_num_threads(max((os.cpu_count() or 1) - 1, 1))  # leaves a core to the audio thread
        name, folder = _locate(model) if isinstance(model, Path) else (model, None)
        try:
            self._separator = Separator(name, folder, shifts=0)  # shifts are random
        except (Exception, SystemExit) as error:  # it downloads and unpickles, and exits on some faults
            reason = str(error).partition("\n")[0] or type(error).__name__
            raise UserError(f'cannot load the Demucs model "{model}": {reason}') from error
        if "vocals" not in self._separator.model.sources:
            raise UserError(f'the Demucs model "{model}" does not separate vocals')
        self._rate, self._torch = rate, torch
        self.version = content_hash(_model_files(folder)) if folder else name

    def separate(self, mix: Floats2) -> tuple[Floats2, Floats2]:
        heard = _with_channels(
            resample(mix, self._rate, self._separator.samplerate), self._separator.audio_channels
        )
        _, sources = self._separator.separate_tensor(self._torch.from_numpy(heard))
        vocals = self._like(mix, sources["vocals"])
        return vocals, self._like(mix, sources["drums"]) if "drums" in sources else drums_of(
            mix - vocals, self._rate
        )

    def _like(self, mix: Floats2, source: Any) -> Floats2:
        samples = _with_channels(source.numpy(), len(mix))
        return resample(samples, self._separator.samplerate, self._rate, mix.shape[1])


def _locate(model: Path) -> tuple[str, Path]:
    """The name and the folder by which Demucs knows a local model."""
    if model.is_dir():
        bags = [file for file in _model_files(model) if file.suffix == ".yaml"]
        if len(found := bags or _model_files(model)) != 1:
            raise UserError(f"{model} holds {len(found)} Demucs models; name a .th or .yaml file")
        model = found[0]
    if not model.is_file():
        raise UserError(f"there is no Demucs model at {model}")
    return model.stem.rsplit("-", 1)[0] if model.suffix == ".th" else model.stem, model.parent


def _model_files(folder: Path) -> list[Path]:
    return sorted([*folder.glob("*.th"), *folder.glob("*.yaml")])


def _with_channels(samples: Floats2, channels: int) -> Floats2:
    return samples if len(samples) == channels else np.tile(samples.mean(axis=0), (channels, 1))
