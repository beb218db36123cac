"""Scores the product from outside, on real recordings."""
