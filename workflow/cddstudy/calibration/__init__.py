"""Fitting material parameters to measured stress-strain curves."""
