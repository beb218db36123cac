"""Aligns the features in one file and writes the path to another. It runs in Matchmaker's environment."""

import sys

import numpy as np


def main(source: str, target: str) -> None:
    # If partitura can import fluidsynth, it downloads a sound font as it is imported itself.
    sys.modules["fluidsynth"] = None  # type: ignore[assignment]
    from matchmaker.dp import OnlineTimeWarpingArztFrame

    given = np.load(source)
    reference, performance = (
        np.ascontiguousarray(given[name], np.float32) for name in ("reference", "performance")
    )
    frames, frame_s = np.arange(len(reference)), float(given["frame_s"])
    follower = OnlineTimeWarpingArztFrame(reference, frames, frame_rate=1 / frame_s, ref_frame_to_beat=frames)
    np.save(target, [follower(features, index * frame_s) for index, features in enumerate(performance)])


if __name__ == "__main__":
    main(*sys.argv[1:])
