"""Memory and time that a case will need, from its size. The constants are fitted to docs/performance.md."""

import itertools
import math

from cddfft.cases.case import Case
from cddfft.cases.phase import Phase
from cddfft.cases.phase_checks import stiffness_contrast
from cddfft.errors import InputError
from cddfft.files.memory_limit import memory_limit
from cddfft.laws.declaration import Size
from cddfft.quantities import SLIP_IN_TWINS, TENSOR_FIELDS
from cddfft.schema.load import CreepLeg, General, Hold, legs_of

# The interpreter and its libraries while kernels compile.
_BASE_BYTES = 350e6
# However small the grid, an iteration spends as long in Python as on so many cells.
_PYTHON_CELLS = 1000


def strain_travelled(case: Case) -> float:
    """Roughly: it takes all strain-driven steps to act on one component."""
    strain = travelled = 0.0
    for leg in legs_of(case.load):
        if isinstance(leg, General):
            travelled += leg.duration_s * max(abs(rate or 0) for row in leg.rate for rate in row)
        elif isinstance(leg, CreepLeg):
            travelled += leg.max_strain / 2  # for each of its two legs
        elif not isinstance(leg, Hold):
            travelled += abs(leg.strain - strain)
            strain = leg.strain
    return travelled


def _snapshots(case: Case) -> int:
    ends = [0.0, *(leg.strain for leg in legs_of(case.load) if not isinstance(leg, General | Hold | CreepLeg))]
    strains = case.output.snapshot_strains
    crossings = sum(
        min(start, end) <= strain <= max(start, end) and strain != start
        for start, end in itertools.pairwise(ends)
        for strain in strains[:100]
    )
    return 1 + max(crossings, len(strains)) + len(case.output.snapshot_times_s)


def _size(phase: Phase, shape: tuple[int, ...], grains: int) -> Size:
    """As if the phase filled the sample."""
    return Size(shape, math.prod(shape), grains, phase.slip_count, phase.twin_count, len(phase.reorienting_twins))


def _state_bytes(case: Case, phase: Phase, size: Size) -> float:
    per_cell = 450 + 24 * (size.systems + size.twins)
    if phase.slips_in_twins:
        per_cell += 24 * 9  # the rows of their sum
    if phase.sliding:
        per_cell += 160  # five more rows of iterates, and their strain
    return size.cells * per_cell + phase.law.cost_of(size, case.model).memory_bytes


def memory_bytes(case: Case, shape: tuple[int, ...], grains: int) -> float:
    """An estimate of the peak, on the high side."""
    phases = case.each_phase
    systems, twins = sum(each.slip_count for each in phases), sum(each.twin_count for each in phases)
    rows = dict.fromkeys(case.law.twin_fields, twins) | {SLIP_IN_TWINS: twins * systems}
    snapshot = sum(72 if name in TENSOR_FIELDS else 4 * rows.get(name, systems) for name in case.stored_fields)
    state = max(_state_bytes(case, each, _size(each, shape, grains)) for each in phases)
    # The last snapshot takes the place of the iterates.
    return _BASE_BYTES + state + math.prod(shape) * (_snapshots(case) - 0.7) * snapshot


def _work(case: Case, phase: Phase, size: Size) -> float:
    """Of an iteration, in cells with twelve slip systems."""
    systems = max(1, len(phase.material.systems) + 2 * size.twins + 3 * size.reorienting) / 12
    return (size.cells + _PYTHON_CELLS + phase.law.cost_of(size, case.model).extra_cells) * systems


def run_seconds(case: Case, shape: tuple[int, ...], grains: int) -> float:
    """A generous estimate for one thread, to ask a scheduler for."""
    legs = legs_of(case.load)
    increments = sum(leg.increments or 40 for leg in legs) + strain_travelled(case) / case.numerics.max_strain_step
    iterations = 30 * increments * max(1, math.log10(case.numerics.tolerance) ** 2 / 9)
    work = max(_work(case, each, _size(each, shape, grains)) for each in case.each_phase)
    return iterations * work * 1e-6 * stiffness_contrast(case.each_phase) ** 0.5


def check_memory(case: Case, shape: tuple[int, ...], grains: int) -> None:
    """Refuse a case that cannot fit, before anything large is allocated."""
    needed, (present, owner) = memory_bytes(case, shape, grains), memory_limit()
    if needed > 1.25 * present:
        raise InputError(
            f"microstructure: {math.prod(shape):,} cells need about {needed / 1e9:,.1f} GB of memory, over {owner} "
            f"limit of {present / 1e9:,.1f} GB; use fewer cells or snapshots, or more memory"
        )
