"""A causal vocoder for singing, after Morise's: a file for each algorithm.

`dio` and `tracker` find the pitch, `analysis` makes a `frame` of `envelope` and `aperiodicity`, and
`synthesis` sings a frame at any pitch. `recording` does the analysis of a whole file.
"""
