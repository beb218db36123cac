"""The training loop. It can be stopped at any time, and goes on from its last checkpoint."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch

from jackkaraoke.dsp.masks.network import Weights
from jackkaraoke.errors import UserError
from jackkaraoke.media.atomic import replacing
from training.batches import Batches
from training.mixing import Corpus
from training.model import Model
from training.objective import Objective

CHECKPOINT_FORMAT = 1
_BATCH = 12
_LEARNING_RATE = 3e-3
_WARM_UP_STEPS = 40
_COOLING_SHARE = 0.75  # of the steps, at the end
_AVERAGED_STEPS = 100
_STEPS_PER_CHECKPOINT = 50


def fit(
    corpus: Corpus, checkpoint: Path, steps: int, seed: int, start: Weights | None = None
) -> Iterator[tuple[int, dict[str, float]]]:
    """Gives the step and the mean losses at each checkpoint."""
    torch.manual_seed(seed)
    model, objective = Model(), Objective()
    if start:
        model.load_exported(start)
    average = {name: values.clone() for name, values in model.state_dict().items()}
    optimisers, done = _optimisers(model), 0
    if checkpoint.exists():
        saved = _read_checkpoint(checkpoint)
        model.load_state_dict(saved["model"])
        average, done = saved["average"], saved["step"]
        for optimiser, state in zip(optimisers, saved["optimisers"], strict=True):
            optimiser.load_state_dict(state)
    batches, recent = Batches(corpus, model, _BATCH, np.random.default_rng([seed, done])), []
    for step in range(done + 1, steps + 1):
        batch, state = batches.next()
        with torch.autocast("cpu", torch.bfloat16):
            masks, logits, state = model(batch["features"], state)
        batches.keep(state)
        loss, figures = objective(masks, logits, batch)
        recent.append(figures)
        model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0, error_if_nonfinite=True)
        pace = min(step / _WARM_UP_STEPS, 1, (steps + 1 - step) / (_COOLING_SHARE * steps))
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _LEARNING_RATE * pace
            optimiser.step()
        for name, values in model.state_dict().items():
            average[name].lerp_(values, max(1 / _AVERAGED_STEPS, min(4 / step, 1)))
        if step % _STEPS_PER_CHECKPOINT == 0 or step == steps:
            saved = {
                "format": CHECKPOINT_FORMAT,
                "step": step,
                "model": model.state_dict(),
                "average": average,
            }
            with replacing(checkpoint) as temporary:
                torch.save(
                    saved | {"optimisers": [optimiser.state_dict() for optimiser in optimisers]}, temporary
                )
            yield step, {name: float(np.mean([each[name] for each in recent])) for name in figures}
            recent = []


def trained(checkpoint: Path) -> Model:
    """With its weights averaged over the last steps."""
    model = Model()
    model.load_state_dict(_read_checkpoint(checkpoint)["average"])
    return model


def _read_checkpoint(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise UserError(f"there is no {path}; run `train` first")
    saved: dict[str, Any] = torch.load(path)
    if saved.get("format") != CHECKPOINT_FORMAT:
        raise UserError(f"{path} is from another version; train in a new folder")
    return saved


def _optimisers(model: Model) -> list[torch.optim.Optimizer]:
    """Muon for the matrices, which learns more from each step, and AdamW for the rest."""
    matrices = [values for name, values in model.named_parameters() if "weight" in name]
    rest = [values for name, values in model.named_parameters() if "weight" not in name]
    return [
        torch.optim.Muon(matrices, weight_decay=0.03, momentum=0.9, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, weight_decay=0.0, betas=(0.9, 0.98)),
    ]
