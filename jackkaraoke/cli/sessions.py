"""Finds the session that a command was given: the user's own file, or a ready one by its name."""

from pathlib import Path

from jackkaraoke.cli.console import stderr
from jackkaraoke.errors import UserError, suggest
from jackkaraoke.folders import bundled_folder
from jackkaraoke.host.session import Session
from jackkaraoke.media.atomic import replacing
from jackkaraoke.media.audio import SUFFIXES
from jackkaraoke.media.score import SCORE_SUFFIXES

_READY = bundled_folder("sessions")


def session_path(given: Path) -> Path:
    """`karaoke` stands for `karaoke.toml` here, or else for the ready session of that name."""
    if given.suffix.lower() in SUFFIXES:
        raise UserError(f"{given} is a song, not a session; run karaoke, then send it with /song/load")
    if given.suffix.lower() in SCORE_SUFFIXES:
        raise UserError(f"{given} is a score, not a session; run a-cappella, and name it in a-cappella.toml")
    if len(given.parts) != 1 or given.is_file():
        return given
    name = given.name.removesuffix(".toml")
    known = {path.stem: path for folder in (_READY, Path()) for path in sorted(folder.glob("*.toml"))}
    if name not in known:
        raise UserError(f'there is no session "{given}"; {suggest(name, known)}')
    return known[name]


def open_session(given: Path) -> Session:
    """A ready session acts as if it lay in the current folder, where its songs and reports then are."""
    path = session_path(given)
    if not _is_ready(path, given):
        return Session(path)
    return Session(Path(path.name), Session(path).table | {"libraries": [str(_READY)]})


def own_copy(given: Path) -> Path:
    """A ready session is copied here, with the files that it names, to be edited and saved."""
    path = session_path(given)
    if not _is_ready(path, given):
        return path
    text = path.read_text("utf-8")
    for file in sorted(_READY.iterdir()):
        if (file == path or f'"{file.name}"' in text) and not Path(file.name).exists():
            with replacing(Path(file.name)) as temporary:
                temporary.write_bytes(file.read_bytes())
            stderr.print(f"Copied the bundled {file.name} to this folder.")
    return Path(path.name)


def _is_ready(path: Path, given: Path) -> bool:
    return path != given and path.parent == _READY
