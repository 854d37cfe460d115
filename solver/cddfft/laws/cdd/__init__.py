"""Continuum dislocation dynamics after Luo and Zaiser, and its local limit."""
