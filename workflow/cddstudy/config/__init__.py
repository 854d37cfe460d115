"""A whole config, with its studies, calibrations and designs."""
