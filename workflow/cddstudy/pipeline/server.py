"""The warm process: python -m cddstudy.pipeline.server LISTENER

It imports what a rule needs once, and forks for each job, so that jobs stay apart without each starting Python.
It has one thread only, as forking requires.
"""

import gc
import marshal
import multiprocessing
import os
import signal
import socket
import sys
import tempfile
from contextlib import suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def _job(arguments: list[str], folder: str, environment: dict[str, str]) -> None:
    """In the fork, as if the client had run the command."""
    from cddstudy.exit_codes import end_with_parent
    from cddstudy.pipeline.job_process import end_quietly_on_ctrl_c, main

    end_with_parent()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None
    end_quietly_on_ctrl_c()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
    sys.exit(main(*arguments))


class Server:
    def __init__(self, listener: socket.socket) -> None:
        self._listener = listener
        self._jobs: dict[socket.socket, BaseProcess] = {}  # by the line to its client
        self._forsaken: set[socket.socket] = set()

    def _start_job(self) -> None:
        from cddstudy.pipeline.preload import preload

        line, _ = self._listener.accept()
        try:
            size = int.from_bytes(line.recv(4, socket.MSG_WAITALL))
            command, folder, environment = marshal.loads(line.recv(size, socket.MSG_WAITALL))
            arguments = command[command.index("cddstudy.pipeline") + 1 :]
            preload(rule=arguments[1])
            # Or the collector would make each job copy the memory that it shares.
            gc.freeze()
            job = multiprocessing.get_context("fork").Process(target=_job, args=(arguments, folder, environment))
            job.start()
        except Exception:  # the client then runs the job by itself, and so reports what is wrong
            line.close()
        else:
            self._jobs[line] = job

    def _pass_on_signal(self, line: socket.socket) -> None:
        """A client that is gone was killed, and so is its job."""
        number = b""
        with suppress(OSError):
            number = line.recv(1)
        if not number:
            self._forsaken.add(line)
        if (job := self._jobs[line]).pid and job.is_alive():
            os.kill(job.pid, number[0] if number else signal.SIGKILL)

    def _report_end(self, line: socket.socket) -> None:
        job = self._jobs.pop(line)
        self._forsaken.discard(line)
        job.join()
        with suppress(OSError), line:
            line.sendall(str(job.exitcode).encode())
        job.close()

    def serve(self) -> None:
        """Until Snakemake has ended. Jobs that outlast it are told to save their work and end."""
        doors: list[Any] = [sys.stdin, self._listener]
        while doors or self._jobs:
            ready = wait([*doors, *self._jobs.keys() - self._forsaken, *(job.sentinel for job in self._jobs.values())])
            for line, job in list(self._jobs.items()):
                if job.sentinel in ready:
                    self._report_end(line)
                elif line in ready:
                    self._pass_on_signal(line)
            if sys.stdin in ready:
                doors = []
                for job in self._jobs.values():
                    job.terminate()
            elif self._listener in ready:
                self._start_job()


def main(listener: str) -> None:
    # Signals to the whole group are for the jobs. This process stays, to say how they ended.
    signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    gc.set_threshold(50_000)  # a figure makes many objects, and few of them are garbage
    Server(listening := socket.socket(fileno=int(listener))).serve()
    with suppress(OSError):
        os.unlink(address := listening.getsockname())
        os.rmdir(os.path.dirname(address))
    os._exit(0)  # Snakemake waits for this, and nothing needs saving


if __name__ == "__main__":
    main(*sys.argv[1:])
