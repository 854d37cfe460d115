"""Rotations, lattices, slip systems and elasticity.

The crystal frame has x along a1 and z along c. An orientation is the matrix g that turns sample
components into crystal components; Euler angles are Bunge's, in radians unless their name says deg.
"""
