"""A client of the New Session Manager (NSM): announce, open and save."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from jackkaraoke.control.client import OscClient
from jackkaraoke.errors import UserError
from jackkaraoke.host.saving import read_document
from jackkaraoke.host.session import Session
from jackkaraoke.media.atomic import write_text

OPEN, SAVE = "/nsm/client/open", "/nsm/client/save"
_API = (1, 1)
_GENERAL_ERROR = -1
_OPEN_TIMEOUT_S = 10.0
_GLANCE_S = 0.0005


class Manager:
    """Announces itself on construction, and waits to be told where its project is.

    A UserError from that means that there is no session management, and the program should go on without.
    """

    def __init__(self, url: str) -> None:
        try:
            where = urlsplit(url)
            self._client = OscClient(where.hostname or "", where.port or 0)
        except ValueError as error:
            raise UserError(f"NSM_URL is not an OSC address: {url}") from error
        self._client.send("/nsm/server/announce", "jackkaraoke", ":", "jackkaraoke", *_API, os.getpid())
        for address, args in self._client.receive(_OPEN_TIMEOUT_S):
            if address == OPEN and len(args) == 3:
                self.path, self.client_id = Path(f"{args[0]}.toml"), str(args[2])
                return
            if address == "/error":
                raise UserError(f"the session manager refused us: {args[-1]}")
        raise UserError(f"the session manager at {url} did not answer")

    def session(self, template: Path) -> Path:
        """The project's session file. A new project starts as a copy of `template`."""
        if not self.path.exists():
            original, document = Session(template), read_document(template)
            # The copy's relative names still have to be found.
            document["libraries"] = [str(path.resolve()) for path in (template.parent, *original.libraries)]
            document.pop("connect", None)  # connections are the session manager's business
            write_text(self.path, document.as_string())
        return self.path

    @contextmanager
    def answering(self, request: str) -> Iterator[None]:
        """Tells the manager how the work inside went."""
        try:
            yield
        except UserError as error:
            self._client.send("/error", request, _GENERAL_ERROR, str(error))
            raise
        self._client.send("/reply", request, "OK")

    def poll(self, save: Callable[[], None]) -> None:
        for address, _ in self._client.receive(_GLANCE_S):
            if address == SAVE:
                with suppress(UserError), self.answering(SAVE):
                    save()
