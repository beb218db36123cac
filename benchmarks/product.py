"""Starts the product, always through its command line, and reads what `render` writes."""

import json
import os
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import tomlkit

from benchmarks.options import Options
from benchmarks.processes import finish
from benchmarks.signals import RATE, Array, read
from jackkaraoke.folders import cache_folder

Plugins = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Rendering:
    folder: Path

    @property
    def report(self) -> Any:
        return json.loads((self.folder / "report.json").read_text())

    def latency_s(self, port: str) -> float:
        return float(self.report["latency"][port] / self.report["rate"])

    def audio(self, port: str, rate: int = RATE) -> Array:
        """The port's output with its reported latency taken off."""
        return read(self.folder / f"{port}.wav", rate, start=self.report["latency"][port])

    def state(self, address: str) -> tuple[Array, Array]:
        """When the address changed, and its first argument each time."""
        rows = [json.loads(line) for line in (self.folder / "state.jsonl").read_text().splitlines()]
        rows = [row for row in rows if row["address"] == address]
        return np.array([row["t"] for row in rows]), np.array([row["args"][0] for row in rows])


@dataclass(frozen=True)
class Product:
    """Its cache is its own, so no song is known from an earlier run and none of the user's is evicted."""

    command: Sequence[str]
    cache: Path

    @classmethod
    def fresh(cls, options: Options, scratch: Path) -> Self:
        """As just installed: it has yet to compile."""
        return cls(options.command, scratch / "fresh-cache")

    @classmethod
    def usual(cls, options: Options, scratch: Path) -> Self:
        """With the kernels that the user's own runs have compiled."""
        kernels, cache = cache_folder("kernels"), scratch / "cache"
        for folder in kernels, cache:
            folder.mkdir(parents=True, exist_ok=True)
        (cache / kernels.name).symlink_to(kernels.resolve())
        return cls(options.command, cache)

    def start(self, *arguments: str | Path, **streams: Any) -> subprocess.Popen[str]:
        env = os.environ | {"JACKKARAOKE_CACHE": str(self.cache)}
        return subprocess.Popen([*self.command, *arguments], env=env, text=True, **streams)

    def run(self, *arguments: str | Path) -> None:
        finish(self.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT))

    def render(self, folder: Path, plugins: Plugins, feeds: Mapping[str, Path], *flags: str) -> Rendering:
        inputs = [f"-i{port}={file}" for port, file in feeds.items()]
        self.run("render", write_session(folder, plugins, feeds), "-o", folder / "out", *inputs, *flags)
        return Rendering(folder / "out")


def write_session(folder: Path, plugins: Plugins, inputs: Iterable[str], *libraries: Path) -> Path:
    session = {"format": 1, "inputs": [*inputs], "libraries": [*map(str, libraries)], "plugins": plugins}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "session.toml").write_text(tomlkit.dumps(session))
    return folder / "session.toml"
