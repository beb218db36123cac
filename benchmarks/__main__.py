"""Runs the benchmarks as `python -m benchmarks`."""

import os
import signal
import sys

from benchmarks.options import parse
from benchmarks.runner import run

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the peers, before numpy loads; the product does the same
signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
try:
    sys.exit(run(parse(sys.argv[1:])))
except KeyboardInterrupt:
    sys.exit(130)
