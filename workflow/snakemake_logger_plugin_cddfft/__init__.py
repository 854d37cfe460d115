"""The name under which Snakemake finds `logger: cddfft`."""

from cddstudy.pipeline.terminal import Terminal as LogHandler

__all__ = ["LogHandler"]
