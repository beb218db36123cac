"""Remote control of a rack over OSC."""
