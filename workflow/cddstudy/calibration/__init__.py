"""Fitting a material to measurements: its keys, its method, its figures and its part of the report."""
