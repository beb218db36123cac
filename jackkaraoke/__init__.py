"""A headless JACK rack of live voice plugins. The public Python API is `jackkaraoke.api` alone."""
