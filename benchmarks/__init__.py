"""Measures the product beside its peers; docs/figures.md has the method."""
