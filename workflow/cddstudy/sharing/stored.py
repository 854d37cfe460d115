"""Taking one case's result out of the file of an identical solve."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from cddfft.cases.case import Case
from cddfft.cases.identity import solver_digest
from cddfft.errors import InputError
from cddfft.files.atomic import replacing
from cddfft.microstructure.grains import Microstructure
from cddfft.schema.validation import validate

from cddstudy.sharing.identity import snapshot_times, solve_key

# What a file raises that is gone, damaged or no result of ours.
UNUSABLE = (OSError, RuntimeError, AttributeError, LookupError, ValueError, InputError)


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        yield file


def is_solve_of(file: Any, case: Case, microstructure: Microstructure) -> bool:
    """By the file's own content. Its grains stand for the files that it names, which may have moved."""
    if file.status != "complete" or file.solver_digest != solver_digest(case.model.law):
        return False
    grains = {"grain": microstructure.grain, "euler_angles": microstructure.euler, "cell_size": microstructure.spacing}
    if not all(np.array_equal(file[name][:], values) for name, values in grains.items()):
        return False
    stored = validate(Case, json.loads(file.case) | {"microstructure": {"type": "multilayer"}}, Path())
    return solve_key(stored.model_copy(update={"microstructure": case.microstructure})) == solve_key(case)


def _snapshots_for(file: Any, case: Case) -> list[int] | None:
    """Those of the file that the case asks for; None if any is lacking. The last state is always kept."""
    stored, wanted = file["snapshot_time"][:], snapshot_times(case)
    if wanted is None:
        return list(range(len(stored)))  # they are part of the solve's key, and so the same
    if file.status != "complete":
        wanted = np.append(wanted[wanted < stored[-1]], stored[-1])
    matches = np.isclose(stored[:, None], wanted, rtol=1e-10, atol=0)
    return np.flatnonzero(matches.any(axis=1)).tolist() if matches.any(axis=0).all() else None


def extract(file: Any, case: Case, microstructure: Microstructure, output: Path) -> bool:
    """Write what a solve of `case` alone would have written. False if the file lacks some of that."""
    snapshots, unwanted = _snapshots_for(file, case), set(case.offered_fields) - set(case.stored_fields)
    if snapshots is None or not set(case.stored_fields) <= set(file.variables):
        return False
    with replacing(output) as draft, netCDF4.Dataset(draft, "w") as copy:
        copy.set_fill_off()
        copy.setncatts(vars(file) | {"case": case.to_json(), "notes": "\n".join(microstructure.notes)})
        for name, variable in ((name, each) for name, each in file.variables.items() if name not in unwanted):
            for dimension in (each for each in variable.dimensions if each not in copy.dimensions):
                size = len(snapshots if dimension == "snapshot" else file.dimensions[dimension])
                copy.createDimension(dimension, size)
            new = copy.createVariable(name, variable.dtype, variable.dimensions)
            new.setncatts(vars(variable))
            if "snapshot" in variable.dimensions:
                for number, snapshot in enumerate(snapshots):  # one at a time, to spare memory
                    new[number] = variable[snapshot]
            else:
                new[:] = variable[:]
    return True


def borrow(paths: Iterable[Path], case: Case, microstructure: Microstructure, output: Path) -> Path | None:
    """Write `output` from the first of these that can serve the case, and return that one."""
    for path in (path for path in dict.fromkeys(paths) if path != output and path.is_file()):
        try:
            with opened(path) as file:
                if is_solve_of(file, case, microstructure) and extract(file, case, microstructure, output):
                    return path
        except UNUSABLE:
            continue
    return None
