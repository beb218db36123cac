"""Puts systems through a task, several cases at a time, and makes rows of their mean figures."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import Generic, TypeVar

from benchmarks.log import attempt, log
from benchmarks.options import Options
from benchmarks.quality.tasks import Figures
from benchmarks.table import Row

System = TypeVar("System")
Scores = dict[Path, Figures] | None  # by case; None if any failed


class Judge(Generic[System]):
    """The peers run once, and stand beside each system that `rows` is given."""

    def __init__(
        self,
        options: Options,
        task: Callable[[System, Path], Figures],
        cases: Sequence[Path],
        peers: Mapping[str, System],
    ) -> None:
        self._jobs, self._task, self._cases = options.jobs, task, cases[: options.first]
        self._peers = {name: attempt(name, self._score, name, peer) for name, peer in peers.items()}

    def rows(self, what: str, system: System, sets: Sequence[str] = ()) -> Iterator[Row]:
        """For all of the cases, then for each of the `sets`, whose cases begin with its name."""
        ours = attempt(what, self._score, what, system)
        if ours is None:
            yield Row(what, "all", None)
        for name in "", *sets:
            prefix = name.lower().replace("-", "")
            peers = {peer: _means(scores, prefix) for peer, scores in self._peers.items()}
            for figure, value in (_means(ours, prefix) or {}).items():
                theirs = {
                    peer: None if means is None else means[figure]
                    for peer, means in peers.items()
                    if means is None or figure in means
                }
                yield Row(f"{what}, on {name}" if name else what, figure, value, theirs)

    def _score(self, name: str, system: System) -> dict[Path, Figures]:
        if not self._cases:
            raise RuntimeError("the data folder holds no case for it")
        log.info("  %s", name)
        scores = {}
        # A pool for each system, so that one that crashes takes no other with it.
        with ProcessPoolExecutor(self._jobs, get_context("spawn")) as pool:
            results = pool.map(partial(self._task, system), self._cases)
            for case, figures in zip(self._cases, results, strict=True):
                detail = "; ".join(f"{figure} {value:.1f}" for figure, value in figures.items())
                log.debug("    %s/%s: %s", case.parent.name, case.name, detail)
                scores[case] = figures
        return scores


def _means(scores: Scores, prefix: str) -> Figures | None:
    if scores is None:
        return None
    gathered = defaultdict(list)
    for case, figures in scores.items():
        if case.name.startswith(prefix):
            for figure, value in figures.items():
                gathered[figure].append(value)
    return {figure: fmean(values) for figure, values in gathered.items()}
