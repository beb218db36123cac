"""Settings for the whole suite, made before numba is imported."""

import os

from hypothesis import settings

os.environ["NUMBA_NRT_STATS"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
