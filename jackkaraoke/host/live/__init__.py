"""The JACK driver. Only this package needs libjack."""
