"""Measured properties that a calibration fits, each with its case."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from cddfft.cases.case import Case
from cddfft.errors import InputError
from cddfft.schema.keys import plain, split_keys
from cddfft.schema.section import NonNegative, Text
from cddfft.schema.validation import validate

from cddstudy.analysis.properties import Property, PropertyKeys
from cddstudy.cases.overlay import with_values
from cddstudy.cases.planned_case import PlannedCase


class MeasuredKeys(PropertyKeys):
    quantity: str
    """This is the property that was measured."""
    value: NonNegative
    """This is the measured value, as a magnitude. A stress is in MPa, and an elongation is a fraction."""
    label: Text | None = None
    """The report calls the measurement by this name."""


class MeasuredProperty(NamedTuple):
    label: str
    wanted: Property
    value: float
    planned: PlannedCase
    settings: dict[str, Any]  # the keys that this entry sets

    @property
    def cases(self) -> list[Case]:
        return self.wanted.cases(self.planned.case)

    def misfit(self, computed: float) -> float:
        return (computed - self.value) / self.wanted.scale(self.value)


def plan_property(entry: Mapping[str, Any], case_keys: dict[str, Any], folder: Path) -> MeasuredProperty:
    given, settings = split_keys(entry, MeasuredKeys.model_fields, Case.model_fields)
    keys = validate(MeasuredKeys, given, folder)
    wanted, planned = Property.of(keys.quantity, keys), PlannedCase.of(with_values(case_keys, settings), folder, {})
    if not wanted.scale(keys.value):
        raise InputError("value: must be above 0")
    if doubt := wanted.doubt(planned.case):
        raise InputError(f"{doubt}; load further")
    wanted.cases(planned.case)
    return MeasuredProperty(keys.label or wanted.words, wanted, keys.value, planned, plain(settings))
