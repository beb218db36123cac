"""Declarations for what Python, rather than the audio thread, keeps, does or shows."""

import inspect
import math
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Generic, Self, TypeVar, overload

from jackkaraoke.errors import UserError, blame, suggest
from jackkaraoke.host.files import Files
from jackkaraoke.host.processor import Spec
from jackkaraoke.host.values import from_session

T = TypeVar("T")
Method = TypeVar("Method", bound=Callable[..., Any])
_REQUIRED: Any = object()


class Setting(Generic[T]):
    """A session key held in Python: `song = Setting[Path | None]("What to play.", None)`.

    It may be a `str`, `int`, `float`, `bool`, `Path` or `NewPath`, or a `list` or `dict` of those.
    Without a default it is required. OSC can read it, and set it if it has an `on_change`.
    Assign to it to change what is shown and saved.
    """

    __orig_class__: Any

    def __init__(
        self,
        help: str,
        default: T = _REQUIRED,
        *,
        choices: Sequence[str] = (),
        low: float = -math.inf,
        high: float = math.inf,
        unit: str = "",
    ) -> None:
        self.is_required = default is _REQUIRED
        self.spec = Spec(
            "setting", help, None if self.is_required else default, low, high, unit, tuple(choices)
        )
        self.changed: Callable[[Any, T], None] | None = None

    @property
    def kind(self) -> Any:
        return typing.get_args(self.__orig_class__)[0]

    def on_change(self, method: Method) -> Method:
        """Marks the method that is given a new value from OSC. If it raises, the old value stays."""
        self.changed = method
        return method

    def __set_name__(self, _: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, owner: None, _: type) -> Self: ...
    @overload
    def __get__(self, owner: object, _: type) -> T: ...
    def __get__(self, owner: object, _: type) -> Any:
        return self if owner is None else vars(owner).get(self.name, self.spec.default)

    def __set__(self, owner: object, value: T) -> None:
        vars(owner)[self.name] = value


def action(help: str) -> Callable[[Method], Method]:
    """Gives a method an OSC address. Its arguments are read by their annotations, as a Setting's are.

    With none, it is a button. If it returns a list, that is the reply. It must return quickly.
    """
    return _mark(Spec("action", help))


def reading(help: str, unit: str = "") -> Callable[[Method], Method]:
    """Shows what a method returns as state: a number, a string or a list. It is called often."""
    return _mark(Spec("state", help, unit=unit))


def _mark(spec: Spec) -> Callable[[Method], Method]:
    def mark(method: Method) -> Method:
        vars(method)["spec"] = spec
        return method

    return mark


def settings_of(owner: type) -> dict[str, Setting[Any]]:
    return {name: item for name, item in _members(owner).items() if isinstance(item, Setting)}


def marked_methods(owner: type) -> dict[str, Any]:
    return {name: f for name, f in _members(owner).items() if inspect.isfunction(f) and "spec" in vars(f)}


def _members(owner: type) -> dict[str, Any]:
    return {name: item for base in reversed(owner.__mro__) for name, item in vars(base).items()}


def refuse_unknown(keys: Iterable[str], known: Sequence[str]) -> None:
    for key in keys:
        if key not in known:
            raise UserError(f"{key}: unknown key; {suggest(key, known)}")


def read_settings(owner: object, table: Mapping[str, Any], files: Files) -> None:
    """Gives `owner`'s settings their values from a session's table, ignoring its other keys."""
    for name, setting in settings_of(type(owner)).items():
        with blame(name):
            if name in table:
                setattr(owner, name, from_session(table[name], setting.kind, setting.spec, files))
            elif setting.is_required:
                raise missing(setting.spec)


def missing(spec: Spec) -> UserError:
    return UserError(f"this key is missing; add it ({spec.help.rstrip('.')})")
