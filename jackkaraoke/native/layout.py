"""Teaches numba to reach into a Struct. To machine code, a struct is a pointer to 64-bit words."""

import operator
from dataclasses import dataclass
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, is_jitted, models, overload, register_model, unbox

WORD_BYTES = 8
_WORD = ir.IntType(64)


@dataclass(frozen=True)
class Member:
    """Where a field starts and what numba takes it for.

    A number or a struct is one word. An array or a list is its address, then its shape.
    """

    word: int
    type: Any


class StructType(types.Type):  # type: ignore[misc]
    """Pickled into the kernel cache by name alone, so the class is looked up when it is needed."""

    classes: dict[str, Any] = {}

    @property
    def members(self) -> dict[str, Member]:
        members: dict[str, Member] = self.classes[self.name].members
        return members


class ListType(types.Type):  # type: ignore[misc]
    """A fixed list of structs. Kernels index it and take its length."""

    def __init__(self, item: StructType) -> None:
        self.item = item
        super().__init__(f"list_{item.name}")


class MethodType(types.Callable, types.Opaque):  # type: ignore[misc]
    """A kernel bound to a struct. Its value is the struct."""

    def __init__(self, owner: StructType, name: str) -> None:
        self.owner = owner
        self.function = types.Dispatcher(getattr(owner.classes[owner.name], name))
        super().__init__(f"{owner.name}.{name}")

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return self.function.get_call_type(context, (self.owner, *args), kws).as_method()

    def get_call_signatures(self) -> Any:
        return self.function.get_call_signatures()

    def get_impl_key(self, signature: Any) -> Any:
        return self.function.get_impl_key(signature)


for _type in StructType, ListType, MethodType:
    register_model(_type)(models.OpaqueModel)


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        if name in struct.members:
            return struct.members[name].type
        if is_jitted(getattr(struct.classes[struct.name], name, None)):
            return MethodType(struct, name)
        return None


def _word(builder: Any, base: Any, index: Any, of_type: Any = _WORD) -> Any:
    words = builder.bitcast(base, _WORD.as_pointer())
    index = _WORD(index) if isinstance(index, int) else index
    return builder.bitcast(builder.gep(words, [index], inbounds=True), of_type.as_pointer())


def _array(context: Any, builder: Any, base: Any, member: Member) -> Any:
    array = context.make_array(member.type)(context, builder)
    item = context.get_data_type(member.type.dtype)
    shape = [builder.load(_word(builder, base, member.word + 1 + axis)) for axis in range(member.type.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.load(_word(builder, base, member.word, item.as_pointer()))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


def _get(context: Any, builder: Any, struct: StructType, base: Any, name: str) -> Any:
    member = struct.members.get(name)
    if member is None:
        return base  # a method
    if isinstance(member.type, types.Array):
        return _array(context, builder, base, member)
    if isinstance(member.type, ListType):
        return _word(builder, base, member.word, ir.IntType(8))
    if member.type == types.boolean:
        return builder.icmp_signed("!=", builder.load(_word(builder, base, member.word)), _WORD(0))
    return builder.load(_word(builder, base, member.word, context.get_value_type(member.type)))


def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    member = signature.args[0].members[name]
    if isinstance(member.type, types.Array | ListType):
        raise TypeError(f"a kernel may change the items of {name}, but not replace it")
    value = context.cast(builder, args[1], signature.args[1], member.type)
    if member.type == types.boolean:
        value = builder.zext(value, _WORD)
    builder.store(value, _word(builder, args[0], member.word, value.type))


def _same(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.icmp_unsigned("==", *args)


def _unbox(struct: StructType, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "_struct_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _length(_: Any, items: ListType) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_word(builder, args[0], 1))

    return types.intp(items), build


def _item(_: Any, items: ListType, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, args[1], builder.load(_word(builder, args[0], 1)))
        table = builder.load(_word(builder, args[0], 0, cgutils.voidptr_t))
        return builder.load(_word(builder, table, args[1], cgutils.voidptr_t))

    return items.item(items, types.intp), build


_list_length, _list_item = intrinsic(_length), intrinsic(_item)

lower_getattr_generic(StructType)(_get)
lower_setattr_generic(StructType)(_set)
lower_builtin(operator.is_, StructType, StructType)(_same)
unbox(StructType)(_unbox)
# numba wants each pair of lambdas to have the same signature, annotations included.
overload(len)(lambda items: (lambda items: _list_length(items)) if isinstance(items, ListType) else None)
overload(operator.getitem)(
    lambda items, index: (
        (lambda items, index: _list_item(items, index)) if isinstance(items, ListType) else None
    )
)
