"""Follows an a cappella group through a score, and sings the parts that are missing."""

from jackkaraoke.plugins.ensemble.plugin import Ensemble

__all__ = ["Ensemble"]
