"""Keeps compiled kernels between runs, in a folder for each module and fingerprint.

The cache is never needed: an entry that is missing, damaged or cannot be written is compiled again.
"""

import functools
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from jackkaraoke.folders import cache_folder
from jackkaraoke.native.fingerprint import fingerprint
from jackkaraoke.native.workshop import Compile, order

_KEEP_UNUSED_S = 30 * 86400


class KernelCache(FunctionCache):  # type: ignore[misc]
    """One function's machine code. What it lacks is first ordered from the workshop, if that is open."""

    def __init__(self, function: Callable[..., Any], compile_it: Compile) -> None:
        self._name_in_module, self._compile_it = f"{function.__module__}:{function.__qualname__}", compile_it
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_folder(function.__module__))
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = before

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = self._read(signature, context)
        if code is None and order(self._compile_it, self._name_in_module, signature):
            code = self._read(signature, context)
        return code

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, code)

    def _read(self, signature: Any, context: Any) -> Any:
        # numba's own way in would first import all of its compiler, which is a fifth of a warm start.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # unpickling what a power cut has left can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None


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
