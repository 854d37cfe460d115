"""Studies on top of cddfft: sweeps, fits, figures, the report and the command line.

Its public interface is the command `cddfft`, the config and the files that it writes.
"""
