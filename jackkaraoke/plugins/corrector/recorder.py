"""Records a template from the live singer."""

from collections.abc import Callable
from pathlib import Path

from jackkaraoke.analysis.template import tidy
from jackkaraoke.dsp.melody import Melody
from jackkaraoke.errors import UserError
from jackkaraoke.media.template import HOP_S, LONGEST_S, Template, write_template


class Recorder:
    def __init__(self, post: Callable[[Melody], None]) -> None:
        """`post` gives the audio thread a tape to write on."""
        self.file: Path | None = None
        self._post, self._tape = post, Melody()

    def start(self, file: Path) -> None:
        if self.file:
            raise UserError(f"{self.file.name} is being recorded; send stop_recording first")
        _refuse_to_replace(file)
        self._load(file, round(LONGEST_S / HOP_S))

    def save(self, other_file: Path | None) -> None:
        """Ends the recording. If the file cannot be written, the recording goes on."""
        if not self.file:
            raise UserError("nothing is being recorded; start with record")
        file, template = other_file or self.file, tidy(Template(self._tape.note, self._tape.level_db))
        if not template.note.any():
            self._load(None, 0)
            raise UserError(f"nothing was sung while the clock ran, so {file.name} was not written")
        _refuse_to_replace(file)
        write_template(file, template)
        self._load(None, 0)

    def stop(self) -> None:
        """Saves the recording, if there is one."""
        if self.file:
            self.save(None)

    def _load(self, file: Path | None, rows: int) -> None:
        self.file, self._tape = file, Melody(rows, HOP_S)
        self._post(self._tape)


def _refuse_to_replace(file: Path) -> None:
    if file.exists():
        raise UserError(f"{file.name} exists already; give a new name")
