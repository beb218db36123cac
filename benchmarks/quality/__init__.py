"""Scores the product and its peers on real recordings, through the same tasks."""
