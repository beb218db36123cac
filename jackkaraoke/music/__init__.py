"""Notes, by name and by pitch. A note is a MIDI number, with a fraction where it has one."""
