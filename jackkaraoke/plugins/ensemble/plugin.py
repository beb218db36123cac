"""The ensemble plugin, and its recording of the microphones."""

from pathlib import Path
from typing import Self

from jackkaraoke.errors import UserError
from jackkaraoke.host.plugin import slug
from jackkaraoke.host.settings import Setting, action, reading
from jackkaraoke.host.values import NewPath
from jackkaraoke.plugins.ensemble.recorder import Recorder
from jackkaraoke.plugins.ensemble.rehearsal import Rehearsal


class Ensemble(Rehearsal):
    """Follows an a cappella group through a score, and sings the parts that are missing.

    Every part has an output port, silent unless the part is missing.
    """

    record_to = Setting[NewPath | None]("The folder for `record`; `takes` beside the session if unset.", None)

    _recorder: Recorder | None = None
    _was_recording = False
    _recorded: tuple[Path, ...] = ()

    def poll(self) -> None:
        if self._recorder:
            try:
                if lost_s := self._recorder.save(self.dsp.tape, self.seen.taped):
                    self.report("record", f"the disk was too slow, and {lost_s:.1f} s were lost")
            except UserError as error:
                self._stop_recording()
                self.report("record", str(error))

    def close(self) -> None:
        self._was_recording = self.recording()
        self.record(False)

    def resume(self, previous: Self) -> None:
        super().resume(previous)
        self.record(previous._was_recording or previous.recording())

    @action("Starts saving each microphone to a new file; 0 stops.")
    def record(self, on: bool = True) -> None:
        if on and not self._recorder:
            names = [f"{slug(self.score.stem)}-{source}" for source in self._sung_by]
            folder = self.record_to or self.host.files.place("takes")
            self._recorder = Recorder(folder, names, self.host.rate, self.seen.taped)
            self._recorded = tuple(self._recorder.paths)
        elif not on:
            self.poll()
            self._stop_recording()

    @reading("Whether the microphones are being saved.")
    def recording(self) -> bool:
        return self._recorder is not None

    @reading("The files of the latest recording.")
    def recorded(self) -> list[str]:
        return [path.name for path in self._recorded]

    def _stop_recording(self) -> None:
        if self._recorder:
            self._recorder.close()
        self._recorder = None
