"""Makes each plugin of a session from its table."""

from typing import Any

from jackkaraoke.errors import UserError, blame
from jackkaraoke.host.plugin import Host, Plugin
from jackkaraoke.host.processor import declared
from jackkaraoke.host.registry import plugin_type
from jackkaraoke.host.session import subtable
from jackkaraoke.host.settings import missing, read_settings, refuse_unknown, settings_of
from jackkaraoke.host.values import from_session
from jackkaraoke.native.struct import Struct


def assemble(name: str, table: dict[str, Any], host: Host) -> Plugin[Any]:
    """A plugin with its settings read, its processor built, and its parameters and ports in place."""
    with blame("type"):
        plugin = plugin_type(table.get("type"))(name, host)
    keys = ["type", *settings_of(type(plugin)), *declared(plugin.processor, "input", "param")]
    # Tables may belong to members, which are not known yet. A typo must not be reported as a missing key.
    with_plain_values = [key for key, value in table.items() if not isinstance(value, dict)]
    refuse_unknown(with_plain_values, keys)
    try:
        read_settings(plugin, table, host.files)
    except UserError:
        if any(
            setting.is_required and key not in table for key, setting in settings_of(type(plugin)).items()
        ):
            refuse_unknown(table, keys)
        raise
    plugin.dsp = plugin.build()
    refuse_unknown(table, [*keys, *plugin.members])
    _declare_ports(plugin, table)
    _set_params(plugin.dsp, table, host)
    for member, struct in plugin.members.items():
        if params := declared(type(struct), "param"):
            if member in keys:
                raise UserError(f'the name "{member}" is one of this plugin\'s keys; choose another')
            section = subtable(table, member)
            with blame(member):
                refuse_unknown(section, list(params))
                _set_params(struct, section, host)
    return plugin


def _declare_ports(plugin: Plugin[Any], table: dict[str, Any]) -> None:
    for key, spec in declared(type(plugin.dsp), "input").items():
        with blame(key):
            if key in table:
                sources = from_session(table[key], list[str], spec, plugin.host.files)
                plugin.add_input(plugin.dsp, key, sources, key, through=spec.through)
            elif not spec.optional:
                raise missing(spec)
    for field in declared(type(plugin.dsp), "output"):
        plugin.add_output(field.removesuffix("_out"), getattr(plugin.dsp, field))


def _set_params(struct: Struct, table: dict[str, Any], host: Host) -> None:
    for key, spec in declared(type(struct), "param").items():
        if key in table:
            with blame(key):
                setattr(struct, key, from_session(table[key], struct.fields[key].kind, spec, host.files))
