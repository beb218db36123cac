"""The splitter: a live input into vocals, harmonic and drums."""

from pathlib import Path

from jackkaraoke.analysis.separation.weights import SHIPPED, read_weights
from jackkaraoke.dsp.history import History
from jackkaraoke.dsp.masks import DRUMS, ESTIMATOR_STEPS, VOCALS
from jackkaraoke.dsp.masks.cells import CELLS, framing_at
from jackkaraoke.dsp.masks.classical import Classical
from jackkaraoke.dsp.masks.features import Features
from jackkaraoke.dsp.masks.network import Network, Weights
from jackkaraoke.dsp.stft import Analyser, Framing, Synthesiser
from jackkaraoke.dsp.tick import TICK_FRAMES
from jackkaraoke.errors import blame
from jackkaraoke.host.clock import Block
from jackkaraoke.host.plugin import Plugin
from jackkaraoke.host.ports import Port, Stereo
from jackkaraoke.host.processor import choice, port_in
from jackkaraoke.host.settings import Setting
from jackkaraoke.native.arrays import Floats2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.stems import StemProcessor

_LONGEST_LATENCY_S = 0.032
_METHODS = "net", "classical"
_NET = _METHODS.index("net")
_STAGES = ESTIMATOR_STEPS + 2  # with the analysis before and the synthesis after


class Side(Struct):
    """The left or the right channel."""

    past: History
    analyser: Analyser
    _vocals: Synthesiser
    _drums: Synthesiser

    def __init__(self, framing: Framing) -> None:
        self.past, self.analyser = History(framing.size), Analyser(framing)
        self._vocals, self._drums = Synthesiser(framing), Synthesiser(framing)

    @kernel
    def analyse(self) -> None:
        self.analyser.analyse(self.past.latest(self.analyser.size, 0))

    @kernel
    def synthesise(self, gains: Floats2) -> None:
        self._vocals.synthesise(self.analyser.spectrum, gains[VOCALS])
        self._drums.synthesise(self.analyser.spectrum, gains[DRUMS])

    @kernel
    def play(self, block: Block, latency: int, at: int, vocals: Port, harmonic: Port, drums: Port) -> None:
        """Plays the finished hop from frame `at`. Harmonic is the remainder, so the sum is exact."""
        whole = self.past.latest(block.frames, latency)
        voice, beat = self._vocals.finished[at:], self._drums.finished[at:]
        for n in range(block.frames):
            vocals.buffer[n], drums.buffer[n] = voice[n], beat[n]
            harmonic.buffer[n] = whole[n] - voice[n] - beat[n]


class Split(StemProcessor):
    source: Stereo = port_in("What to split: one port, or its left and right.")
    method: int = choice("net", _METHODS, "What tells the stems apart: the trained network, or fixed rules.")
    _method: int  # of the hop in hand
    _hop: int
    _work_ticks: int  # a hop's stages are spread over this many
    _left: Side
    _right: Side
    _features: Features
    _network: Network
    _classical: Classical
    _masks: Floats2  # by cells
    _gains: Floats2  # by bins

    def __init__(self, rate: int, weights: Weights) -> None:
        super().__init__(rate)
        framing = framing_at(rate)
        self._hop = framing.hop
        spare_frames = int(_LONGEST_LATENCY_S * rate) - 2 * framing.hop
        self._work_ticks = min(max(spare_frames, 0) // TICK_FRAMES + 1, framing.hop // TICK_FRAMES)
        self.latency = 2 * framing.hop + (self._work_ticks - 1) * TICK_FRAMES
        self._left, self._right = Side(framing), Side(framing)
        self._features = Features(framing)
        self._network, self._classical = Network(weights), Classical(framing)
        self._masks, self._gains = zeros((2, CELLS)), zeros((2, framing.bins))

    @kernel
    def process(self, block: Block) -> None:
        if block.tick:
            tick = block.clock % self._hop // TICK_FRAMES
            for stage in range(_STAGES):
                if stage * (self._work_ticks - 1) // (_STAGES - 1) == tick:
                    self._run(stage)
        self._left.past.write(self.source.left.samples(block))
        self._right.past.write(self.source.right.samples(block))
        at = (block.clock - self.latency) % self._hop
        vocals, harmonic, drums = self.vocals_out, self.harmonic_out, self.drums_out
        self._left.play(block, self.latency, at, vocals.left, harmonic.left, drums.left)
        self._right.play(block, self.latency, at, vocals.right, harmonic.right, drums.right)
        self.mix_stems(block)

    @kernel
    def _run(self, stage: int) -> None:
        if stage == 0:
            self._method = self.method
            self._left.analyse()
            self._right.analyse()
            self._features.hear(self._left.analyser.spectrum, self._right.analyser.spectrum)
        elif stage <= ESTIMATOR_STEPS and self._method == _NET:
            self._network.advance(stage - 1, self._features, self._masks)
        elif stage <= ESTIMATOR_STEPS:
            self._classical.advance(stage - 1, self._features, self._masks)
        else:
            for stem in range(len(self._masks)):
                self._features.cells.spread(self._masks[stem], self._gains[stem])
            self._left.synthesise(self._gains)
            self._right.synthesise(self._gains)


class Splitter(Plugin[Split]):
    """Splits a live input into vocals, harmonic and drums, which add up to the delayed input."""

    weights = Setting[Path | None]("A network of your own training, in place of the built-in one.", None)

    def build(self) -> Split:
        with blame("weights"):
            return Split(self.host.rate, read_weights(self.weights or SHIPPED))
