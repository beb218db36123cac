"""Prepares a corpus, trains the separator on it, and exports the weights. All is kept in one folder."""

import sys
from pathlib import Path
from typing import Annotated

import torch
import typer

from jackkaraoke.analysis.separation.weights import read_weights, write_weights
from jackkaraoke.cli.console import stderr, stdout
from jackkaraoke.cli.main import BAD_INPUT
from jackkaraoke.errors import UserError
from training import corpus, fit, sources
from training.mixing import Corpus

_STEPS = 6400

Work = Annotated[Path, typer.Argument(help="The folder for the corpus and the checkpoint.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]

app = typer.Typer(help=__doc__, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.command()
def prepare(
    work: Work,
    songs: Annotated[Path | None, typer.Option(help="Your own songs, each a folder of stems.")] = None,
    free: Annotated[bool, typer.Option(help="Download and render the free material.")] = True,
    seed: Seed = 0,
) -> None:
    """Build the corpus, or finish building it."""
    if not songs and not free:
        raise UserError("--no-free leaves nothing to train on; add --songs")
    jobs = [*corpus.own_jobs(songs)] if songs else []
    if free:
        jobs += corpus.free_jobs(sources.fetch(work / "packages"))
    for name in corpus.build(jobs, work / "corpus", seed):
        stdout.print(name)


@app.command()
def train(
    work: Work,
    steps: Annotated[int, typer.Option(min=1, help="In all, with those done already.")] = _STEPS,
    start: Annotated[
        Path | None, typer.Option(help="Weights to start from, in place of random ones.")
    ] = None,
    threads: Annotated[int, typer.Option(min=1, help="How many cores to use.")] = 1,
    seed: Seed = 0,
) -> None:
    """Train, or go on from the checkpoint."""
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)
    weights = read_weights(start) if start else None
    for step, losses in fit.fit(Corpus(work / "corpus", seed), work / "checkpoint.pt", steps, seed, weights):
        stdout.print(f"step {step}:", ", ".join(f"{name} {loss:.3f}" for name, loss in losses.items()))


@app.command()
def export(work: Work, weights: Annotated[Path, typer.Argument(help="The .npz file to write.")]) -> None:
    """Write the checkpoint's weights for the splitter."""
    write_weights(weights, fit.trained(work / "checkpoint.pt").exported())


if __name__ == "__main__":
    try:
        app(prog_name="python -m training")
    except UserError as error:
        stderr.print(str(error), style="red")
        sys.exit(BAD_INPUT)
