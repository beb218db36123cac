"""A causal vocoder for singing, after Morise's: a file for each algorithm.

`tracker` finds the pitch from `dio` and `clarity`. `envelope` and `aperiodicity` make a `frame`, which
`synthesis` sings at any pitch. `live` joins these to a microphone, and `recording` analyses a whole file.
"""
