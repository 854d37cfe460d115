"""Microstructures: which grain each cell belongs to, and how each grain is oriented."""
