"""The karaoke plugin: plays a song's stems and follows the singer."""

from jackkaraoke.plugins.karaoke.plugin import Karaoke

__all__ = ["Karaoke"]
