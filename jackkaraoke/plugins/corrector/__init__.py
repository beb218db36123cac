"""The corrector: anyone sings with a good singer's pitch, in their own voice."""

from jackkaraoke.plugins.corrector.plugin import Corrector

__all__ = ["Corrector"]
