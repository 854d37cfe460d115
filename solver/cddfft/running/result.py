"""The result of a case, as an xarray dataset or a NetCDF file. docs/results.md describes the format."""

from __future__ import annotations

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cddfft.arrays import Array
from cddfft.cases.identity import solver_digest
from cddfft.errors import InputError
from cddfft.files.atomic import replacing
from cddfft.mechanics.creep_rate import CreepCurve
from cddfft.quantities import (
    BOUNDARY_CURVES,
    BOUNDARY_FIELDS,
    CURVES,
    GRID,
    INSIDE_TWINS,
    LABELS,
    PHASE_CURVES,
    PHASE_TENSORS,
    SHEAR_TOTALS,
    SLIP_IN_TWINS,
    TENSOR_FIELDS,
    TWIN_MEANS,
    TWIN_TOTAL,
)
from cddfft.version import VERSION

if TYPE_CHECKING:
    import xarray as xr

    from cddfft.cases.case import Case
    from cddfft.mechanics.record import Record
    from cddfft.microstructure.grains import Microstructure

FORMAT_VERSION = 1
# Importing cddfft sets that variable, but too late if netCDF4 was imported first.
_WITHOUT_LOCKS = "on a file system without locks, start Python with HDF5_USE_FILE_LOCKING=FALSE"
# The coordinates of each dimension. In files of the first release, those of `increment` are plain variables.
_AUXILIARY = {
    "increment": ("time", "strain"),
    "system": ("family", "system_phase"),
    "twin_system": ("twin_family", "twin_phase"),
    "phase_id": ("phase_name",),
    "snapshot": ("snapshot_increment", "snapshot_time", "snapshot_strain"),
}
_CURVE_DIMENSIONS = {1: ("increment",), 2: ("increment", "system"), 3: ("increment", "i", "j")}
_OTHER_DIMENSIONS = {
    TWIN_TOTAL: ("increment", "twin_system"),
    **dict.fromkeys(PHASE_CURVES, ("increment", "phase_id")),
    **dict.fromkeys(PHASE_TENSORS, ("increment", "phase_id", "i", "j")),
}


@dataclass(frozen=True)
class Result:
    case: Case
    microstructure: Microstructure
    record: Record
    complete: bool

    def summary(self) -> str:
        rows = self.record.rows
        iterations, cutbacks = (sum(row[name] for row in rows) for name in ("iterations", "cutbacks"))
        text = (
            f"{rows[-1]['stress'] / 1e6:.2f} MPa at strain {rows[-1]['strain']:g}, after {len(rows) - 1} increments, "
            f"{iterations} iterations and {cutbacks} cutbacks in {self.record.seconds:.1f} s"
        )
        if not any(step.type == "creep" for step in self.case.load):
            return text
        found = CreepCurve.of(self.case, self.record.curves(), self.record.elastic_modulus).least_rate()
        return f"{text}; {found.in_words()}"

    def _described(self, name: str) -> dict[str, str]:
        law = self.case.law
        shared = CURVES | LABELS | TWIN_MEANS | SHEAR_TOTALS | BOUNDARY_CURVES | BOUNDARY_FIELDS | INSIDE_TWINS
        shared |= PHASE_CURVES | PHASE_TENSORS
        return {**shared, **law.snapshot_fields, **law.means, **law.twin_fields}[name]._asdict()

    def _attributes(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "cddfft_version": VERSION,
            "solver_digest": solver_digest(),
            "case": self.case.to_json(),
            "status": "complete" if self.complete else "partial",
            "solve_time_s": self.record.seconds,
            "elastic_modulus_Pa": self.record.elastic_modulus,
            "elastic_lateral_ratios": np.array(self.record.lateral_ratios),
            "notes": "\n".join(self.microstructure.notes),
        }

    def _labels(self) -> dict[str, tuple[tuple[str, ...], Any]]:
        """Of the systems, and of the phases."""
        case, sample, labels = self.case, self.microstructure, dict[str, tuple[tuple[str, ...], Any]]()
        for dimension, systems in {"system": case.slip_systems, "twin_system": case.twin_systems}.items():
            family, phase = _AUXILIARY[dimension]
            if systems.label:
                columns = {dimension: systems.label, family: systems.family} | (
                    {phase: systems.phase} if case.phases else {}
                )
                labels |= {name: ((dimension,), np.array(values)) for name, values in columns.items()}
        if case.phases is None:
            return labels
        of_grains = sample.phase_of_grains.astype(np.int32)
        return labels | {
            "phase": (GRID, of_grains[sample.grain]),
            "grain_phase": (("grain_id",), of_grains),
            "phase_id": (("phase_id",), np.arange(len(case.phases))),
            "phase_name": (("phase_id",), np.array(list(case.phases))),
            "phase_fraction": (("phase_id",), sample.phase_fractions(len(case.phases))),
        }

    def _variables(self) -> dict[str, tuple[tuple[str, ...], Any]]:
        """Dimensions and values. A field is the list of its snapshots, which saves a copy."""
        record, microstructure = self.record, self.microstructure
        rows = np.array(record.snapshot_rows, dtype=int)
        curves = record.curves()
        variables: dict[str, tuple[tuple[str, ...], Any]] = {
            name: (_OTHER_DIMENSIONS.get(name) or _CURVE_DIMENSIONS[values.ndim], values)
            for name, values in curves.items()
        }
        for axis, count, size in zip(GRID, microstructure.grain.shape, microstructure.spacing, strict=True):
            variables[axis] = ((axis,), (np.arange(count) + 0.5) * size)
        # Copies, since the grains of a file are shared with later cases.
        variables |= {
            "grain": (GRID, microstructure.grain.copy()),
            "grain_id": (("grain_id",), np.arange(len(microstructure.euler))),
            "euler_angles": (("grain_id", "angle"), microstructure.euler.copy()),
            "cell_size": (("i",), microstructure.spacing.copy()),
            "snapshot_increment": (("snapshot",), rows),
            "snapshot_time": (("snapshot",), curves["time"][rows]),
            "snapshot_strain": (("snapshot",), curves["strain"][rows]),
        }
        variables |= self._labels()
        components: dict[str, tuple[str, ...]] = {SLIP_IN_TWINS: ("twin_system", "system")}
        components |= dict.fromkeys(TENSOR_FIELDS, ("i", "j"))
        components |= dict.fromkeys(self.case.law.twin_fields, ("twin_system",))
        for name in record.snapshots[0]:
            dimensions = ("snapshot", *GRID, *components.get(name, ("system",)))
            variables[name] = (dimensions, [snapshot[name] for snapshot in record.snapshots])
        return variables

    def to_xarray(self) -> xr.Dataset:
        import xarray as xr

        def joined(values: Array | list[Array]) -> Array:
            return values[0][None] if isinstance(values, list) and len(values) == 1 else np.asarray(values)

        variables = {
            name: (dims, joined(values), self._described(name)) for name, (dims, values) in self._variables().items()
        }
        auxiliary = [name for names in _AUXILIARY.values() for name in names if name in variables]
        return xr.Dataset(variables, attrs=self._attributes()).set_coords(auxiliary)

    def write(self, path: Path) -> None:
        """Write NetCDF4 without xarray, whose import would take as long as a small solve."""
        import netCDF4

        variables = self._variables()
        with replacing(path) as draft:
            try:
                with netCDF4.Dataset(draft, "w") as file:
                    file.set_fill_off()
                    file.setncatts(self._attributes())
                    for name, (dimensions, values) in variables.items():
                        about = self._described(name) | _coordinates(name, dimensions, variables)
                        _write_variable(file, name, dimensions, values, about)
            except RuntimeError as error:  # how the library reports a full disk
                raise OSError(0, f"{error}; is the disk full?", str(path)) from None
            except PermissionError as error:  # and any failure to create the file
                raise PermissionError(error.errno, f"{error.strerror}; {_WITHOUT_LOCKS}", str(path)) from None


def _coordinates(name: str, dimensions: tuple[str, ...], present: Collection[str]) -> dict[str, str]:
    """The attribute that tells xarray of them, if the variable has any."""
    auxiliary = [other for dimension in dimensions for other in _AUXILIARY.get(dimension, ()) if other in present]
    return {"coordinates": " ".join(auxiliary)} if auxiliary and name not in (*auxiliary, *dimensions) else {}


def _write_variable(
    file: Any, name: str, dimensions: tuple[str, ...], values: Array | list[Array], about: dict[str, str]
) -> None:
    first = np.asarray(values[0])
    for dimension, size in zip(dimensions, (len(values), *first.shape), strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    text = first.dtype.kind == "U"
    variable = file.createVariable(name, str if text else first.dtype, dimensions)
    variable.setncatts(about)
    if isinstance(values, list) or text:
        for index, part in enumerate(values):
            variable[index] = part
    else:
        variable[:] = values


def partial_path(output: Path) -> Path:
    return output.with_name(f"{output.stem}.partial{output.suffix}")


def checkpoint_path(output: Path) -> Path:
    return output.with_name(f"{output.name}.checkpoint")


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open the result file of one case, from this or any earlier release.

    Parameters
    ----------
    path : str or path
        A file that `solve` or `cddfft solve` has written, or the `result.nc` of a case in a study.

    Returns
    -------
    xarray.Dataset
        The same variables that `solve` returns, in SI units. Fields are read only when they are used, so the file
        stays open until you close the dataset.

    Raises
    ------
    InputError
        If the file cannot be opened, is not the result of one case, or has the format of a later release.

    Examples
    --------
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "multilayer", "cells_per_layer": 4},
    ...     "load": [{"type": "uniaxial", "axis": "y", "strain": 0.01}],
    ... }
    >>> _ = cddfft.solve(case, output="layers.nc")
    >>> with cddfft.open_result("layers.nc") as result:
    ...     print(result.attrs["status"], result["P"].shape)
    complete (1, 1, 8, 1, 3, 3)
    """
    import xarray as xr

    try:
        dataset = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        hint = f"; {_WITHOUT_LOCKS}" if "HDF error" in str(cause) else ""
        raise InputError(f"{path}: cannot be opened as a result file: {cause}{hint}") from None
    version = dataset.attrs.get("format_version")
    if version is None or "grain" not in dataset:
        dataset.close()
        hint = "; open a study with cddstudy.open_study" if "study" in dataset.attrs else ""
        raise InputError(f"{path}: is not the result of one cddfft case{hint}")
    if version > FORMAT_VERSION:
        dataset.close()
        raise InputError(f"{path}: has format version {version}, from a later cddfft; upgrade to read it")
    result = dataset.set_coords(_AUXILIARY["increment"])
    result.set_close(dataset.close)
    return result
