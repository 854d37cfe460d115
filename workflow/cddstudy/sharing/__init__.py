"""Solving an identical case once, whoever asks for it."""
