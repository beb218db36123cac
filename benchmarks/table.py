"""The one table: its rows, and how they are written."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field

HEADER = "| what | figure | ours | target | peers |\n|---|---|---|---|---|"
Value = float | list[float] | None  # one measurement, several runs of it, or a failure


@dataclass(frozen=True)
class Row:
    what: str
    figure: str
    ours: Value
    peers: Mapping[str, Value] = field(default_factory=dict)
    target: str = ""
    limit: float | None = None  # the most that meets the target, where a number decides it
    digits: int = 1

    @property
    def has_failed(self) -> bool:
        return None in (self.ours, *self.peers.values())

    def __str__(self) -> str:
        peers = "; ".join(f"{name} {self._text(value)}" for name, value in self.peers.items())
        return f"| {self.what} | {self.figure} | {self._text(self.ours)} | {self._verdict()} | {peers} |"

    def _verdict(self) -> str:
        ours = typical(self.ours)
        if self.limit is None or ours is None:
            return self.target
        return f"{self.target or f'≤ {self.limit:g}'}: {'met' if ours <= self.limit else '**missed**'}"

    def _text(self, value: Value) -> str:
        if value is None:
            return "**failed**"
        text = format(typical(value), f"z,.{self.digits}f")
        if isinstance(value, list) and len(value) > 1:
            return f"{text} ({self._text(min(value))} to {self._text(max(value))})"
        return text


def typical(value: Value) -> float | None:
    return statistics.median(value) if isinstance(value, list) else value
