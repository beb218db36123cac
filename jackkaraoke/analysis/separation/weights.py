"""The file that holds the network's weights: numpy's `.npz`, with a `format` among the arrays."""

import zipfile
import zlib
from pathlib import Path

import numpy as np

from jackkaraoke.dsp.masks.network import Weights, fits
from jackkaraoke.errors import UserError
from jackkaraoke.media.atomic import replacing

#: Stands for the features and the layers alike: weights are of no use if either changes.
WEIGHTS_FORMAT = 1
SHIPPED = Path(__file__).with_name("weights.npz")


def read_weights(path: Path = SHIPPED) -> Weights:
    try:
        with path.open("rb") as file:
            arrays = dict(np.lib.npyio.NpzFile(file))
        version = int(arrays.pop("format"))
        weights = {name: np.asarray(values, np.float32) for name, values in arrays.items()}
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror or error}") from error
    except (EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise UserError(f"{path} is not a weights file; make one with `python -m training export`") from error
    if version != WEIGHTS_FORMAT:
        raise UserError(
            f"{path} has format {version}, and this version reads {WEIGHTS_FORMAT}; train it again"
        )
    if not fits(weights):
        raise UserError(f"{path} holds the weights of some other network; export it again")
    if not all(np.all(abs(values) <= np.finfo(np.float16).max) for values in weights.values()):
        raise UserError(f"{path} has weights that are not finite; its training went wrong")
    return weights


def write_weights(path: Path, weights: Weights) -> None:
    halves = {name: values.astype(np.float16) for name, values in weights.items()}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, format=WEIGHTS_FORMAT, **halves)
