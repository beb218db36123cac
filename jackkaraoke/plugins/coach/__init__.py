"""The coach plugin: live pitch and chords, and marks against a song."""

from jackkaraoke.plugins.coach.plugin import Coach

__all__ = ["Coach"]
