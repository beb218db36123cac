"""The command line. It needs only the standard library, so `make` can check it before installing."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from benchmarks.sections import SECTIONS


@dataclass
class Options:
    sections: Sequence[str] = ()
    data: Path = field(default_factory=Path)
    check: bool = False
    verbose: bool = False
    command: Sequence[str] = (sys.executable, "-m", "jackkaraoke")
    first: int | None = None
    keys: list[tuple[str, str]] = field(default_factory=list)
    jobs: int = 2
    blocks: Sequence[int] = ()
    runs: int = 3
    minutes: Sequence[int] = (4, 40)
    method: str | None = None
    laps: int | None = None
    osc_rate: int = 2000
    same_song: bool = False


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"benchmarks: {message}\n")


def parse(arguments: Sequence[str]) -> Options:
    parser = _parser()
    given = vars(parser.parse_intermixed_args(arguments))
    data = given.pop("data", "")
    options = Options(data=Path(data).expanduser().resolve(), **given)
    options.sections = options.sections or [name for name in SECTIONS if SECTIONS[name].is_default]
    for name in options.sections:
        if name not in SECTIONS:
            parser.error(f'there is no section "{name}"; choose from {", ".join(SECTIONS)}')
    for pattern in (pattern for name in options.sections for pattern in SECTIONS[name].needs):
        if not data:
            parser.error("name the folder of recordings: make bench DATA=DIR, or --data DIR")
        if not options.data.is_dir():
            parser.error(f"{data} is not a folder")
        if not any(options.data.glob(pattern)):
            parser.error(f"{data} holds no {pattern}; docs/figures.md lists the recordings")
    return options


def _parser() -> _Parser:
    parser = _Parser(
        prog="python -m benchmarks",
        description="Prints one Markdown table: jackkaraoke beside its peers.",
        argument_default=argparse.SUPPRESS,
    )
    others = ", ".join(name for name in SECTIONS if not SECTIONS[name].is_default)
    add = parser.add_argument
    add("sections", nargs="*", default=[], help=f"of {', '.join(SECTIONS)}; else all but {others}")
    add("--data", metavar="DIR", help="the recordings; see docs/figures.md")
    add("--check", action="store_true", help="check the arguments and the folder, and run nothing")
    add("--verbose", "-v", action="store_true", help="show each case, each lap and whole errors, on stderr")
    add("--command", type=shlex.split, help="how to start the product")
    add = parser.add_argument_group("quality").add_argument
    add("--first", type=_count, metavar="N", help="only the first N cases of each task")
    add("--set", type=_key, action="append", dest="keys", metavar="KEY=TEXT", help="a key for the plugin")
    add("--jobs", type=_count, metavar="N", help=f"cases at a time; else {Options.jobs}")
    add = parser.add_argument_group("timing").add_argument
    add("--block", type=_counts, dest="blocks", metavar="N[,N...]", help="frames, for speed and soak")
    add("--runs", type=_count, metavar="N", help=f"of each load and warm start; else {Options.runs}")
    add("--minutes", type=_counts, metavar="N[,N...]", help="the songs' lengths, for speed and songs")
    add("--method", help="how songs separates the songs that it loads")
    add("--laps", type=_count, metavar="N", help="of the soak, half a minute each")
    add("--osc-rate", type=int, metavar="N", help=f"messages a second in the soak; else {Options.osc_rate}")
    add("--same-song", action="store_true", help="do not change songs in the soak")
    return parser


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number above 0')
    return int(text)


def _counts(text: str) -> list[int]:
    return [_count(word) for word in text.split(",")]


def _key(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise argparse.ArgumentTypeError(f'write "{text}" as KEY=TEXT')
    return key, value
