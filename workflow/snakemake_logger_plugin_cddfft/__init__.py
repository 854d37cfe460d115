"""`logger: cddfft` for Snakemake. Every Snakemake in the environment imports this, so it imports cddstudy on use."""

import logging

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        from cddstudy.pipeline.terminal import Terminal

        self._terminal = Terminal(self.common_settings, self.format)

    def emit(self, record: logging.LogRecord) -> None:
        self._terminal.show(record)

    def close(self) -> None:
        self._terminal.close()
        super().close()
