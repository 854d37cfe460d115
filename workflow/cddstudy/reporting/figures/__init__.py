"""Figures. `catalogue` decides which ones a study gets, from what it sweeps; the other modules draw them."""
