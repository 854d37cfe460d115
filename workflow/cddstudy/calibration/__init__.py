"""Fitting material parameters to measured stress-strain curves."""


class CalibrationError(RuntimeError):
    """The fit has no point to start from."""
