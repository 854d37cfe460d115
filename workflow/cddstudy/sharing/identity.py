"""Which cases one solve can serve: those that take the same increments, and so give the same numbers."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Case, Output
from cddfft.cases.material import load_material
from cddfft.mechanics.load_path import load_path
from cddfft.mechanics.loading import planned_segments
from cddfft.schema.load import General, LoadStep
from cddfft.schema.numerics import Numerics

from cddstudy.planning.naming import short_hash
from cddstudy.planning.planned_case import identity_of

_DESCRIPTIONS = {"name": "", "sources": (), "calibration": None, "provenance": None, "validity": None}


def with_output(case: Case, output: Output) -> Case:
    return case.model_copy(update={"output": output})


@lru_cache(maxsize=256)
def _landmarks(load: tuple[LoadStep, ...], numerics: Numerics, output: Output) -> tuple[Array, Array]:
    """The times on which an increment must end, and those of them that have a snapshot."""
    case, start = Case.model_construct(load=load, numerics=numerics, output=output), 0.0
    times, wanted = [0.0], [0 in output.snapshot_strains or 0 in output.snapshot_times_s]
    for segment in (segment for segment in planned_segments(load) if segment.duration):
        ends, snapshots = segment.landmarks(case, start)
        times += list(start + ends)
        wanted += list(snapshots)
        start += segment.duration
    wanted[-1] = True
    return np.array(times), np.array(times)[wanted]


def snapshot_times(case: Case) -> Array | None:
    """None if a snapshot moves an increment, or if only the solution can tell."""
    if load_path(case).changes_component or any(isinstance(step, General) for step in case.load):
        return None
    ends, snapshots = _landmarks(case.load, case.numerics, case.output)
    unmoved = np.array_equal(ends, _landmarks(case.load, case.numerics, Output())[0])
    return snapshots if unmoved and max(case.output.snapshot_times_s, default=0) <= ends[-1] else None


def _steering(case: Case) -> Output:
    """The part of its `output` that can change its numbers."""
    output = case.output
    if not (output.snapshot_strains or output.snapshot_times_s) or snapshot_times(case) is not None:
        return Output()
    return Output(snapshot_strains=output.snapshot_strains, snapshot_times_s=output.snapshot_times_s)


def solve_key(case: Case) -> str:
    """Equal for cases that the same code solves to the same numbers."""
    material = case.material.model_copy(update=_DESCRIPTIONS)
    return short_hash(identity_of(case.model_copy(update={"material": material, "output": _steering(case)})), 24)


def setting_key(case: Case) -> str:
    """The same but for the material, which a calibration has yet to find."""
    return solve_key(case.model_copy(update={"material": load_material("mg", Path())}))


def joint_output(outputs: Sequence[Output]) -> Output:
    """All that any of them asks for. It is one of them, if that one has it all."""

    def asked(output: Output) -> tuple[object, ...]:
        return set(output.snapshot_strains), set(output.snapshot_times_s), output.fields and set(output.fields)

    fields = [output.fields for output in outputs if output.fields is not None]
    joint = Output(
        snapshot_strains=tuple(sorted({strain for each in outputs for strain in each.snapshot_strains})),
        snapshot_times_s=tuple(sorted({time for each in outputs for time in each.snapshot_times_s})),
        fields=tuple(sorted(set().union(*fields))) if len(fields) == len(outputs) else None,
    )
    return next((output for output in outputs if asked(output) == asked(joint)), joint)
