"""All that the audio thread needs of one song."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from jackkaraoke.analysis.stems import Stems
from jackkaraoke.dsp.attacks import ATTACK_FRAMES
from jackkaraoke.dsp.mel import BANDS
from jackkaraoke.dsp.melody import Melody
from jackkaraoke.dsp.spectrum import hop_frames
from jackkaraoke.media.stem_folder import STEMS
from jackkaraoke.native.arrays import Floats2, zeros
from jackkaraoke.native.struct import Struct
from jackkaraoke.plugins.karaoke.cues import CUES, OUTLINE_HOPS

Bytes2 = Annotated[NDArray[np.uint8], 2]


class Track(Struct):
    """Filled by a `Study` as the stems arrive, and zero until then. Cell `n` is at `n * melody.hop_s`."""

    stems: Stems
    duration_s: float
    attacks: Bytes2  # (stem, ATTACK_FRAMES)
    melody: Melody
    cues: Floats2  # (cue, cell) of the record's voice
    outlines: Floats2  # (OUTLINE_HOPS cells, cue)
    bands: Bytes2  # (cell, mel band) of the record's voice, in dB above silence

    def __init__(self, stems: Stems) -> None:
        self.stems, self.duration_s, hop = stems, stems.frames / stems.rate, hop_frames(stems.rate)
        outlines = stems.frames // (hop * OUTLINE_HOPS) + 1
        cells = outlines * OUTLINE_HOPS
        self.attacks = zeros((len(STEMS), stems.frames // ATTACK_FRAMES + 1), np.uint8)
        self.melody, self.bands = Melody(cells, hop / stems.rate), zeros((cells, BANDS), np.uint8)
        self.cues, self.outlines = zeros((CUES, cells)), zeros((outlines, CUES))
