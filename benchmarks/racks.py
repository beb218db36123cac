"""The racks that the timing sections run, and the real recordings that feed them."""

from pathlib import Path
from typing import Any, NamedTuple

_SINGERS = {"soprano": "Soprano", "alto": "Alto", "bass": "Bass"}
_MORE_SINGERS = {"soprano_2": "Soprano", "alto_2": "Alto", "bass_2": "Bass"}


class Setup(NamedTuple):
    plugins: dict[str, Any]
    feeds: dict[str, Path]  # by input

    def only(self, name: str, **keys: Any) -> "Setup":
        """One plugin alone, with some keys changed; None takes a key out."""
        table = {key: value for key, value in (self.plugins[name] | keys).items() if value is not None}
        return Setup({name: table}, self.feeds)

    def changed(self, name: str, **keys: Any) -> "Setup":
        """The same change, with the other plugins kept."""
        return Setup(self.plugins | self.only(name, **keys).plugins, self.feeds)


def full_rack(data: Path, *, six: bool = False) -> Setup:
    """Every type at work: three singers and one corrector, or six of each."""
    singer, group = min(data.glob("singers/*")), min(data.glob("groups/choir*_rubato"))
    song = data / "songs" / (singer / "song.txt").read_text().strip() / "mixture.flac"
    singers = _SINGERS | (_MORE_SINGERS if six else {})
    parts = {part: [mic for mic in singers if singers[mic] == part] for part in singers.values()}
    channels = {"split": ["split_mix_l", "split_mix_r"], "song": ["song_mix_l", "song_mix_r"]}
    plugins: dict[str, Any] = {
        "split": {"type": "splitter", "source": ["left", "right"]},
        "song": {"type": "karaoke", "song": str(song), "mic": "mic", "follow": True, "playing": True},
        "lead": {"type": "corrector", "mic": "mic", "template": "song"},
        "coach": {"type": "coach", "mic": "mic", "song": "song"},
        "choir": {"type": "ensemble", "score": str(group / "score.mid"), "singers": parts, "playing": True},
        "main": {"type": "mixer", "channels": channels | {"lead": "lead_out", "choir": "choir_mix"}},
    }
    plugins["choir"]["missing"], plugins["main"]["lead"] = ["Tenor"], {"echo": 0.3}
    for mic in list(singers)[1:] if six else ():
        plugins[f"tune_{mic}"] = {"type": "corrector", "mic": mic, "scale": "chromatic"}
    feeds = {
        "left": song,
        "right": min(data.glob("songs/medleydb*/mixture.flac")),
        "mic": singer / "rubato.flac",
    }
    return Setup(plugins, feeds | {mic: group / f"{part}.flac" for mic, part in singers.items()})
