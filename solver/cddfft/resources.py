"""Memory and time that a case will need, from its size. The constants are fitted to docs/performance.md."""

import itertools
import math
import os

from cddfft.errors import InputError
from cddfft.result import TENSORS
from cddfft.schema.case import Case
from cddfft.schema.load import General, Hold, legs_of

# The interpreter and its libraries while kernels compile.
_BASE_BYTES = 350e6
_SYSTEM_FIELDS = {"elastic": 0, "power_law": 4, "cdd_local": 7, "cdd": 7}


def strain_travelled(case: Case) -> float:
    """Roughly: it takes all strain-driven steps to act on one component."""
    strain = travelled = 0.0
    for leg in legs_of(case.load):
        if isinstance(leg, General):
            travelled += leg.duration_s * max(abs(rate or 0) for row in leg.F_rate_per_s for rate in row)
        elif not isinstance(leg, Hold):
            travelled, strain = travelled + abs(leg.strain - strain), leg.strain
    return travelled


def _snapshots(case: Case) -> int:
    ends = [0.0, *(leg.strain for leg in legs_of(case.load) if not isinstance(leg, General | Hold))]
    strains = case.output.snapshot_strains
    crossings = sum(
        min(start, end) <= strain <= max(start, end) and strain != start
        for start, end in itertools.pairwise(ends)
        for strain in strains[:100]
    )
    return 1 + max(crossings, len(strains)) + len(case.output.snapshot_times_s)


def _filter_points(case: Case, shape: tuple[int, ...], grains: int) -> float:
    """Sites in the padded boxes of all grains."""
    if (case.model.law, case.model.gradient) != ("cdd", "filtered"):
        return 0
    counts = [count for count in shape if count > 1] or [1]
    width = 1.4 * (math.prod(shape) / grains) ** (1 / len(counts))
    return grains * math.prod(
        count if width >= count else width + 8 * case.model.filter_width_cells for count in counts
    )


def memory_bytes(case: Case, shape: tuple[int, ...], grains: int) -> float:
    """An estimate of the peak, on the high side."""
    cells, law, wanted = math.prod(shape), case.model.law, case.output.fields
    systems = 0 if law == "elastic" else len(case.material.systems)
    tensors = len(TENSORS) if wanted is None else len(set(wanted) & set(TENSORS))
    snapshot = 72 * tensors + 4 * systems * (_SYSTEM_FIELDS[law] if wanted is None else len(wanted) - tensors)
    # The last snapshot takes the place of the iterates.
    per_cell = 450 + 56 * systems + (_snapshots(case) - 0.7) * snapshot
    scratch = points = 0.0
    if law == "cdd":
        per_cell += 90
        # A chunk holds whole grains, and Voronoi grains reach about twice the mean size.
        scratch = min(cells, 2 * cells / grains + 2048) * (900 + 100 * systems) + grains * 100 * systems
        points = _filter_points(case, shape, grains)
        scratch += min(1, 2 / grains + 2048 / cells) * points * 6 * systems + points / grains * 1200
    return _BASE_BYTES + cells * per_cell + scratch + 4 * points


def run_seconds(case: Case, shape: tuple[int, ...], grains: int) -> float:
    """A generous estimate for one thread, to ask a scheduler for."""
    legs = legs_of(case.load)
    increments = sum(leg.increments or 40 for leg in legs) + strain_travelled(case) / case.numerics.max_strain_step
    iterations = 30 * increments * max(1, math.log10(case.numerics.tolerance) ** 2 / 9)
    systems = max(1, len(case.material.systems)) / 12
    work = math.prod(shape) + 0.3 * _filter_points(case, shape, grains)
    return iterations * work * 1e-6 * systems


def check_memory(case: Case, shape: tuple[int, ...], grains: int) -> None:
    """Refuse a case that cannot fit in this machine, before anything large is allocated."""
    if hasattr(os, "sysconf"):
        needed, present = memory_bytes(case, shape, grains), os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if needed > 1.25 * present:
            raise InputError(
                f"microstructure: {math.prod(shape):,} cells need about {needed / 1e9:.0f} GB of memory, over this "
                f"machine's limit of {present / 1e9:.0f} GB; use fewer cells or snapshots, or a larger machine"
            )
