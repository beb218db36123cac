"""Causal estimates of how much of each frequency is voice, and how much is drums.

An estimator is a struct with a kernel `advance(step, features, masks)`. Once a hop it is called with each
step below `ESTIMATOR_STEPS` in turn, so that its work can be spread over time. After the last, `masks`
holds the voice's and the drums' share of each cell. What they leave of one is the harmonic stem's.
"""

ESTIMATOR_STEPS = 3
VOCALS, DRUMS = 0, 1  # the rows of `masks`
