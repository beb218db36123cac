"""A causal vocoder for singing, after Morise's: a file for each algorithm.

`tracker` finds the pitch, by a `contest` of `dio`'s candidates on their `clarity`. `envelope` and
`aperiodicity` make a `frame`, which `synthesis` sings at any pitch. `live` joins these to a microphone, and
`recording` analyses a whole file.
"""
