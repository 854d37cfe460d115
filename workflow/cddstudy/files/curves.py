"""Stress-strain curves as testing machines and spreadsheets export them."""

import re
from typing import Annotated, Literal, NamedTuple

import numpy as np
from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.table import Table, read_table
from cddfft.schema.load import Strain
from cddfft.schema.paths import FilePath
from cddfft.schema.section import AnyCase, Section, Text
from pydantic import BeforeValidator

from cddstudy.files.columns import PASCALS, STRESS_UNITS, named, sole_column, stated

_NAMES = {
    "strain": r"(?<![a-z])(eps(ilon)?|ε)(?![a-z])|strain(?![ _-]*rate)|dehnung",
    "stress": r"(?<![a-z])(sig(ma)?|σ)(?![a-z])|stress|spannung",
}
# What a header or a units row may say, for each value of the entry's keys.
_STATEMENTS = {
    "strain_unit": {"percent": r"%|percent|\bpct\b", "fraction": r"fraction|\b(mm/mm|m/m|in/in)\b|[(\[] *[-–1] *[)\]]"},
    "stress_unit": STRESS_UNITS,
    "measure": {"true": r"true|cauchy|\blog|hencky|\bwahre", "engineering": r"\beng|nominal|technisch"},
}

Measure = Annotated[
    Literal["engineering", "true"], AnyCase, BeforeValidator(lambda value: "true" if value is True else value)
]


class CurveFile(Section):
    """A measured stress-strain curve, and how to read it."""

    path: FilePath
    label: Text | None = None
    strain_column: str | None = None
    stress_column: str | None = None
    strain_unit: Annotated[Literal["fraction", "percent"], AnyCase] | None = None
    stress_unit: Literal["Pa", "kPa", "MPa", "GPa"] | None = None
    strain_measure: Measure | None = None
    stress_measure: Measure | None = None
    compression_positive: bool = False
    strain_window: tuple[Strain, Strain] | None = None


class Curve(NamedTuple):
    label: str
    strain: Array  # engineering
    stress: Array  # Cauchy, Pa
    reading: str  # how the file was understood


def _candidates(names: list[str], kind: str, wanted: str | None) -> list[int]:
    if wanted is None:
        other = _NAMES["stress" if kind == "strain" else "strain"]
        return [
            k
            for k, name in enumerate(names)
            if re.search(_NAMES[kind], name.lower()) and not re.search(other, name.lower())
        ]
    return named(names, wanted)


def _column(table: Table, kind: str, wanted: str | None) -> tuple[int, str]:
    return sole_column(table, kind, _candidates(table.names, kind, wanted))


def _stated(spec: CurveFile, key: str, description: str) -> str | None:
    return stated(key, getattr(spec, key), description, _STATEMENTS.get(key, _STATEMENTS["measure"]))


def _strain_unit(spec: CurveFile, description: str, strain: Array, reach: float | None) -> str:
    unit, largest = _stated(spec, "strain_unit", description), float(np.abs(strain).max())
    foreign = re.search(r"[(\[].*[)\]]|micro|[µμ]|‰", description) and not _stated(spec, "strain_measure", description)
    if unit is None and (foreign or largest > min(1, 10 * abs(reach or 1))):
        raise InputError(
            f"the strain in {description!r} reaches {largest:g}, and it is not clear whether that is a fraction or "
            "percent; set `strain_unit`"
        )
    return unit or "fraction"


def _convert(spec: CurveFile, table: Table, reach: float | None) -> Curve:
    strain_column, about_strain = _column(table, "strain", spec.strain_column)
    stress_column, about_stress = _column(table, "stress", spec.stress_column)
    strain, stress = table.numbers([strain_column, stress_column]).T * (-1 if spec.compression_positive else 1)
    strain_unit, stress_unit = (
        _strain_unit(spec, about_strain, strain, reach),
        _stated(spec, "stress_unit", about_stress),
    )
    if stress_unit is None:
        raise InputError(f"the column {about_stress!r} does not give a unit of Pa, kPa, MPa or GPa; set `stress_unit`")
    strain_measure = _stated(spec, "strain_measure", about_strain)
    stress_measure = _stated(spec, "stress_measure", about_stress)
    if not stress_measure and strain_measure == "engineering" and not spec.strain_measure:
        raise InputError(f"the strain is called engineering, but {about_stress!r} may be either; set `stress_measure`")
    if (
        not strain_measure
        and stress_measure == "true"
        and not spec.stress_measure
        and "cauchy" not in about_stress.lower()
    ):
        raise InputError(f"the stress is called true, but {about_strain!r} may be either; set `strain_measure`")

    strain, stress = strain / (100 if strain_unit == "percent" else 1), stress * PASCALS[stress_unit]
    if not 1e6 <= (peak := np.abs(stress).max()) <= 2e10:
        raise InputError(
            f"read as {stress_unit}, the stress peaks at {peak / 1e6:.3g} MPa, which no metal does; check its unit"
        )
    if strain_measure == "true":
        strain = np.expm1(strain)
    if stress_measure == "engineering":
        stress = stress * (1 + strain)  # at constant volume
    reading = (
        f"{strain_measure or 'engineering'} strain ({strain_unit}) from {table.names[strain_column]!r}, "
        f"{stress_measure or 'true'} stress ({stress_unit}) from {table.names[stress_column]!r}"
    )
    return Curve(spec.label or spec.path.stem, strain, stress, reading)


def in_window(spec: CurveFile, strain: Array) -> Array:
    low, high = sorted(spec.strain_window or (-np.inf, np.inf))
    return (strain >= low) & (strain <= high)


def read_curve(spec: CurveFile, reach: float | None) -> Curve:
    """All points of the file. `reach` is the strain of the load, against which a strain without a unit is judged."""

    def is_header(names: list[str]) -> bool:
        strain, stress = (
            _candidates(names, "strain", spec.strain_column),
            _candidates(names, "stress", spec.stress_column),
        )
        return bool(strain and stress and strain != stress)

    expected = (
        f"the columns {spec.strain_column or 'strain'} and {spec.stress_column or 'stress_MPa'} "
        "(`strain_column` and `stress_column` name others)"
    )
    table = read_table(spec.path, is_header, expected)
    try:
        return _convert(spec, table, reach)
    except InputError as error:
        raise error.within(spec.path) from None
