"""Turns the names in a session, or in an OSC message, into paths."""

from collections.abc import Sequence
from pathlib import Path

from jackkaraoke.errors import UserError, suggest


class Files:
    """Names are relative to the session's folder, or failing that to one of its libraries."""

    def __init__(self, folder: Path, libraries: Sequence[Path] = ()) -> None:
        self.folder = folder
        self.roots = [root.resolve() for root in (folder, *libraries)]
        #: Set once names start to come from the network, which may reach only what lies under `roots`.
        self.confined = False

    def find(self, name: str) -> Path:
        """A file or folder that exists."""
        candidates = [self._under(root, name) for root in self.roots]
        allowed = [path for path in candidates if self.allows(path)] or [self.place(name)]
        try:
            if found := next((path for path in allowed if path.exists()), None):
                return found
            beside = [path.name for path in allowed[0].parent.glob("*")]
        except OSError as error:
            raise UserError(f'cannot open "{name}": {error.strerror}') from error
        fix = suggest(allowed[0].name, beside)
        if not fix.endswith("?"):
            fix = "check the path, which is relative to the session file"
        raise UserError(f'there is no file "{name}"; {fix}')

    def place(self, name: str) -> Path:
        """Where something may be written. It need not exist."""
        path = self._under(self.roots[0], name)
        if not self.allows(path):
            raise UserError(f'"{name}" is outside the session\'s folder; add its folder to `libraries`')
        return path

    def allows(self, path: Path) -> bool:
        return not self.confined or any(path.resolve().is_relative_to(root) for root in self.roots)

    def name(self, path: Path) -> str:
        """What to write in a session so that it finds `path` again."""
        return str(path.relative_to(self.roots[0]) if path.is_relative_to(self.roots[0]) else path)

    @staticmethod
    def _under(root: Path, name: str) -> Path:
        try:
            return (root / Path(name).expanduser()).resolve()
        except (OSError, RuntimeError, ValueError) as error:
            raise UserError(f"{name!r} is not a usable path: {error}") from error
