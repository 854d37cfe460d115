"""A job's log, as the job writes it and as the terminal reads it. It reaches the terminal from a cluster too."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

# Set while the terminal shows errors from the logs, so that jobs need not print them.
WATCHED_VARIABLE = "CDDFFT_WATCHED"
_TAIL_BYTES = 1000


def progress_line(done: float, strain: float, stress: float) -> str:
    return f"{100 * done:3.0f}%  strain {strain:.5f}  stress {stress / 1e6:.1f} MPa"


class Activity(NamedTuple):
    done: float = 0.0
    compiling: bool = False
    trial: str = ""  # of a calibration or a design


def activity_in(log: Path) -> Activity:
    text = ""
    with suppress(OSError), log.open("rb") as file:
        file.seek(max(0, file.seek(0, 2) - _TAIL_BYTES))
        text = file.read().decode(errors="replace")
    shares, trials = re.findall(r"^ *(\d+)%", text, re.M), re.findall(r"^(trial \d+: .*?) at ", text, re.M)
    compiling = text.rstrip().rpartition("\n")[2].startswith("compiling")
    trials += re.findall(r"solving the winners again", text)
    return Activity(int(shares[-1]) / 100 if shares else 0.0, compiling, trials[-1] if trials else "")


def error_in(log: Path) -> str:
    """From its first error to its end."""
    with suppress(OSError):
        if found := re.search(r"^error: .*", log.read_text(encoding="utf-8", errors="replace"), re.M | re.S):
            return found[0].rstrip()
    return ""
