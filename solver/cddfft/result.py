"""The result of a case, as an xarray dataset or a NetCDF file. docs/results.md describes the format."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.io.atomic import replacing
from cddfft.version import VERSION, solver_digest

if TYPE_CHECKING:
    import xarray as xr

    from cddfft.mechanics.stepping import Record
    from cddfft.microstructure import Microstructure
    from cddfft.schema.case import Case

FORMAT_VERSION = 1
TENSORS = ("F", "P", "Fp")
_GRID = ("x", "y", "z")

# Unit and long name of every variable.
DESCRIPTIONS = {
    "time": ("s", "time"),
    "strain": ("1", "engineering strain of the driven component"),
    "stress": ("Pa", "Cauchy stress of the driven component"),
    "F_mean": ("1", "mean deformation gradient"),
    "P_mean": ("Pa", "mean first Piola-Kirchhoff stress"),
    "density_mean": ("m-2", "mean dislocation density"),
    "gnd_density_mean": ("m-2", "mean density of geometrically necessary dislocations"),
    "load_step": ("1", "number of the load step, from 0, with cycles written out"),
    "iterations": ("1", "iterations, with those of attempts that were repeated"),
    "cutbacks": ("1", "attempts that did not converge"),
    "residual": ("1", "largest residual over the peak mean stress"),
    "grain": ("1", "grain number"),
    "euler_angles": ("rad", "initial Bunge angles"),
    "cell_size": ("m", "edge lengths of a cell"),
    "F": ("1", "deformation gradient"),
    "P": ("Pa", "first Piola-Kirchhoff stress"),
    "Fp": ("1", "plastic deformation gradient"),
    "slip": ("1", "signed slip"),
    "slip_rate": ("s-1", "slip rate"),
    "density": ("m-2", "dislocation density"),
    "gnd_density": ("m-2", "density of geometrically necessary dislocations"),
    "back_stress": ("Pa", "back stress"),
    "friction_stress": ("Pa", "Taylor friction stress"),
    "effective_stress": ("Pa", "effective resolved shear stress"),
    "slip_resistance": ("Pa", "slip resistance of the power law"),
    "accumulated_slip": ("1", "accumulated absolute slip"),
    "system": ("1", "slip system"),
    "family": ("1", "slip family"),
    "grain_id": ("1", "grain number"),
    "snapshot_increment": ("1", "increment of the snapshot"),
    "snapshot_time": ("s", "time of the snapshot"),
    "snapshot_strain": ("1", "engineering strain of the snapshot"),
    **{axis: ("m", f"initial {axis} of the cell centre") for axis in _GRID},
}
_AUXILIARY = {"system": ("family",), "snapshot": ("snapshot_increment", "snapshot_time", "snapshot_strain")}


def describe(name: str) -> dict[str, str]:
    units, long_name = DESCRIPTIONS[name]
    return {"units": units, "long_name": long_name}


@dataclass(frozen=True)
class Result:
    case: Case
    microstructure: Microstructure
    record: Record
    complete: bool
    seconds: float

    def summary(self) -> str:
        rows = self.record.rows
        iterations, cutbacks = (sum(row[name] for row in rows) for name in ("iterations", "cutbacks"))
        return (
            f"{rows[-1]['stress'] / 1e6:.2f} MPa at strain {rows[-1]['strain']:g}, after {len(rows) - 1} increments, "
            f"{iterations} iterations and {cutbacks} cutbacks in {self.seconds:.1f} s"
        )

    def _attributes(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "cddfft_version": VERSION,
            "solver_digest": solver_digest(),
            "case": self.case.to_json(),
            "status": "complete" if self.complete else "partial",
            "solve_time_s": self.seconds,
            "elastic_modulus_Pa": self.record.elastic_modulus,
            "notes": "\n".join(self.microstructure.notes),
        }

    def _variables(self) -> dict[str, tuple[tuple[str, ...], Any]]:
        """Dimensions and values. A field is the list of its snapshots, which saves a copy."""
        record, microstructure, systems = self.record, self.microstructure, self.case.material.systems
        rows = np.array(record.snapshot_rows, dtype=int)
        curves = {name: np.array([row[name] for row in record.rows]) for name in record.rows[0]}
        variables: dict[str, tuple[tuple[str, ...], Any]] = {
            name: (("increment", *[(), ("system",), ("i", "j")][values.ndim - 1]), values)
            for name, values in curves.items()
        }
        for axis, count, size in zip(_GRID, microstructure.grain.shape, microstructure.spacing, strict=True):
            variables[axis] = ((axis,), (np.arange(count) + 0.5) * size)
        variables |= {
            "grain": (_GRID, microstructure.grain),
            "grain_id": (("grain_id",), np.arange(len(microstructure.euler))),
            "euler_angles": (("grain_id", "angle"), microstructure.euler),
            "cell_size": (("i",), microstructure.spacing),
            "snapshot_increment": (("snapshot",), rows),
            "snapshot_time": (("snapshot",), curves["time"][rows]),
            "snapshot_strain": (("snapshot",), curves["strain"][rows]),
        }
        if self.case.model.law != "elastic":
            variables["system"] = (("system",), np.array(systems.label))
            variables["family"] = (("system",), np.array(systems.family))
        for name in record.snapshots[0]:
            dimensions = ("snapshot", *_GRID, *(("i", "j") if name in TENSORS else ("system",)))
            variables[name] = (dimensions, [snapshot[name] for snapshot in record.snapshots])
        return variables

    def to_xarray(self) -> xr.Dataset:
        import xarray as xr

        def joined(values: Array | list[Array]) -> Array:
            return values[0][None] if isinstance(values, list) and len(values) == 1 else np.asarray(values)

        variables = {name: (dims, joined(values), describe(name)) for name, (dims, values) in self._variables().items()}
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
                        _write_variable(file, name, dimensions, values)
            except RuntimeError as error:  # how the library reports a full disk
                raise OSError(0, f"{error}; is the disk full?", str(path)) from None


def _write_variable(file: Any, name: str, dimensions: tuple[str, ...], values: Array | list[Array]) -> None:
    first = np.asarray(values[0])
    for dimension, size in zip(dimensions, (len(values), *first.shape), strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    text = first.dtype.kind == "U"
    variable = file.createVariable(name, str if text else first.dtype, dimensions)
    auxiliary = [other for dimension in dimensions for other in _AUXILIARY.get(dimension, ())]
    labelled = auxiliary and name not in auxiliary and name not in dimensions
    variable.setncatts(describe(name) | ({"coordinates": " ".join(auxiliary)} if labelled else {}))
    if isinstance(values, list) or text:
        for index, part in enumerate(values):
            variable[index] = part
    else:
        variable[:] = values


def partial_path(output: Path) -> Path:
    return output.with_name(f"{output.stem}.partial{output.suffix}")


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a result file of this or any earlier release. Fields are read when they are used."""
    import xarray as xr

    try:
        dataset = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be opened as a result file: {cause}") from None
    version = dataset.attrs.get("format_version")
    if version is None or "grain" not in dataset:
        dataset.close()
        raise InputError(f"{path}: is not the result of one cddfft case")
    if version > FORMAT_VERSION:
        dataset.close()
        raise InputError(f"{path}: has format version {version}, from a later cddfft; upgrade to read it")
    return dataset
