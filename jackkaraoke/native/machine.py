"""What kernels need from the processor and cannot say in Python: atomics, raw memory, indirect calls."""

import platform
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike

from jackkaraoke.native.arrays import Floats, Ints

_WORD = ir.IntType(64)
_INT = ir.IntType(32)
_POINTER = cgutils.voidptr_t

WALL_CLOCK = time.CLOCK_MONOTONIC
THREAD_CLOCK = time.CLOCK_THREAD_CPUTIME_ID


def instruction(emit: Callable[..., Any], result: Any, *parameters: Any) -> Any:
    """A function for kernels whose body is whatever `emit(context, builder, *args)` writes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(context, builder, *args)

    typed = (result(*parameters), build)
    # numba counts an intrinsic's arguments from its typing function.
    typers = (
        lambda _: typed,
        lambda _, a: typed,
        lambda _, a, b: typed,
        lambda _, a, b, c: typed,
        lambda _, a, b, c, d: typed,
    )
    return intrinsic(typers[len(parameters)])


def _external(builder: Any, name: str, result: Any, *args: Any) -> Any:
    shape = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), args)


def _item(context: Any, builder: Any, words: Any, index: Any) -> Any:
    return builder.gep(context.make_array(_WORDS)(context, builder, words).data, [index])


def _load_acquire(context: Any, builder: Any, words: Any, index: Any) -> Any:
    return builder.load_atomic(_item(context, builder, words, index), "acquire", 8)


def _store_release(context: Any, builder: Any, words: Any, index: Any, value: Any) -> None:
    builder.store_atomic(value, _item(context, builder, words, index), "release", 8)


def _fence(context: Any, builder: Any) -> None:
    builder.fence("seq_cst")


def _poke(context: Any, builder: Any, address: Any, word: Any) -> None:
    builder.store(word, builder.inttoptr(address, _WORD.as_pointer()))


def _copy(context: Any, builder: Any, target: Any, source: Any, count: Any) -> None:
    cgutils.raw_memcpy(
        builder, builder.inttoptr(target, _POINTER), builder.inttoptr(source, _POINTER), count, 1
    )


def array_at(dtype: DTypeLike) -> Callable[[int, int], Any]:
    """Makes a function for kernels that sees an (address, length) as an array of this type."""
    kind = types.Array(from_dtype(np.dtype(dtype)), 1, "C")
    size = _WORD(np.dtype(dtype).itemsize)

    def emit(context: Any, builder: Any, address: Any, length: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        data = builder.inttoptr(address, array.data.type)
        context.populate_array(array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
        return array._getvalue()

    view: Callable[[int, int], Any] = instruction(emit, kind, types.intp, types.intp)
    return view


def _call_kernel(context: Any, builder: Any, function: Any, first: Any, second: Any) -> Any:
    parameters = (types.voidptr, types.voidptr)
    shape = context.call_conv.get_function_type(types.none, parameters)
    args = [builder.inttoptr(address, _POINTER) for address in (first, second)]
    callee = builder.inttoptr(function, shape.as_pointer())
    result, raised = (cgutils.alloca_once(builder, slot.pointee) for slot in shape.args[:2])
    return context.call_conv._get_return_status(
        builder, builder.call(callee, [result, raised, *args]), builder.load(raised)
    ).is_ok


def _now_ns(context: Any, builder: Any, clock: Any) -> Any:
    timespec = cgutils.alloca_once(builder, _WORD, size=2)
    _external(builder, "clock_gettime", _INT, builder.trunc(clock, _INT), timespec)
    seconds, nanoseconds = (builder.load(builder.gep(timespec, [_WORD(n)])) for n in range(2))
    return builder.add(builder.mul(seconds, _WORD(10**9)), nanoseconds)


def _get_float_mode(context: Any, builder: Any) -> Any:
    if _ARM:
        return _external(builder, "llvm.aarch64.get.fpcr", _WORD)
    register = cgutils.alloca_once(builder, _INT)
    _external(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), register)
    return builder.zext(builder.load(register), _WORD)


def _set_float_mode(context: Any, builder: Any, mode: Any) -> None:
    if _ARM:
        _external(builder, "llvm.aarch64.set.fpcr", ir.VoidType(), mode)
    else:
        register = cgutils.alloca_once_value(builder, builder.trunc(mode, _INT))
        _external(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), register)


_ARM = platform.machine() in ("aarch64", "arm64")
_WORDS, _I = types.int64[::1], types.int64

#: The bits of the float mode that flush denormals to zero: FZ on ARM, FTZ and DAZ on x86.
FLUSH_DENORMALS = 1 << 24 if _ARM else 0x8040

#: `words[index]`, and with it everything written before the matching `store_release`.
load_acquire: Callable[[Ints, int], int] = instruction(_load_acquire, _I, _WORDS, _I)
#: `words[index] = value`, publishing everything written before it.
store_release: Callable[[Ints, int, int], None] = instruction(_store_release, types.void, _WORDS, _I, _I)
fence: Callable[[], None] = instruction(_fence, types.void)
#: (address, word)
poke: Callable[[int, int], None] = instruction(_poke, types.void, _I, _I)
#: (target address, source address, bytes)
copy_bytes: Callable[[int, int, int], None] = instruction(_copy, types.void, _I, _I, _I)
#: (address, length)
floats_at: Callable[[int, int], Floats] = array_at(np.float32)
#: (entry point, struct address, struct address). False if the kernel raised.
call_kernel: Callable[[int, int, int], bool] = instruction(_call_kernel, types.boolean, _I, _I, _I)
#: (WALL_CLOCK or THREAD_CLOCK)
now_ns: Callable[[int], int] = instruction(_now_ns, _I, _I)
get_float_mode: Callable[[], int] = instruction(_get_float_mode, _I)
set_float_mode: Callable[[int], None] = instruction(_set_float_mode, types.void, _I)


def entry_point(function: Any, *structs: Any) -> int:
    """Compiles a kernel for these struct classes and gives the address for `call_kernel`."""
    parameters = tuple(struct._numba_type_ for struct in structs)
    function.compile(parameters)
    compiled = function.overloads[parameters]
    if compiled.signature.return_type != types.none:
        raise TypeError(f"{function.__qualname__} must return None")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
