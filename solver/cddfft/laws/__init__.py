"""Constitutive laws. docs/architecture.md shows how to add one."""
