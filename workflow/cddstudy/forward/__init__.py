"""The solves that a calibration or a design asks for, on this machine or on a cluster."""
