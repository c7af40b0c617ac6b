"""Filters that SciPy lacks: arrays in, arrays out."""
