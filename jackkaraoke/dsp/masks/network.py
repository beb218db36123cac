"""The learned estimator. `training/model.py` is the same network in torch.

It listens in bands that share their weights, finds the sung pitch from the harmonics that the bands point
out, and decides each cell with that pitch's comb in hand.
"""

import math
from collections.abc import Mapping

import numpy as np

from jackkaraoke.dsp.masks import DRUMS, VOCALS
from jackkaraoke.dsp.masks.cells import CELLS
from jackkaraoke.dsp.masks.features import FEATURES, Features
from jackkaraoke.dsp.masks.layers import ALL, Across, Dense, Memory, add, place, sigmoid
from jackkaraoke.dsp.masks.pitches import PARTIALS, PITCHES, combs, partial_cells
from jackkaraoke.native.arrays import Floats2, Ints2, zeros
from jackkaraoke.native.jit import kernel
from jackkaraoke.native.struct import Struct

BANDS = 32
SPAN = CELLS // BANDS
CLUES = 4  # that each cell gives towards the pitch
_PARTIALS = len(PARTIALS)

Weights = Mapping[str, np.ndarray]


def shapes(width: int, whole: int, narrow: int, salient: int) -> dict[str, tuple[int, ...]]:
    """Of all the weights, given the widths of a band, the whole, the way between them, and a pitch."""
    layers = {
        "embed": (width, SPAN * FEATURES),
        "across": (width, 3 * width),
        "band_memory": (4 * width, 2 * width),
        "clues": (CLUES * SPAN, width),
        "partials": (salient, CLUES * _PARTIALS),
        "salience": (2, salient),
        "narrow": (narrow, width),
        "gist": (whole, BANDS * narrow + PITCHES),
        "memory": (4 * whole, 2 * whole),
        "prior": (PITCHES + 1, whole),
        "advice": (BANDS * narrow, whole),
        "inform": (width, narrow + 2 * SPAN),
        "refine": (width, 3 * width),
        "decide": (width, width),
        "shares": (3 * SPAN, width),
    }
    return {
        "band_place": (BANDS, width),
        "pitch_place": (PITCHES, salient),
        **{f"{name}.weight": shape for name, shape in layers.items()},
        **{f"{name}.bias": shape[:1] for name, shape in layers.items()},
    }


def fits(weights: Weights) -> bool:
    widths = [np.size(weights.get(f"{name}.bias", ())) for name in ("embed", "gist", "narrow", "partials")]
    return {name: values.shape for name, values in weights.items()} == shapes(*widths)


class Network(Struct):
    """An estimator with the given weights, which must pass `fits`."""

    _narrow_width: int
    _bands: Floats2  # what is known of each band, added to by layer after layer
    _whole: Floats2  # and of the whole spectrum, in one row
    _band_place: Floats2
    _pitch_place: Floats2
    _partial_cell: Ints2  # by pitches and partials, the cell below
    _partial_above: Floats2  # and the share of the one above
    _cell_clues: Floats2
    _embed: Dense
    _across: Across
    _band_memory: Memory
    _clues: Dense
    _partials: Dense
    _salience: Dense
    _narrow: Dense
    _gist: Dense
    _memory: Memory
    _prior: Dense
    _comb: Dense
    _advice: Dense
    _inform: Dense
    _refine: Across
    _decide: Dense
    _shares: Dense

    def __init__(self, weights: Weights) -> None:
        def layer(name: str) -> tuple[np.ndarray, np.ndarray]:
            return weights[f"{name}.weight"], weights[f"{name}.bias"]

        self._band_place, self._pitch_place = weights["band_place"], weights["pitch_place"]
        self._narrow_width = len(weights["narrow.bias"])
        self._bands, self._whole = zeros(self._band_place.shape), zeros((1, len(weights["gist.bias"])))
        self._partial_above, self._partial_cell = np.modf(partial_cells())
        self._cell_clues = zeros((CLUES, CELLS))
        self._across, self._refine = Across(BANDS, *layer("across")), Across(BANDS, *layer("refine"))
        self._band_memory, self._memory = Memory(BANDS, *layer("band_memory")), Memory(1, *layer("memory"))
        self._comb = Dense(1, combs().T, np.zeros(2 * CELLS))
        for rows, names in (
            (BANDS, ("embed", "clues", "narrow", "inform", "decide", "shares")),
            (PITCHES, ("partials", "salience")),
            (1, ("gist", "prior", "advice")),
        ):
            for name in names:
                setattr(self, f"_{name}", Dense(rows, *layer(name)))

    @kernel
    def advance(self, step: int, features: Features, masks: Floats2) -> None:
        if step == 0:
            self._hear_bands(features.values)
        elif step == 1:
            self._weigh_pitches()
            self._sum_up()
            self._memory.add_to(self._whole)
        else:
            self._lay_comb()
            self._share_out(masks)

    @kernel
    def _hear_bands(self, values: Floats2) -> None:
        bands, inputs = self._bands, self._embed.inputs
        for band in range(BANDS):
            for cell in range(SPAN):
                for feature in range(FEATURES):
                    inputs[band, cell * FEATURES + feature] = values[band * SPAN + cell, feature]
        self._embed.run()
        place(self._band_place, bands, 0, bands.shape[1], ALL)
        add(self._embed.outputs, bands, ALL)
        self._across.add_to(bands)
        self._band_memory.add_to(bands)

    @kernel
    def _weigh_pitches(self) -> None:
        """Each pitch is judged by the same small network, from the clues at its partials."""
        place(self._bands, self._clues.inputs, 0, self._bands.shape[1], ALL)
        self._clues.run()
        by_band, clues, gathered = self._clues.outputs, self._cell_clues, self._partials.inputs
        for clue in range(CLUES):
            for cell in range(CELLS):
                clues[clue, cell] = by_band[cell // SPAN, clue * SPAN + cell % SPAN]
        cells, shares = self._partial_cell, self._partial_above
        for pitch in range(PITCHES):
            for partial in range(_PARTIALS):
                below, share = np.uint64(cells[pitch, partial]), shares[pitch, partial]
                for clue in range(CLUES):
                    low, high = clues[clue, below], clues[clue, below + np.uint64(1)]
                    gathered[pitch, clue * _PARTIALS + partial] = low + share * (high - low)
        self._partials.run()
        hidden, judged, usual = self._salience.inputs, self._partials.outputs, self._pitch_place
        for pitch in range(PITCHES):
            for n in range(hidden.shape[1]):
                hidden[pitch, n] = max(judged[pitch, n] + usual[pitch, n], np.float32(0))
        self._salience.run()

    @kernel
    def _sum_up(self) -> None:
        place(self._bands, self._narrow.inputs, 0, self._bands.shape[1], ALL)
        self._narrow.run()
        gist, width = self._gist.inputs[0], self._narrow_width
        for band in range(BANDS):
            for n in range(width):
                gist[band * width + n] = self._narrow.outputs[band, n]
        for pitch in range(PITCHES):
            gist[BANDS * width + pitch] = self._salience.outputs[pitch, 1]
        self._gist.run()
        place(self._gist.outputs, self._whole, 0, self._whole.shape[1], 0.0)

    @kernel
    def _lay_comb(self) -> None:
        """Averages the pitches' combs by their chances. The last chance is that nobody sings."""
        place(self._whole, self._prior.inputs, 0, self._whole.shape[1], ALL)
        self._prior.run()
        logits, chances = self._prior.outputs[0], self._comb.inputs[0]
        best = logits[PITCHES]
        for pitch in range(PITCHES):
            logits[pitch] += self._salience.outputs[pitch, 0]
            best = max(best, logits[pitch])
        total = math.exp(logits[PITCHES] - best)
        for pitch in range(PITCHES):
            chances[pitch] = math.exp(logits[pitch] - best)
            total += chances[pitch]
        for pitch in range(PITCHES):
            chances[pitch] /= total
        self._comb.run()

    @kernel
    def _share_out(self, masks: Floats2) -> None:
        bands, width, comb = self._bands, self._narrow_width, self._comb.outputs[0]
        place(self._whole, self._advice.inputs, 0, self._whole.shape[1], ALL)
        self._advice.run()
        told, advice = self._inform.inputs, self._advice.outputs[0]
        for band in range(BANDS):
            for n in range(width):
                told[band, n] = advice[band * width + n]
            for n in range(2 * SPAN):
                told[band, width + n] = comb[band * 2 * SPAN + n]
        self._inform.run()
        add(self._inform.outputs, bands, ALL)
        self._refine.add_to(bands)
        place(bands, self._decide.inputs, 0, bands.shape[1], ALL)
        self._decide.run()
        place(self._decide.outputs, self._shares.inputs, 0, bands.shape[1], 0.0)
        self._shares.run()
        for cell in range(CELLS):
            shares = self._shares.outputs[cell // SPAN, cell % SPAN :]
            voice = sigmoid(shares[0] + (shares[SPAN] + np.float32(0.5)) * comb[2 * cell])
            masks[VOCALS, cell], masks[DRUMS, cell] = voice, (1 - voice) * sigmoid(shares[2 * SPAN])
