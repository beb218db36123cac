"""Keeps compiled kernels between runs, and never serves a stale one.

numba checks only the file that a kernel is in, so it misses a change in a kernel, constant or struct
imported from another. Each module therefore caches in a folder named after a hash of its own source
and of everything that it imports from its package and ours.
"""

import functools
import hashlib
import importlib.util
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numba

from jackkaraoke.folders import cache_folder

# Parsing every module with `ast` would add half a second to each start.
_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)
_KEEP_UNUSED_S = 30 * 86400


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


@contextmanager
def caching_for(module: str) -> Iterator[None]:
    """Makes the functions that numba wraps inside cache in `module`'s own folder."""
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_folder(module))
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


@functools.cache
def _folder(module: str) -> Path:
    folder = cache_folder("kernels") / module / fingerprint(module)
    with suppress(OSError):  # numba falls back on a folder of its own
        folder.mkdir(parents=True, exist_ok=True)
        folder.touch()
        for other in folder.parent.iterdir():
            if time.time() - other.stat().st_mtime > _KEEP_UNUSED_S:
                shutil.rmtree(other)
    return folder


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
