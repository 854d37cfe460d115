"""Microstructures: which grain each cell belongs to, and how each grain is oriented."""

from cddfft.microstructure.build import build_microstructure, grid_of
from cddfft.microstructure.grains import Microstructure

__all__ = ["Microstructure", "build_microstructure", "grid_of"]
