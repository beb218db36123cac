"""Compiles a tree of kernels as one program.

numba optimises every function and turns it into machine code, and then does both again inside each of its
callers, so a deep tree takes minutes. Here a kernel that another kernel calls stays as plain IR until it
has been linked into the one that Python called, which is then optimised once, and cached.
"""

from typing import Any

from numba import types
from numba.core import compiler, event
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import make_concrete_template

from jackkaraoke.native.cache import KernelCache


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    """IR that is only ever linked into another library."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelDispatcher(CPUDispatcher):  # type: ignore[misc]
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options)
        self._cache = KernelCache(function, KernelDispatcher.compile)
        self._as_callee: dict[tuple[Any, ...], Any] = {}

    def get_call_template(self, args: Any, kws: Any) -> tuple[Any, ...]:
        """numba asks this when it meets a call in another kernel."""
        signature, args = self._compiler.fold_argument_types(args, kws)
        args = tuple(map(types.unliteral, args))  # or each different constant would compile it again
        if args not in self._as_callee:
            self._as_callee[args] = self._lower(args)
        name = self.py_func.__qualname__
        return make_concrete_template(name, name, [self._as_callee[args].signature]), signature, args, {}

    def get_overload(self, args: Any) -> Any:
        """The key under which `_lower` registered the code."""
        return self, tuple(args)

    def _lower(self, args: tuple[Any, ...]) -> Any:
        flags = self.targetdescr.options.parse_as_flags(compiler.Flags(), self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Unoptimised(self.targetctx.codegen(), self.py_func.__qualname__)
        with event.trigger_event("numba:compile", data={"dispatcher": self, "args": args}):
            result = compiler.compile_extra(
                self.typingctx, self.targetctx, self.py_func, args, None, flags, {}, library=library
            )
        self.targetctx.insert_user_function(self.get_overload(args), result.fndesc, [library])
        return result
