"""Makes an addressable control of each thing that a plugin declares."""

import inspect
import math
import typing
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from jackkaraoke.errors import UserError, blame
from jackkaraoke.host.files import Files
from jackkaraoke.host.plugin import Plugin
from jackkaraoke.host.processor import Spec, declared
from jackkaraoke.host.settings import Setting, marked_methods, settings_of
from jackkaraoke.host.values import from_osc, number, required, to_plain
from jackkaraoke.native.struct import Struct

Args = list[Any]


@dataclass(frozen=True)
class Control:
    """One OSC address. It can be read, written, or both."""

    address: str
    spec: Spec
    kind: Any  # the declared Python type of its value or first argument; None for a button
    get: Callable[[], Any] | None = None
    put: Callable[[Args], Args | None] | None = None
    arguments: tuple[str, ...] = ()  # an action's, by name; the optional ones in brackets

    def read(self) -> Args:
        assert self.get
        value = self.get()
        return value if isinstance(value, list) else ["" if value is None else value]

    def describe(self) -> dict[str, Any]:
        """The declaration as plain data, for surfaces and references."""
        spec, kind = self.spec, required(self.kind)
        is_list = typing.get_origin(kind) is list
        item = typing.get_args(kind)[0] if is_list else kind
        default = spec.choices[spec.default] if spec.role == "param" and spec.choices else spec.default
        return {
            "address": self.address,
            "type": {None: "button", float: "float", int: "int", bool: "bool"}.get(item, "string"),
            "list": is_list,
            "read": self.get is not None,
            "write": self.put is not None,
            "role": spec.role,
            "help": spec.help,
            "unit": spec.unit,
            "low": spec.low if math.isfinite(spec.low) and not spec.choices else None,
            "high": spec.high if math.isfinite(spec.high) and not spec.choices else None,
            "choices": list(spec.choices),
            "default": default if spec.role == "param" else None,
        }

    def send(self, args: Args) -> Args | None:
        """Does what an OSC message to this address means, and gives the reply, if there is one."""
        if self.get and not args:
            return self.read()
        if not self.put:
            fixed = "set it in the session" if self.spec.role == "setting" else "it only shows state"
            raise UserError(f"this address cannot be set; {fixed}")
        if self.kind is None and args and number(args[0]) == 0:
            return None  # a button's release
        return self.put(args)


def controls_of(plugin: Plugin[Any]) -> Iterator[Control]:
    prefix = f"/{plugin.name}"
    for name, setting in settings_of(type(plugin)).items():
        if typing.get_origin(setting.kind) is not dict:
            yield _setting(f"{prefix}/{name}", plugin, setting)
    for path, struct in {
        prefix: plugin.dsp,
        **{f"{prefix}/{n}": s for n, s in plugin.members.items()},
    }.items():
        for name, spec in declared(type(struct), "param", "state").items():
            yield _field(f"{path}/{name}", plugin, struct, name, spec)
        for name, spec in declared(type(struct), "trigger").items():
            if not spec.hidden:
                yield _trigger(f"{path}/{name}", plugin, getattr(struct, name), spec)
    yield from method_controls(prefix, plugin, plugin.host.files)


def method_controls(prefix: str, owner: object, files: Files) -> Iterator[Control]:
    """The controls for `owner`'s `@action` and `@reading` methods."""
    for name, function in marked_methods(type(owner)).items():
        method, spec = getattr(owner, name), function.spec
        if spec.role == "state":
            yield Control(f"{prefix}/{name}", spec, typing.get_type_hints(method)["return"], method)
        else:
            yield _action(f"{prefix}/{name}", method, spec, files)


def _field(address: str, plugin: Plugin[Any], struct: Struct, name: str, spec: Spec) -> Control:
    seen, kind = plugin.host.exchange.seen(struct), struct.fields[name].kind

    def get() -> Any:
        value = getattr(seen, name)
        if spec.choices:
            return spec.choices[value]
        return value.tolist() if spec.length else value

    def put(args: Args) -> None:
        plugin.post(struct, **{name: from_osc(args, kind, spec, plugin.host.files)})

    shown = str if spec.choices else list[float] if spec.length else kind
    return Control(address, spec, shown, get, put if spec.role == "param" else None)


def _trigger(address: str, plugin: Plugin[Any], trigger: Any, spec: Spec) -> Control:
    def put(args: Args) -> None:
        if spec.takes_value and not args:
            raise UserError("this action needs a number")
        plugin.fire(trigger, from_osc(args, float, spec, plugin.host.files) if spec.takes_value else 0.0)

    return Control(address, spec, float if spec.takes_value else None, put=put)


def _setting(address: str, plugin: Plugin[Any], setting: Setting[Any]) -> Control:
    files = plugin.host.files

    def put(args: Args) -> None:
        assert setting.changed
        value = from_osc(args, setting.kind, setting.spec, files)
        setting.changed(plugin, value)
        setattr(plugin, setting.name, value)

    def get() -> Any:
        return to_plain(getattr(plugin, setting.name), files)

    return Control(address, setting.spec, setting.kind, get, put if setting.changed else None)


def _action(address: str, method: Callable[..., Args | None], spec: Spec, files: Files) -> Control:
    kinds = typing.get_type_hints(method, include_extras=True)
    parameters = list(inspect.signature(method).parameters.values())

    def put(args: Args) -> Args | None:
        values = []
        for index, parameter in enumerate(parameters):
            with blame(parameter.name):
                if index < len(args):
                    kind = kinds[parameter.name]
                    given = args[index:] if typing.get_origin(kind) is list else [args[index]]
                    values.append(from_osc(given, kind, spec, files))
                elif parameter.default is parameter.empty:
                    raise UserError("this argument is missing")
        return method(*values)

    names = tuple(p.name if p.default is p.empty else f"[{p.name}]" for p in parameters)
    return Control(address, spec, kinds[parameters[0].name] if parameters else None, None, put, names)
