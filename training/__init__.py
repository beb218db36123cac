"""The recipe for the separator's weights. Run `python -m training --help` in a checkout."""
