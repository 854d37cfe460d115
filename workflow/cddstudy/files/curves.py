"""Stress-strain curves as testing machines and spreadsheets export them."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.case import Case
from cddfft.errors import InputError
from cddfft.files.remarks import Remarks, counted, rounded
from cddfft.files.table import Table
from cddfft.mechanics.load_path import load_path

from cddstudy.files import curve_columns, curve_parts
from cddstudy.files.columns import METRES, NEWTONS, PASCALS, readable
from cddstudy.files.curve_columns import STRAINS, Column, stated_measure
from cddstudy.files.curve_file import CurveFile
from cddstudy.files.specimen import specimen_size

_SHEAR = r"shear|scher|schub|cisaill|torsion"
_PLAIN_STRESS = r"stress [kmg]?pa"  # our own header, which docs/curves.md defines as Cauchy stress


class Loading(NamedTuple):
    """What the case says about the test behind a curve."""

    reach: float | None = None  # the strain of the first loading
    is_shear: bool = False
    reverses: bool = False
    moduli: tuple[float, float] = (0, np.inf)  # Pa; those of the material under this load lie between them

    @classmethod
    def of(cls, case: Case) -> Loading:
        path, stiffness = load_path(case), case.material.stiffness_GPa.voigt
        shears = [stiffness[3, 3], stiffness[5, 5], (stiffness[0, 0] - stiffness[0, 1]) / 2]
        youngs = [
            *(1 / np.diag(np.linalg.inv(stiffness))[:3]),
            2.5 * min(shears),
            *np.diag(stiffness)[:3],
            3 * max(shears),
        ]
        moduli = youngs if path.component.is_normal else shears
        return cls(path.end, not path.component.is_normal, path.reverses, (float(min(moduli)), float(max(moduli))))


class Curve(NamedTuple):
    label: str
    strain: Array  # engineering
    stress: Array  # Cauchy, Pa
    reading: str  # how the file was understood
    warnings: tuple[str, ...]


def _sizes(spec: CurveFile, table: Table, strain: Column, stress: Column) -> tuple[float, float]:
    """By what to divide the two columns for a fraction, and for pascals."""
    if stress.unit is None:
        raise InputError(f"the column {stress.about!r} does not give a unit of stress or force; set `stress_unit`")
    factors, missing = [], []
    for key, column, measured, own in (
        ("gauge_length_mm", strain, METRES, STRAINS.get(strain.unit or "", 1)),
        ("area_mm2", stress, NEWTONS, 1 / PASCALS.get(stress.unit, 1)),
    ):
        if column.unit not in measured:
            if getattr(spec, key):
                raise InputError(
                    f"{key}: has no effect, as {column.about!r} is not in {', '.join(measured)}; remove it"
                )
            factors.append(own)
        elif size := specimen_size(table, key, getattr(spec, key), table.remarks):
            factors.append(size / measured[column.unit])
        else:
            missing.append(f"`{key}` to convert the {'force' if column is stress else 'travel'} in {column.about!r}")
    if missing:
        raise InputError(f"does not give the size of the specimen; set {', and '.join(missing)}")
    return factors[0], factors[1]


def _check_bare_strain(spec: CurveFile, column: Column, strains: Array, reach: float | None, remarks: Remarks) -> None:
    largest = float(np.abs(strains).max())
    foreign = re.search(r"[(\[].*[)\]]|micro|[µμ]", column.about) and not stated_measure(spec, "strain", column)
    unnamed_travel = curve_columns.is_travel(column) and (
        spec.gauge_length_mm or not isinstance(spec.strain_column, str)
    )
    if foreign or unnamed_travel or largest > min(1, 10 * abs(reach or 1)):
        raise InputError(
            f"the strain in {column.about!r} reaches {largest:g}, and it is not clear whether that is a fraction, "
            "percent or a length; set `strain_unit`"
        )
    if curve_columns.is_travel(column):
        remarks.warnings.append(f"{column.about!r} is taken as a fraction; if it is a length, set `strain_unit`")


def _measures(
    spec: CurveFile, table: Table, strain: Column, stress: Column, values: Array
) -> tuple[tuple[str, str], tuple[str, str]]:
    """Of strain and of stress, each with its source."""
    of_strain, of_stress = stated_measure(spec, "strain", strain), stated_measure(spec, "stress", stress)
    for kind, measure, is_raw in (
        ("strain", of_strain, strain.unit in METRES),
        ("stress", of_stress, stress.unit in NEWTONS),
    ):
        if is_raw and measure and measure[0] == "true":
            raise InputError(f"{kind}_measure: a column of force or travel gives the engineering measure, not the true")
    strains = np.expm1(np.minimum(values[0], 10)) if of_strain and of_strain[0] == "true" else values[0]
    shown = curve_columns.measure_by_force(table, stress, values[1], strains)
    if of_stress and shown and shown[0] != of_stress[0]:
        table.remarks.warnings.append(f"its stress is taken as {of_stress[0]}, but it is {shown[0]} stress, {shown[1]}")
    if stress.unit in NEWTONS:
        of_stress = "engineering", "force over the initial area"
    of_stress = of_stress or shown or curve_columns.measure_by_origin(table, stress)
    if strain.unit in METRES:
        of_strain = "engineering", "travel over the gauge length"
    if not of_stress and of_strain and of_strain[0] == "engineering" and not spec.strain_measure:
        raise InputError(f"the strain is called engineering, but {stress.about!r} may be either; set `stress_measure`")
    if (
        not of_strain
        and of_stress == ("true", "read")
        and not spec.stress_measure
        and "cauchy" not in readable(stress.about)
    ):
        raise InputError(f"the stress is called true, but {strain.about!r} may be either; set `strain_measure`")
    if (
        not (of_stress or of_strain or re.fullmatch(_PLAIN_STRESS, readable(stress.about)))
        and np.abs(strains).max() > 0.01
    ):
        table.remarks.warnings.append(
            f"{stress.about!r} is taken as true stress. If a testing machine wrote it, it is engineering stress, which "
            f"differs by up to {np.abs(strains).max():.0%}; set `stress_measure`"
        )
    return of_strain or ("engineering", "assumed"), of_stress or ("true", "assumed")


def _from_elastic_line(
    spec: CurveFile, loading: Loading, strain: Array, stress: Array, is_travel: bool, remarks: Remarks
) -> tuple[Array, int]:
    """The strain without the toe and the machine's compliance, and the first row after the toe."""
    line, first = curve_parts.elastic_line(strain, stress), 0
    if line is None:
        if spec.modulus_GPa:
            raise InputError("modulus_GPa: too few rows lie on the elastic line to correct it; remove the key")
        slack = int(np.argmax(stress > 0.05 * stress.max()))
        if spec.trim and slack > 2 and strain[slack - 1] - strain[0] > 5e-4:
            remarks.warnings.append(f"its first {slack} rows look like a toe, but too few rows follow to measure it")
        if spec.trim and is_travel and strain[0] and abs(stress[0]) < 0.03 * stress.max():
            remarks.notes.append("the travel counts from its first row, as no elastic line is found")
            return strain - strain[0], first
        return strain, first
    # A curve that starts at yield, or that has a plateau, is no reason to move all strains.
    is_elastic = bool(spec.modulus_GPa) or line.modulus > 0.25 * loading.moduli[0]
    is_toe = line.has_toe and (is_travel or (is_elastic and not line.has_plateau and line.origin > -1e-3))
    if is_toe and stress[line.first] > 0.45 * stress.max():
        remarks.warnings.append("it stiffens up to half of its peak, which no toe does; are its columns exchanged?")
    elif spec.trim and is_toe:
        first, strain = line.first, strain - line.origin
        toe = f"the toe of {counted(first, 'row')} below {rounded(stress[first] / 1e6)} MPa is left out, and " * bool(
            first
        )
        remarks.notes.append(f"{toe}strains count from {100 * line.origin:.2g}%, where the elastic line has no stress")
    slope = f"its elastic slope is {rounded(line.modulus / 1e9)} GPa"
    if spec.modulus_GPa:
        remarks.warnings += ["its elastic line is short, so check the correction by `modulus_GPa`"] * line.is_short
        remarks.notes.append(f"{slope}, and is corrected to {spec.modulus_GPa:g} GPa (set by `modulus_GPa`)")
        return strain - stress * (1 / line.modulus - 1e-9 / spec.modulus_GPa), first
    if not (0.25 if line.is_short else 0.75) * loading.moduli[0] < line.modulus < 1.5 * loading.moduli[1]:
        low, high = (f"{each / 1e9:.3g}" for each in loading.moduli)
        remarks.warnings.append(
            f"{slope}, but that of the material lies between {low} and {high} GPa. Check the units and the specimen's "
            "size"
            + ". If the strain includes the machine's compliance, `modulus_GPa` corrects it"
            * bool(line.modulus < loading.moduli[0])
        )
    return strain, first


def _trimmed(
    loading: Loading, strain: Array, stress: Array, can_neck: bool, lines: list[int], remarks: Remarks
) -> Array:
    """The rows to keep."""
    if loading.reverses:
        end = curve_parts.end_of_cyclic_test(strain, stress)
    else:
        end = curve_parts.end_of_monotonic_test(strain, stress, can_neck)
    kept = np.arange(len(strain)) < end
    if end < len(strain):
        cause = "necking, fracture or unloading" if can_neck and not loading.reverses else "fracture or unloading"
        remarks.notes.append(
            f"{counted(len(strain) - end, 'row')} from line {lines[end]} are left out, as the stress drops there from "
            f"{rounded(abs(stress[end - 1]) / 1e6)} MPa by {cause} (`trim: false` keeps them for `strain_window`)"
        )
    if not loading.reverses and (loops := kept & curve_parts.unloaded(strain, stress)).any():
        remarks.notes.append(f"{counted(int(loops.sum()), 'row')} that unload and reload are left out")
        kept &= ~loops
    return kept


def _convert(spec: CurveFile, table: Table, loading: Loading) -> Curve:
    columns = of_strain, of_stress = [curve_columns.find_column(table, kind, spec) for kind in ("strain", "stress")]
    indices, is_travel = [column.place for column in columns], of_strain.unit in METRES
    table.line_up(indices, strict=False)
    table, remarks = curve_columns.without_ragged_end(table, indices), table.remarks
    values = table.numbers(indices).T * (-1 if spec.compression_positive else 1)
    if of_strain.unit is None:
        _check_bare_strain(spec, of_strain, values[0], loading.reach, remarks)
    strain, stress = values = values / np.array(_sizes(spec, table, *columns))[:, None]
    if not 1e6 <= (peak := np.abs(stress).max()) <= 2e10:
        raise InputError(
            f"read as {of_stress.unit}, the stress peaks at {peak / 1e6:.3g} MPa, which no metal does; check its unit"
            + " and the area" * (of_stress.unit in NEWTONS)
        )

    if loading.is_shear:
        measures = [("shear", "as the load is shear")] * 2
    else:
        measures = list(_measures(spec, table, of_strain, of_stress, values))
        if re.search(_SHEAR, readable(of_strain.about + of_stress.about)):
            remarks.warnings.append("its columns are those of shear, but the `load` is not")
    strain = np.expm1(strain) if measures[0][0] == "true" else strain
    loaded = int(np.argmax(np.abs(stress) > 0.3 * peak))
    sign, is_engineering = np.sign(stress[loaded]), measures[1][0] == "engineering"
    if sign * (strain[np.argmax(sign * stress > 0.9 * (sign * stress).max())] - strain[0]) < 0:
        (remarks.notes if is_travel else remarks.warnings).append(
            "the travel runs against the force, so its sign is changed"
            if is_travel
            else "its strain runs against its stress; check their signs"
        )
        strain = -strain if is_travel else strain

    strain, first = _from_elastic_line(spec, loading, sign * strain, sign * stress, is_travel, remarks)
    kept = np.arange(len(strain)) >= first
    if spec.trim:
        kept &= _trimmed(loading, strain, sign * stress, is_engineering and sign > 0, table.lines, remarks)
    strain, stress = sign * strain[kept], stress[kept]
    stress = stress * (1 + strain) if is_engineering else stress  # at constant volume
    reading = ", and ".join(
        f"{measure} {kind} ({source}) from {table.names[column.place]!r}, "
        f"in {column.unit or 'fraction'} ({column.unit_source})"
        for kind, column, (measure, source) in zip(("strain", "stress"), columns, measures, strict=True)
    )
    warnings = tuple(f"{spec.path.name}: {text}" for text in remarks.warnings)
    return Curve(spec.label or spec.path.stem, strain, stress, "; ".join([reading, *remarks.notes]), warnings)


def in_window(spec: CurveFile, strain: Array) -> Array:
    low, high = sorted(spec.strain_window or (-np.inf, np.inf))
    return (strain >= low) & (strain <= high)


def read_curve(spec: CurveFile, loading: Loading) -> Curve:
    """All points of the test, whether or not they lie in the window."""
    try:
        return _convert(spec, curve_columns.curve_table(spec), loading)
    except InputError as error:
        raise error.within(spec.path) from None
