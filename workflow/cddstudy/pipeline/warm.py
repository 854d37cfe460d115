"""Starting the warm process, from which a run's local jobs are forked, and ending it with the run."""

import atexit
import os
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

# Set to 1, every job starts a Python of its own.
FRESH_VARIABLE = "CDDFFT_FRESH_JOBS"
# A fork would not have the threads of these libraries. The solver has its own.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WarmProcess:
    def __init__(self) -> None:
        self._address = ""

    def start(self) -> None:
        """Jobs can connect at once, and wait until it is ready. If it cannot start, they do without it."""
        # The system libraries of macOS do not survive a fork.
        if sys.platform != "linux" or os.environ.get(FRESH_VARIABLE) == "1":
            return
        with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
            folder = tempfile.TemporaryDirectory(prefix="cddfft-", ignore_cleanup_errors=True)  # for this user alone
            atexit.register(folder.cleanup)
            listener.bind(address := os.path.join(folder.name, "jobs"))
            listener.listen(socket.SOMAXCONN)
            command = [sys.executable, "-P", "-m", "cddstudy.pipeline.server", str(listener.fileno())]
            # It ends when its input closes, which happens even if Snakemake is killed.
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], env=os.environ | _ONE_THREAD
            )
            atexit.register(process.communicate)
            self._address = address

    def before_command(self) -> list[str]:
        """The words that send a job's command to it; none if it is not running."""
        client = str(Path(__file__).with_name("client.py"))
        return [sys.executable, "-I", "-S", client, self._address] if self._address else []
