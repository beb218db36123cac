"""The karaoke plugin: plays a song's stems and follows the singer."""
