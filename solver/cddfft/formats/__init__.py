"""Readers of microstructures and orientations, one for each file format."""
