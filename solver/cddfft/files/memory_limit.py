"""How much memory this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def _cgroup_limits(membership: Path, root: Path) -> Iterator[int]:
    """Schedulers and containers set them, on our control group or on one above it, in version 1 or 2."""
    lines = []
    with suppress(OSError):
        lines = membership.read_text().splitlines()
    for line in lines:
        if line.count(":") < 2:
            continue
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        mount, file = (root / controllers, "memory.limit_in_bytes") if controllers else (root, "memory.max")
        group = Path(name.lstrip("/"))
        # A container sees its own group at the mount point, which is the last of the parents.
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # no limit reads "max"
                yield int((mount / folder / file).read_text())


def memory_limit(
    membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")
) -> tuple[float, str]:
    """In bytes, and whose limit it is."""
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else math.inf
    cgroup = min(_cgroup_limits(membership, root), default=math.inf)
    return (cgroup, "this job's or container's (cgroup)") if cgroup < machine else (machine, "this machine's")
