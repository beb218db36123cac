"""Whole-recording work, off the audio thread."""
