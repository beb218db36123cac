"""Splits a recording into vocals, harmonic instruments and drums."""
