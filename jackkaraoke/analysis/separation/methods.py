"""The separation methods, by name. Each is imported only when it is used."""

import os
import pkgutil
import re
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np

from jackkaraoke.errors import UserError, suggest
from jackkaraoke.media.beside import Allows, anywhere
from jackkaraoke.native.arrays import Floats2

METHODS = {
    "net": "jackkaraoke.analysis.separation.net:Net",
    "rnmf": "jackkaraoke.analysis.separation.rnmf:Rnmf",
    "rpca": "jackkaraoke.analysis.separation.rpca:Rpca",
    "demucs": "jackkaraoke.analysis.separation.demucs:Demucs",
}
DEFAULT_METHOD = "net"


class Separator(Protocol):
    """Made for one song, as `Class(rate)`, or as `Class(rate, name_or_path)` for `method:MODEL`."""

    #: Changes whenever the results would, so that cached ones are dropped.
    version: str
    #: How much it needs to hear on each side of the stretch that is kept.
    context_s: float

    def separate(self, mix: Floats2) -> tuple[Floats2, Floats2]:
        """The vocals and the drums of one or two channels, each shaped like `mix`."""


def check_method(method: str) -> None:
    name, _, model = method.partition(":")
    if name not in METHODS:
        raise UserError(f'there is no separation method "{name}"; {suggest(name, METHODS)}')
    if model and name != "demucs":
        raise UserError(f'the method "{name}" has no models to choose from; leave out ":{model}"')


def make_separator(method: str, rate: int, allows: Allows = anywhere) -> Separator:
    check_method(method)
    name, _, model = method.partition(":")
    make: Callable[..., Separator] = pkgutil.resolve_name(METHODS[name])
    if not model:
        return make(rate)
    if re.fullmatch(r"\w+", model):
        return make(rate, model)
    path = Path(os.path.expanduser(model)).absolute()  # noqa: PTH111, since Path's raises on an unknown user
    if not allows(path):  # a model's file can run code
        raise UserError(f'"{model}" is outside the session\'s folder; add its folder to `libraries`')
    return make(rate, path)


def warm_up(method: str, rate: int) -> None:
    """Imports and compiles a built-in method, so that the first song does not wait for that."""
    if method.partition(":")[0] != "demucs":
        make_separator(method, rate).separate(np.zeros((1, rate // 10), np.float32))
