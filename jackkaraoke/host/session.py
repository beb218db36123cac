"""Reads a session file and checks all of it that does not depend on the plugins."""

import re
import tomllib
from pathlib import Path
from typing import Any

from jackkaraoke.errors import UserError, blame
from jackkaraoke.host.files import Files
from jackkaraoke.host.settings import Setting, read_settings, refuse_unknown, settings_of
from jackkaraoke.media.text import read_text

FORMAT = 1
_RESERVED = ("host", "ping", "pong", "error", "subscribe", "unsubscribe", "sync")


class OscSettings:
    """The `[osc]` table."""

    host = Setting[str]("The address to listen on; `0.0.0.0` opens the rack to the network.", "127.0.0.1")
    port = Setting[int]("The UDP port to listen on.", 9000, low=0, high=65535)
    allow = Setting[list[str]]("If given, the only addresses or networks obeyed besides loopback.", [])
    receivers = Setting[list[str]]("Fixed receivers of state, each `host:port` or `host:port/pattern`.", [])
    query_port = Setting[int | None]("The TCP port to serve OSCQuery on, if any.", None, low=0, high=65535)
    maps = Setting[list[str]]("OSC maps: files, or the names of bundled ones.", [])


class SyncSettings:
    """The `[sync]` table."""

    timebase = Setting[str | None]("The player that drives JACK transport as timebase master.", None)
    midi_clock = Setting[str | None]("The player whose beat goes to the `sync_midi` port.", None)


class Session:
    """A session file's contents."""

    format = Setting[int]("The version of the session format: `format = 1`.", low=1)
    inputs = Setting[list[str]]("The JACK audio inputs.", [])
    midi_inputs = Setting[list[str]]("The JACK MIDI inputs.", [])
    libraries = Setting[list[Path]]("Folders, besides the session's own, that OSC may load from.", [])
    connect = Setting[dict[str, list[str]]]("For each of our ports, the JACK ports to connect it to.", {})

    def __init__(self, path: Path, table: dict[str, Any] | None = None) -> None:
        """Reads `path`, unless `table` is given to stand for its contents."""
        self.path = path
        self.osc, self.sync = OscSettings(), SyncSettings()
        with blame(path):
            self.table = read_toml(path, FORMAT) if table is None else table
            files = Files(path.parent)
            refuse_unknown(self.table, [*settings_of(Session), "plugins", "osc", "sync"])
            read_settings(self, self.table, files)
            for key, part in {"osc": self.osc, "sync": self.sync}.items():
                section = subtable(self.table, key)
                with blame(key):
                    refuse_unknown(section, list(settings_of(type(part))))
                    read_settings(part, section, files)
            plugins = subtable(self.table, "plugins")
            with blame("plugins"):
                self.plugins = {name: subtable(plugins, name) for name in plugins}
                _check_names(list(self.plugins), _RESERVED)
            with blame("inputs"):
                _check_names(self.inputs + self.midi_inputs, ())


def read_toml(path: Path, newest_format: int) -> dict[str, Any]:
    """A TOML file of ours, refused if a later release wrote it."""
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"not valid TOML: {error}") from error
    except RecursionError as error:
        raise UserError("not valid TOML: it is nested too deeply") from error
    if type(table.get("format")) is int and table["format"] > newest_format:
        raise UserError(f"format: this release reads up to {newest_format}; upgrade jackkaraoke")
    return table


def subtable(table: dict[str, Any], key: str) -> dict[str, Any]:
    found = table.get(key, {})
    if not isinstance(found, dict):
        raise UserError(f"{key}: expected a table; give it a heading in square brackets")
    return found


def _check_names(names: list[str], reserved: tuple[str, ...]) -> None:
    for index, name in enumerate(names):
        if not re.fullmatch(r"[\w-]{1,40}", name):
            raise UserError(f"{name!r} cannot be a name; use up to 40 letters, digits, _ and -")
        if name in reserved or name in names[:index]:
            raise UserError(f'the name "{name}" is taken; choose another')
