"""A plugin that uses every kind of declaration, for testing the host with."""

from pathlib import Path

from jackkaraoke import api
from jackkaraoke.api import Block, Floats, History, MidiIn, MidiOut, Port, Setting, Trigger, UserError, kernel


class Table(api.Struct):
    value: float

    def __init__(self, value):
        self.value = value


class Delay(api.Processor):
    source: Port = api.port_in("The sound to delay.")
    keys: MidiIn = api.port_in("Notes to pass on an octave up.", optional=True, through=False)
    out: Port = api.port_out("The delayed sound.")
    notes: MidiOut = api.port_out("The notes.")
    gain: float = api.fader(1.0, "The level.")
    steps: int = api.param(3, -5, 5, "A whole number.")
    lit: bool = api.switch(False, "A switch.")
    mode: int = api.choice("slow", ["slow", "fast"], "A choice.")
    digits: int = api.state("The digits that were pushed, in order.")
    pair: Floats = api.state("The last two of them.", length=2)
    shown: float = api.state("The value of the table in use.")
    push: Trigger = api.trigger("Appends a digit.", 0, 9)
    clear: Trigger = api.button("Forgets the digits.")
    fail: Trigger = api.button("Raises in the kernel.")
    next_table: Table
    table: Table
    line: History

    def __init__(self, frames):
        self.latency, self.line = frames, History(frames + api.TICK_FRAMES)
        self.table = self.next_table = Table(0.0)

    @kernel
    def process(self, block: Block) -> None:
        if self.push.fired:
            self.digits = (10 * self.digits + int(self.push.value)) % 10**9
            self.pair[0], self.pair[1] = self.pair[1], self.push.value
        if self.clear.fired:
            self.digits = 0
        if self.fail.fired:
            raise ValueError("asked to")
        if not self.lit:
            self.table = self.next_table
        self.shown = self.table.value
        while self.keys.next(block.clock + block.frames):
            self.notes.send(self.keys.clock, self.keys.status, self.keys.first + 12, self.keys.second)
        self.line.write(self.source.samples(block))
        delayed, out = self.line.latest(block.frames, self.latency), self.out.samples(block)
        for n in range(block.frames):
            out[n] = self.gain * delayed[n]


class Probe(api.Plugin[Delay]):
    """Delays a sound."""

    frames = Setting[int]("The delay.", 100, low=0, high=10000)
    file = Setting[Path | None]("A file with a number in it.", None)
    after = Setting[str | None]("Another probe to run after.", None)

    def build(self):
        if self.after:
            self.peer(self.after, Probe, "after")
        return Delay(self.frames)

    def start(self):
        self.load(self.file)

    @file.on_change
    def load(self, path):
        def read():
            try:
                self.post(next_table=Table(float(path.read_text())))
            except (OSError, ValueError):
                raise UserError(f"{path.name} holds no number") from None

        if path:
            self.background("file", read)

    @api.action("Replies with the sum.")
    def add(self, first: int, second: float = 0.5) -> list[float]:
        return [first + second]

    @api.reading("The digits, as text.")
    def text(self) -> str:
        return f"#{self.seen.digits}"
