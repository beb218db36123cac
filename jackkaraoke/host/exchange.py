"""The only two ways across to the audio thread: a ring of commands in, and a snapshot of state out."""

import threading
from collections import deque
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from jackkaraoke.errors import UserError
from jackkaraoke.host.processor import Trigger, declared
from jackkaraoke.native.arrays import Ints, Ints2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.layout import WORD_BYTES
from jackkaraoke.native.machine import copy_bytes, fence, load_acquire, poke, store_release
from jackkaraoke.native.struct import Struct, address_of, mirror, words_of

S = TypeVar("S", bound=Struct)
Command = tuple[int, int, int]  # address, word to write there, slot to wake afterwards
NO_SLOT = -1
_CAPACITY = 8192
_WRITTEN, _APPLIED = 0, 1


class CommandRing(Struct):
    """Words for the audio thread to write into its structs. One writer, one reader."""

    cursors: Ints
    entries: Ints2
    trigger_address: int  # of the `fired` flag that `apply` last stopped at

    def __init__(self) -> None:
        self.cursors, self.entries = zeros(2, np.int64), zeros((_CAPACITY, 3), np.int64)

    @kernel
    def publish(self, written: int) -> None:
        store_release(self.cursors, _WRITTEN, written)

    @kernel
    def apply(self) -> int:
        """Audio thread. Carries out commands up to the first trigger, and gives its slot or NO_SLOT."""
        applied, written, slot = self.cursors[_APPLIED], load_acquire(self.cursors, _WRITTEN), NO_SLOT
        while applied < written and slot == NO_SLOT:
            entry = self.entries[applied % _CAPACITY]
            poke(entry[0], entry[1])
            self.trigger_address, slot = entry[0], entry[2]
            applied += 1
        store_release(self.cursors, _APPLIED, applied)
        return slot


class Snapshot(Struct):
    """Copies of regions of memory, all from the end of one cycle, under a sequence count."""

    regions: Ints2  # (source address, first word in the copy, bytes)
    copy: Ints  # the reader's own
    _shared: Ints
    _sequence: Ints  # odd while `_shared` is being written

    def __init__(self, regions: Sequence[np.ndarray]) -> None:
        starts = np.cumsum([0, *(-(-region.nbytes // WORD_BYTES) for region in regions)])
        self.regions = np.array(
            [(r.ctypes.data, at, r.nbytes) for r, at in zip(regions, starts, strict=False)]
        )
        self.copy, self._shared = zeros(starts[-1], np.int64), zeros(starts[-1], np.int64)
        self._sequence = zeros(1, np.int64)

    @kernel
    def publish(self) -> None:
        """Audio thread."""
        store_release(self._sequence, 0, self._sequence[0] | 1)
        fence()
        for region in self.regions:
            copy_bytes(self._shared.ctypes.data + WORD_BYTES * region[1], region[0], region[2])
        store_release(self._sequence, 0, self._sequence[0] + 1)

    @kernel
    def fetch(self) -> None:
        """Any one other thread. Tries again if the audio thread came between."""
        while True:
            before = load_acquire(self._sequence, 0)
            copy_bytes(self.copy.ctypes.data, self._shared.ctypes.data, WORD_BYTES * len(self.copy))
            fence()
            if before % 2 == 0 and before == load_acquire(self._sequence, 0):
                return


class Exchange:
    """Python's end of both. Any thread but the audio thread may call it."""

    def __init__(self, watched: Sequence[Struct]) -> None:
        self.commands = CommandRing()
        regions: dict[tuple[int, str], np.ndarray] = {(0, "cursors"): self.commands.cursors}
        for struct in watched:
            regions[address_of(struct), ""] = words_of(struct)
            arrays = [name for name, spec in declared(type(struct), "state").items() if spec.length]
            regions |= {(address_of(struct), name): getattr(struct, name) for name in arrays}
        self.snapshot = Snapshot(list(regions.values()))
        self._start = dict(zip(regions, self.snapshot.regions[:, 1].tolist(), strict=True))
        # Mirrors read from here, which never holds a torn or outdated value, even for a moment.
        self._seen = self.snapshot.copy.copy()
        self._mirrors = {address_of(struct): self._mirror(struct, regions) for struct in watched}
        self._lock = threading.Lock()
        self._written = 0
        self._unseen: deque[tuple[int, int, int]] = deque()  # (serial, index in the snapshot, word)
        self._lent: list[tuple[int, Struct]] = []  # (serial, struct)
        self.snapshot.publish()
        self.refresh()

    def seen(self, struct: S) -> S:
        """`struct` as of the last `refresh`, with everything posted since then already in it."""
        mirrored: S = self._mirrors[address_of(struct)]
        return mirrored

    def post(self, struct: Struct, values: dict[str, Any], fire: tuple[Trigger, float, int] | None) -> None:
        """Sets fields, then fires a (trigger, value, slot), all within one cycle."""
        start, fields = self._start[address_of(struct), ""], struct.fields
        batch = [
            (fields[name].address(struct), fields[name].encode(v), NO_SLOT) for name, v in values.items()
        ]
        if fire:
            trigger, value, slot = fire
            fired, carried = Trigger.fields["fired"], Trigger.fields["value"]
            batch += [(carried.address(trigger), carried.encode(value), NO_SLOT)]
            batch += [(fired.address(trigger), 1, slot)]
        with self._lock:
            self._send(batch)
            for (name, value), (_, word, _) in zip(values.items(), batch, strict=False):
                self._unseen.append((self._written, start + fields[name].word, word))
                self._seen[start + fields[name].word] = word
                if fields[name].is_struct:
                    self._lent.append((self._written, value))

    def refresh(self) -> None:
        """Takes the newest snapshot, and frees the posted structs that no watched field points at."""
        with self._lock:
            self.snapshot.fetch()
            copy = self.snapshot.copy
            applied = copy[_APPLIED]
            # Held until `_seen` stops pointing at them.
            lent, self._lent = (
                self._lent,
                [(n, s) for n, s in self._lent if n > applied or address_of(s) in copy],
            )
            while self._unseen and self._unseen[0][0] <= applied:
                self._unseen.popleft()
            for _, index, word in self._unseen:
                copy[index] = word
            self._seen[:] = copy
        del lent

    def _send(self, batch: Sequence[Command]) -> None:
        if self._written + len(batch) - self.snapshot.copy[_APPLIED] > _CAPACITY:
            self.snapshot.fetch()
            if self._written + len(batch) - self.snapshot.copy[_APPLIED] > _CAPACITY:
                raise UserError("the audio thread has too many commands waiting; this one was dropped")
        for command in batch:
            self.commands.entries[self._written % _CAPACITY] = command
            self._written += 1
        self.commands.publish(self._written)

    def _mirror(self, struct: Struct, regions: dict[tuple[int, str], np.ndarray]) -> Any:
        views = {
            name: self._seen[self._start[owner, name] :].view(region.dtype)[: len(region)]
            for (owner, name), region in regions.items()
            if owner == address_of(struct)
        }
        return mirror(struct, views.pop(""), views)
