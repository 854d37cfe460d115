"""What Snakemake starts in a job's place: client.py SOCKET PYTHON ARGUMENTS...

It hands the command to the warm process, passes signals on, and ends as the job ended. If that process does not
answer, it runs the command itself. It starts without `site`, and takes `signal` and `socket` as their built-in
cores, since those two modules would double its time.
"""

import _signal as signal
import _socket as socket
import marshal
import os
import sys


def _ask(address: str, command: tuple[str, ...]) -> int | None:
    """The job's exit code, which is minus the signal if one killed it; None if the warm process is gone."""
    line, received = socket.socket(socket.AF_UNIX), []

    def pass_on(number: int, _: object) -> None:
        received.append(number)
        line.send(bytes([number]))

    try:
        line.connect(address)
        request = marshal.dumps((list(command), os.getcwd(), dict(os.environ)))
        line.sendall(len(request).to_bytes(4) + request)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, pass_on)
        return int(line.recv(16))
    except (OSError, ValueError):
        return 128 + received[0] if received else None
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def main(address: str, *command: str) -> int:
    signal.signal(signal.SIGINT, lambda number, _: sys.exit(128 + number))
    code = _ask(address, command)
    if code is None:
        os.execv(command[0], command)
    if code < 0:
        os.kill(os.getpid(), -code)
        return 128 - code  # Python ignores that signal
    return code


if __name__ == "__main__":
    raise SystemExit(main(*sys.argv[1:]))
