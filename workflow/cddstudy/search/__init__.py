"""Searches that run the solver many times. Calibration fits material parameters to measured curves."""
