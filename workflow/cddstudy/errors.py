"""The ways in which a job can fail, beyond those of a solve."""


class CalibrationError(RuntimeError):
    """The fit has no point to start from."""
