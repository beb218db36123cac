"""Runs the command line as `python -m jackkaraoke`."""

from jackkaraoke.cli.main import main

main()
