"""Kernels that C libraries can call."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import cgutils, sigutils
from numba.core.ccallback import CFunc

from jackkaraoke.native.cache import KernelCache
from jackkaraoke.native.machine import instruction
from jackkaraoke.native.struct import Struct

S = TypeVar("S", bound=Struct)
_compiled: dict[Callable[..., Any], Any] = {}


def c_address(function: Callable[..., Any], signature: Any) -> int:
    """Compiles `function` with the C calling convention, for a signature such as `"i4(u4, intp)"`."""
    if function not in _compiled:
        options = {"error_model": "numpy", "_nrt": False}
        callback: Any = CFunc(function, sigutils.normalize_signature(signature), {}, options)
        callback._cache = KernelCache(function, c_address)
        callback.compile()
        _compiled[function] = callback
    return int(_compiled[function].address)


def struct_at(kind: type[S]) -> Callable[[int], S]:
    """Makes a function for kernels that turns a callback's argument back into a struct."""
    cast: Callable[[int], S] = instruction(
        lambda _, builder, address: builder.inttoptr(address, cgutils.voidptr_t),
        kind._numba_type_,
        numba.intp,
    )
    return cast
