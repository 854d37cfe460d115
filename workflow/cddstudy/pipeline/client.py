"""What Snakemake starts in a job's place: client.py SOCKET PYTHON ARGUMENTS...

It hands the command to the warm process, passes signals on, and ends as the job ended. If that process does not
answer, it runs the command itself. It starts without `site`, so it imports only the standard library.
"""

import marshal
import os
import signal
import socket
import sys
from contextlib import suppress


def _ask(address: str, command: list[str]) -> int | None:
    """The job's exit code, which is minus the signal if one killed it; None if the warm process is gone."""
    received: list[int] = []
    with suppress(OSError), socket.socket(socket.AF_UNIX) as line:

        def pass_on(number: int, _: object) -> None:
            received.append(number)
            with suppress(OSError):
                line.send(bytes([number]))

        line.connect(address)
        request = marshal.dumps((command, os.getcwd(), dict(os.environ)))
        line.sendall(len(request).to_bytes(4) + request)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, pass_on)
        if answer := line.recv(16):
            return int(answer)
    return 128 + received[0] if received else None


def main(address: str, *command: str) -> int:
    signal.signal(signal.SIGINT, lambda number, _: sys.exit(128 + number))
    code = _ask(address, list(command))
    if code is None:
        os.execv(command[0], command)
    if code < 0:
        with suppress(OSError):  # SIGKILL has no handler to remove
            signal.signal(-code, signal.SIG_DFL)
        os.kill(os.getpid(), -code)
    return code


if __name__ == "__main__":
    raise SystemExit(main(*sys.argv[1:]))
