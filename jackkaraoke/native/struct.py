"""Objects that Python builds and machine code works on, with no reference counts and no allocation."""

import struct
import typing
import weakref
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, TypeVar

import numba
import numpy as np

from jackkaraoke.native.arrays import Ints, zeros
from jackkaraoke.native.fingerprint import fingerprint
from jackkaraoke.native.layout import WORD_BYTES, ListType, Member, StructType

_NUMBERS = {float: numba.float64, int: numba.int64, bool: numba.boolean}
_alive: "weakref.WeakValueDictionary[int, Struct]" = weakref.WeakValueDictionary()
S = TypeVar("S")
T = TypeVar("T", bound="Struct")


class Field:
    """Python's view of one field of a struct."""

    def __init__(self, name: str, kind: Any, word: int, declared: Any) -> None:
        self.name, self.kind, self.word = name, kind, word
        self.declared = declared  # what the class body assigned to the name, if anything
        self.words = 1
        if typing.get_origin(kind) is Annotated:
            array, dimensions = typing.get_args(kind)
            self.dtype = np.dtype(typing.get_args(typing.get_args(array)[1])[0])
            self.type = numba.types.Array(numba.from_dtype(self.dtype), dimensions, "C")
            self.words += dimensions
        elif typing.get_origin(kind) is list:
            self.type = ListType(typing.get_args(kind)[0]._numba_type_)
            self.words += 1
        elif kind in _NUMBERS:
            self.type = _NUMBERS[kind]
        elif isinstance(kind, _Complete):
            self.type = typing.cast(Any, kind)._numba_type_
        else:
            raise TypeError(f"field {name}: a struct holds numbers, arrays, structs and lists of structs")

    @property
    def is_number(self) -> bool:
        return self.kind in _NUMBERS

    @property
    def is_struct(self) -> bool:
        return isinstance(self.type, StructType)

    def address(self, owner: "Struct") -> int:
        return owner._struct_address + WORD_BYTES * self.word

    def encode(self, value: Any) -> int:
        """The word that stands for a number or a struct."""
        if self.kind is float:
            return int(struct.unpack("q", struct.pack("d", value))[0])
        if self.is_number:
            return int(value)
        return self._pointer(value, self.type)

    def decode(self, word: int) -> Any:
        if self.kind is float:
            return struct.unpack("d", struct.pack("q", word))[0]
        return self.kind(word) if self.is_number else _alive[word]

    def __get__(self, owner: "Struct | None", _: type | None = None) -> Any:
        if owner is None:
            return self
        if self.words == 1:
            return self.decode(int(owner._struct_words[self.word]))
        return owner._struct_held[self.name]

    def __set__(self, owner: "Struct", value: Any) -> None:
        words: Sequence[int]
        if isinstance(self.type, ListType):
            value = tuple(value)
            table = np.array([self._pointer(item, self.type.item) for item in value], np.int64)
            owner._struct_held[f"{self.name} table"], words = table, (table.ctypes.data, len(table))
        elif isinstance(self.type, numba.types.Array):
            value = np.ascontiguousarray(value, self.dtype)
            if value.ndim != self.type.ndim:
                raise TypeError(f"field {self.name} takes {self.type.ndim} dimensions, not {value.ndim}")
            words = (value.ctypes.data, *value.shape)
        else:
            words = (self.encode(value),)
        owner._struct_held[self.name] = value
        owner._struct_words[self.word : self.word + self.words] = words

    def _pointer(self, value: "Struct", expected: StructType) -> int:
        if getattr(value, "_numba_type_", None) != expected:
            raise TypeError(f"field {self.name} takes {expected.name}, not {type(value).__name__}")
        return value._struct_address


class _Complete(type):
    """Refuses a struct whose constructor left a null pointer in it."""

    def __call__(cls: type[S], *args: Any, **kwargs: Any) -> S:
        made: Any = type.__call__(cls, *args, **kwargs)
        for field in made.fields.values():
            if not field.is_number and field.name not in made._struct_held:
                raise TypeError(f"{cls.__name__}.__init__ must assign {field.name}")
        return typing.cast(S, made)


class Struct(metaclass=_Complete):
    """Annotated attributes live in memory that Python and kernels share.

    A field is a `float`, `int` or `bool` (zero unless the class gives a value), an array from
    `native.arrays`, another struct, or a `list` of structs. `__init__` is plain Python and assigns all
    but the numbers. Methods marked `@kernel` can be called from Python and from other kernels.

    A kernel may point a struct field at another struct, but that keeps nothing alive: only what Python
    assigned is owned. Copy an array field to a local name before a hot loop, or it will not vectorise.
    """

    fields: ClassVar[dict[str, Field]] = {}
    members: ClassVar[dict[str, Member]]
    _numba_type_: ClassVar[StructType]

    def __init_subclass__(cls) -> None:
        inherited, cls.fields, word = cls.fields, {}, 0
        for name, kind in typing.get_type_hints(cls, include_extras=True).items():
            if typing.get_origin(kind) is not ClassVar:
                if name in ("fields", "members"):
                    raise TypeError(f"{cls.__name__}: a field cannot be called {name}")
                declared = vars(cls).get(name, inherited[name].declared if name in inherited else None)
                cls.fields[name] = Field(name, kind, word, declared)
                setattr(cls, name, cls.fields[name])
                word += cls.fields[name].words
        cls.members = {name: Member(field.word, field.type) for name, field in cls.fields.items()}
        # With the fingerprint in the name, code cached for an older class can never match.
        cls._numba_type_ = StructType(f"{cls.__qualname__}_{fingerprint(cls.__module__)}")
        StructType.classes[cls._numba_type_.name] = cls

    def __new__(cls, *_: Any, **__: Any) -> typing.Self:
        self = super().__new__(cls)
        self._struct_allocate()
        for field in cls.fields.values():
            if field.declared is not None:
                initial = getattr(field.declared, "initial", None)
                setattr(self, field.name, initial(field.kind) if initial else field.declared)
        return self

    def _struct_allocate(self) -> None:
        self._struct_words = zeros(1 + sum(field.words for field in self.fields.values()), np.int64)
        self._struct_address: int = self._struct_words.ctypes.data
        self._struct_held: dict[str, Any] = {}
        _alive[self._struct_address] = self


def address_of(instance: Struct) -> int:
    return instance._struct_address


def words_of(instance: Struct) -> Ints:
    return instance._struct_words


def mirror(instance: T, words: Ints, arrays: dict[str, Any]) -> T:
    """A stand-in for `instance` that reads its fields from copies. It must not be given to a kernel."""
    copy = object.__new__(type(instance))
    copy._struct_words, copy._struct_held = words, instance._struct_held | arrays
    return copy
