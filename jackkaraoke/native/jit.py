"""The decorators that turn a function or a method into machine code."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast, get_origin

from numba.extending import register_jitable

from jackkaraoke.native.dispatcher import KernelDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

# All of fast-math except "no NaN" and "no infinity", which would optimise the input scrubbing away.
_FAST_MATH = {"afn", "arcp", "contract", "nsz", "reassoc"}
_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": _FAST_MATH,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compiles for the audio thread. Code that would allocate fails to compile.

    The exception is a kernel annotated to return an array, which numba compiles only with its runtime
    on. Such a kernel must do nothing but return a view of a struct's array.
    """
    return _compile(function, may_allocate=get_origin(function.__annotations__.get("return")) is Annotated)


def offline(function: Function) -> Function:
    """Compiles for other threads. It may allocate and call kernels, and it releases the GIL."""
    return _compile(function, may_allocate=True)


def portable(function: Function) -> Function:
    """Leaves a function as it is for Python, where it may take arrays, and lets kernels call it too."""
    return cast(Function, register_jitable(error_model="numpy", fastmath=_FAST_MATH, _nrt=False)(function))


def _compile(function: Function, *, may_allocate: bool) -> Function:
    return cast(Function, KernelDispatcher(function, _OPTIONS | {"_nrt": may_allocate}))
