"""The corrector's Python half: its settings, its actions and its choice of template."""

import threading
from typing import Any, Self

from jackkaraoke.dsp.melody import Melody
from jackkaraoke.errors import UserError, blame
from jackkaraoke.host.clock import Playhead
from jackkaraoke.host.plugin import Plugin
from jackkaraoke.host.settings import Setting, action, reading
from jackkaraoke.host.values import NewPath
from jackkaraoke.plugins.corrector.cues import COUNT, Cues
from jackkaraoke.plugins.corrector.processor import Correction
from jackkaraoke.plugins.corrector.recorder import Recorder
from jackkaraoke.plugins.corrector.scales import mask_of, pitch_class
from jackkaraoke.plugins.corrector.sources import is_score, load_melody
from jackkaraoke.plugins.guide import Guide, Guiding


class Corrector(Plugin[Correction]):
    """Gives a singer the pitch of a template, a scale or MIDI keys, in their own voice, and adds harmony."""

    engine = Setting[str](
        "The vocoder keeps the timbre, in 20 ms. The fast engine takes 4 ms, for in-ear monitoring.",
        "vocoder",
        choices=("vocoder", "fast"),
    )
    template = Setting[str | None](
        "The pitch to sing: a karaoke plugin's name, a template file, a recording or a score.", None
    )
    templates = Setting[list[str]]("Templates to load ahead, so that switching to them is instant.", [])
    part = Setting[str | None]("The part to sing, by name or number, when the template is a score.", None)
    song = Setting[str | None](
        "The plugin whose position, key and chords are followed. By default, the one named as a template.",
        None,
    )
    notes = Setting[list[str]](
        'The only notes to correct to, such as ["C", "Eb", "G"]. Overrides `scale`.', []
    )

    def build(self) -> Correction:
        self._lock = threading.Lock()  # over the choice of template, which loading threads also make
        self._loaded: dict[tuple[str, str | None], Melody] = {}
        self._in_use: tuple[str | None, str | None] = None, None  # template and part
        self._choices = self._settled_choices = 0
        self._recorder = Recorder(lambda tape: self.post(tape=tape))
        self._cues = Cues()

        self._player_name, player = self._find_player()
        self._song = player if isinstance(player, Guiding) else None
        self._song_melody: Melody | None = None
        playhead = player.playhead() if player else None
        self._guide = self._song.guide() if self._song else Guide(playhead or Playhead())
        correction = Correction(self.host.rate, self.engine == "fast", self._guide, player is not None)
        for number, harmony in enumerate(correction.harmonies, 1):
            self.add_member(f"harmony_{number}", harmony)
            self.add_output(f"harmony_{number}", harmony.voice.out)
        with blame("notes"):
            correction.note_mask = mask_of(map(pitch_class, self.notes))
        return correction

    def start(self) -> None:
        with blame("templates"):
            self._load_all(self.templates)
        with blame("template"):
            self._use(self.template, self.part, self._choices)

    def poll(self) -> None:
        if self._choices == self._settled_choices:  # so that a failed choice is neither shown nor saved
            self.template, self.part = self._in_use
        if self._song and self._song.melody is not self._song_melody:
            old, self._song_melody = self._song_melody, self._song.melody
            if old is not None and len(old.note):
                if self.template:  # the old song's would drag the singer to the wrong tune
                    self._choose(self._player_name, self.part)
                self._recorder.stop()

    def close(self) -> None:
        self._recorder.stop()

    def resume(self, previous: Self) -> None:
        self.fire(self.dsp.seek, previous.seen.position)

    @template.on_change
    def _change_template(self, name: str | None) -> None:
        self._check_name(name)
        self._choose(name, self.part)

    @part.on_change
    def _change_part(self, part: str | None) -> None:
        self._choose(self.template, part)

    @templates.on_change
    def _change_templates(self, names: list[str]) -> None:
        for name in names:
            self._check_name(name)
        self.background("templates", lambda: self._load_all(names))

    @notes.on_change
    def _change_notes(self, notes: list[str]) -> None:
        self.post(note_mask=mask_of(map(pitch_class, notes)))

    @action("Switches to the next of `templates`.")
    def next_template(self) -> None:
        if not self.templates:
            raise UserError("there are no templates to choose from; list them in `templates`")
        after = self.templates.index(self.template) + 1 if self.template in self.templates else 0
        self.template = self.templates[after % len(self.templates)]
        self._choose(self.template, self.part)

    @action("Starts to take down the singer as a new template file. Without a `song`, it restarts the clock.")
    def record(self, file: NewPath) -> None:
        self._recorder.start(file)
        if not self._player_name:
            self.fire(self.dsp.seek, 0.0, playing=True)

    @action("Saves the template that is being recorded.")
    def stop_recording(self) -> None:
        self._recorder.save(None)

    @action("Saves the template that is being recorded under another name, as when its folder is full.")
    def save_recording(self, file: NewPath) -> None:
        self._recorder.save(file)

    @reading("The file that is being recorded, if any.")
    def recording(self) -> str:
        file = self._recorder.file
        return self.host.files.name(file) if file else ""

    @reading(
        f"Up to {COUNT} coming notes, each as its start and end on `position`'s clock, and its MIDI number."
    )
    def cues(self) -> list[float]:
        seen = self.seen
        melody = self._song.melody if self._song and seen.from_song else seen.melody
        coming = self._cues.coming(melody, seen.position)
        key = self._guide.key
        return [round(v, 2) for note in coming for v in (note.start_s, note.end_s, note.midi + key)]

    def _find_player(self) -> tuple[str | None, Plugin[Any] | None]:
        """The plugin that `song` names, or else the one among the templates."""
        named = [
            ("song", self.song),
            ("template", self.template),
            *(("templates", t) for t in self.templates),
        ]
        for key, name in named:
            player = self.peer(name, Plugin, key) if name else None
            if player and player.playhead():
                return name, player
            if name and (player or key == "song"):
                raise UserError(f'{key}: "{name}" is not a karaoke or ensemble plugin; name one that is')
        return None, None

    def _check_name(self, name: str | None) -> None:
        if name is not None and name != self._player_name:
            if self.host.built(name):
                raise UserError(f'"{name}" is not followed; set `song` to it in the session')
            self.host.files.find(name)

    def _choose(self, name: str | None, part: str | None) -> None:
        with self._lock:
            self._choices += 1
            choice = self._choices
        self.background("template", lambda: self._use(name, part, choice))

    def _use(self, name: str | None, part: str | None, choice: int) -> None:
        """The old template stays until this one has loaded, and the latest choice wins."""
        try:
            melody = self._load(name, part)
            with self._lock:
                if choice == self._choices:
                    self.post(melody=melody, from_song=name is not None and name == self._player_name)
                    self._in_use = name, part
        finally:
            self._settled_choices = max(self._settled_choices, choice)

    def _load_all(self, names: list[str]) -> None:
        self._loaded = {_key(name, self.part): self._load(name, self.part) for name in names}

    def _load(self, name: str | None, part: str | None) -> Melody:
        if name is not None and name == self._player_name and not self._song:
            raise UserError(
                f'"{name}" has no voice of its own; set `song` to it, and `template` to its score'
            )
        if name is None or name == self._player_name:
            return Melody()
        return self._loaded.get(_key(name, part)) or load_melody(self.host.files.find(name), part)


def _key(name: str, part: str | None) -> tuple[str, str | None]:
    return name, part if is_score(name) else None
