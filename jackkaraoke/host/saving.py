"""Writes a rack's live values back into its session, keeping the user's comments and layout."""

from collections.abc import Iterable, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from jackkaraoke.errors import UserError
from jackkaraoke.host.plugin import Plugin
from jackkaraoke.host.processor import declared
from jackkaraoke.host.settings import settings_of
from jackkaraoke.host.values import to_plain
from jackkaraoke.media.atomic import write_text
from jackkaraoke.media.text import read_text

#: By key path under `plugins`: (plugin, key) or (plugin, member, key). None stands for an absent key.
Values = dict[tuple[str, ...], Any]


def current_values(plugins: Iterable[Plugin[Any]]) -> Values:
    values: Values = {}
    for plugin in plugins:
        for name in settings_of(type(plugin)):
            values[plugin.name, name] = to_plain(getattr(plugin, name), plugin.host.files)
        for path, struct in [((), plugin.dsp), *(((name,), s) for name, s in plugin.members.items())]:
            for name, spec in declared(type(struct), "param").items():
                value = getattr(plugin.host.exchange.seen(struct), name)
                values[(plugin.name, *path, name)] = spec.choices[value] if spec.choices else value
    return values


def apply_changes(session: MutableMapping[str, Any], before: Values, now: Values) -> None:
    """Touches only what differs, so that edits made to the file meanwhile survive."""
    for (plugin, *members, key), value in now.items():
        if value == before.get((plugin, *members, key)):
            continue
        table = session.get("plugins", {}).get(plugin)
        if table is None:
            raise UserError(f'the session file no longer has a plugin "{plugin}"; put it back to save')
        for member in members:
            if member not in table:
                table[member] = tomlkit.inline_table() if isinstance(session, tomlkit.TOMLDocument) else {}
            table = table[member]
        if value is None:
            table.pop(key, None)
        elif isinstance(value, dict) and key in table:
            for gone in set(table[key]) - set(value):
                del table[key][gone]
            table[key].update(value)
        else:
            table[key] = value


def save_changes(path: Path, before: Values, now: Values) -> None:
    document = read_document(path)
    apply_changes(document, before, now)
    write_text(path, document.as_string())


def read_document(path: Path) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(read_text(path))
    except (TOMLKitError, UserError) as error:
        raise UserError(f"{path.name} was left as it is, because it cannot be read: {error}") from error
