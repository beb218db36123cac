"""What the corrector's tests share."""

import numpy as np
import pytest

from jackkaraoke.media.template import Template, write_template
from tests.rig import RATE, run

both_engines = pytest.mark.parametrize("engine", ["vocoder", "fast"])


def lead(**keys):
    return {"lead": {"type": "corrector", "mic": "mic", **keys}}


def correct(sound, keys, **options):
    return run(lead(**keys), {"mic": sound}, blocks=(1024,), **options)


def corrected(sound, **keys):
    return correct(sound, keys).aligned("lead_out")


def save(path, notes, level_db=0.0):
    """A template of a pitch for every frame."""
    rows = notes[:: RATE // 100].astype(np.float32)
    write_template(path, Template(rows, np.zeros_like(rows) + level_db))
    return str(path)


def press(*events):
    """The input `keys`, from (seconds, status, first byte, second byte)."""
    return {"keys": [(round(seconds * RATE), *message) for seconds, *message in events]}
