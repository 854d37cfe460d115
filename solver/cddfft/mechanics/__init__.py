"""Equilibrium and time stepping: the parts of the solver that are the same for every law."""
