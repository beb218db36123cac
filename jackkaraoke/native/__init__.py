"""Machine code from Python: kernels, the structs that they work on, and their cache."""
