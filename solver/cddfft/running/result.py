"""The result of a case, as an xarray dataset or a NetCDF file. docs/results.md describes the format."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cddfft.arrays import Array
from cddfft.cases.identity import solver_digest
from cddfft.errors import InputError
from cddfft.files.atomic import replacing
from cddfft.quantities import (
    BOUNDARY_CURVES,
    BOUNDARY_FIELDS,
    CURVES,
    GRID,
    INSIDE_TWINS,
    LABELS,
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
    "system": ("family",),
    "twin_system": ("twin_family",),
    "snapshot": ("snapshot_increment", "snapshot_time", "snapshot_strain"),
}
_CURVE_DIMENSIONS = {1: ("increment",), 2: ("increment", "system"), 3: ("increment", "i", "j")}


@dataclass(frozen=True)
class Result:
    case: Case
    microstructure: Microstructure
    record: Record
    complete: bool

    def summary(self) -> str:
        rows = self.record.rows
        iterations, cutbacks = (sum(row[name] for row in rows) for name in ("iterations", "cutbacks"))
        return (
            f"{rows[-1]['stress'] / 1e6:.2f} MPa at strain {rows[-1]['strain']:g}, after {len(rows) - 1} increments, "
            f"{iterations} iterations and {cutbacks} cutbacks in {self.record.seconds:.1f} s"
        )

    def _described(self, name: str) -> dict[str, str]:
        law = self.case.law
        shared = CURVES | LABELS | TWIN_MEANS | SHEAR_TOTALS | BOUNDARY_CURVES | BOUNDARY_FIELDS | INSIDE_TWINS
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

    def _variables(self) -> dict[str, tuple[tuple[str, ...], Any]]:
        """Dimensions and values. A field is the list of its snapshots, which saves a copy."""
        record, microstructure, systems = self.record, self.microstructure, self.case.material.systems
        rows = np.array(record.snapshot_rows, dtype=int)
        curves = {name: record.curve(name) for name in record.rows[0]}
        variables: dict[str, tuple[tuple[str, ...], Any]] = {
            name: (_CURVE_DIMENSIONS[values.ndim], values) for name, values in curves.items()
        }
        if TWIN_TOTAL in curves:
            variables[TWIN_TOTAL] = (("increment", "twin_system"), curves[TWIN_TOTAL])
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
        if self.case.law.slips:
            variables["system"] = (("system",), np.array(systems.label))
            variables["family"] = (("system",), np.array(systems.family))
        if self.case.has_twins:
            variables["twin_system"] = (("twin_system",), np.array(self.case.material.twins.label))
            variables["twin_family"] = (("twin_system",), np.array(self.case.material.twins.family))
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
                        _write_variable(file, name, dimensions, values, self._described(name))
            except RuntimeError as error:  # how the library reports a full disk
                raise OSError(0, f"{error}; is the disk full?", str(path)) from None
            except PermissionError as error:  # and any failure to create the file
                raise PermissionError(error.errno, f"{error.strerror}; {_WITHOUT_LOCKS}", str(path)) from None


def _write_variable(
    file: Any, name: str, dimensions: tuple[str, ...], values: Array | list[Array], about: dict[str, str]
) -> None:
    first = np.asarray(values[0])
    for dimension, size in zip(dimensions, (len(values), *first.shape), strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    text = first.dtype.kind == "U"
    variable = file.createVariable(name, str if text else first.dtype, dimensions)
    auxiliary = [other for dimension in dimensions for other in _AUXILIARY.get(dimension, ())]
    labelled = auxiliary and name not in auxiliary and name not in dimensions
    variable.setncatts(about | ({"coordinates": " ".join(auxiliary)} if labelled else {}))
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
    """Open a result file of this or any earlier release. Fields are read when they are used."""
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
