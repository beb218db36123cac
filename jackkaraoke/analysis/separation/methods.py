"""The separation methods, by name. Each is imported only when it is used."""

import pkgutil
from typing import Protocol

from jackkaraoke.errors import UserError, suggest
from jackkaraoke.native.arrays import Floats2

METHODS = {
    "net": "jackkaraoke.analysis.separation.net:Net",
    "rnmf": "jackkaraoke.analysis.separation.rnmf:Rnmf",
    "rpca": "jackkaraoke.analysis.separation.rpca:Rpca",
    "demucs": "jackkaraoke.analysis.separation.demucs:Demucs",
}
DEFAULT_METHOD = "rpca"


class Separator(Protocol):
    """Made for one song, as `Class(rate)`, or as `Class(rate, option)` for the method `name:option`."""

    #: Changes whenever the results would, so that cached ones are dropped.
    version: str
    #: How much it needs to hear on each side of the stretch that is kept.
    context_s: float

    def separate(self, mix: Floats2) -> tuple[Floats2, Floats2]:
        """The vocals and the drums of one or two channels, each shaped like `mix`."""


def check_method(method: str) -> None:
    name, _, option = method.partition(":")
    if name not in METHODS:
        raise UserError(f'there is no separation method "{name}"; {suggest(name, METHODS)}')
    if option and name != "demucs":
        raise UserError(f'the method "{name}" has no models to choose from; leave out ":{option}"')


def make_separator(method: str, rate: int) -> Separator:
    check_method(method)
    name, _, option = method.partition(":")
    separator: Separator = pkgutil.resolve_name(METHODS[name])(rate, *filter(None, [option]))
    return separator
