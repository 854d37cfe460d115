"""Constitutive laws. docs/new-law.md shows how to add one."""
