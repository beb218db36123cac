"""Timed lyrics: LRC, enhanced LRC, UltraStar and MIDI karaoke."""
