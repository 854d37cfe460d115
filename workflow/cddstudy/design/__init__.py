"""Searching for a microstructure: its keys, its method, its figures and its part of the report."""
