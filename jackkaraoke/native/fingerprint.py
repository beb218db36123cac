"""Tells whether a module's machine code is stale.

numba checks only the file that a kernel is in, so it misses a change in a kernel, constant or struct
imported from another. A fingerprint covers all that the module imports from its package and ours.
"""

import functools
import hashlib
import importlib.util
import re
import sys
from pathlib import Path

import numba

# Parsing every module with `ast` would add half a second to each start.
_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


@functools.cache
def fingerprint(module: str) -> str:
    """A hash of all that the machine code of `module`'s kernels depends on."""
    reached, waiting = {module}, [module]
    while waiting:
        found = _imports(waiting.pop()) - reached
        reached |= found
        waiting += found
    parts = [numba.__version__, str(numba.config.BOUNDSCHECK), *map(_source, sorted(reached))]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:12]


@functools.cache
def _source(module: str) -> str:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_text("utf-8") if file and file.endswith(".py") else ""


@functools.cache
def _imports(module: str) -> frozenset[str]:
    named = set()
    for origin, members, plain in _IMPORT.findall(_source(module)):
        base = importlib.util.resolve_name(origin or plain, sys.modules[module].__package__)
        named |= {base, *(f"{base}.{member}" for member in re.findall(r"\w+", members))}
    ours = ("jackkaraoke", module.partition(".")[0])
    return frozenset(name for name in named if name.partition(".")[0] in ours and name in sys.modules)
