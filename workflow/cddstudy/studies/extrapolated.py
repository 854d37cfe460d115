"""The extrapolated stresses of a study's cases, by their names in study.nc."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from cddfft.arrays import Array
from cddfft.postprocessing.flow_curve import OFFSET

from cddstudy.analysis.extrapolation import Limit, OnGrid, carried_over, limit_of
from cddstudy.analysis.property_values import stress_error
from cddstudy.cases.grids import Grid, converges_at_first_order
from cddstudy.cases.planned_case import PlannedCase
from cddstudy.studies.refinement import Extrapolated
from cddstudy.studies.study import Index, Study

# By the folder of a case: the numbers that were taken from its curves.
Measures = Mapping[str, Mapping[str, Any]]


def _stresses(planned: PlannedCase, measures: Mapping[str, Any]) -> OnGrid:
    """In the order of `refinement.Strains`."""
    value = np.append(measures["flow_stress"], measures["offset_stress"])
    between = np.append(measures["flow_stress_interpolation_error"], measures["offset_stress_interpolation_error"])
    grid = Grid.of_shape(planned.case, planned.shape, planned.grains)
    return OnGrid(grid, value, stress_error(value, between, planned.case.numerics))


def _of_case(study: Study, index: Index, computed: Measures, halves: Measures) -> Extrapolated | None:
    planned, checked = study.cases[index], study.realisations(index)[0]
    if planned.folder not in computed or not converges_at_first_order(planned.case):
        return None
    own, cells = _stresses(planned, computed[planned.folder]), math.prod(planned.shape)
    if planned.grains == 1:  # it is uniform on any grid
        return Extrapolated(Limit(own.value, own.error), cells)
    if planned.folder in study.refinements and (refined := study.refinements[planned.folder].stored()):
        return refined
    if (folder := study.cases[checked].folder) not in halves:
        return None
    fine = _stresses(study.cases[checked], computed[folder])
    limit = limit_of(_stresses(study.grid_checks[checked], halves[folder]), fine)
    return Extrapolated(limit if index == checked else carried_over(limit, fine.value, own.value, own.grid), cells)


def _by_name(study: Study, row: Array, suffix: str) -> dict[str, Any]:
    flow, offset = np.split(row, [len(study.fit_strains)])
    stresses = {"flow": flow, "offset": offset, "yield": offset[study.plastic_strains.index(OFFSET)]}
    return {f"{name}_stress_{suffix}": value for name, value in stresses.items()}


def extrapolated_measures(study: Study, computed: Measures, halves: Measures) -> Measures:
    """`halves` has the numbers of each grid check, by the folder of the case that it checks."""
    found = {}
    for index, planned in study.cases.items():
        if each := _of_case(study, index, computed, halves):
            value, error = each.limit
            found[planned.folder] = (
                _by_name(study, value, "extrapolated")
                | _by_name(study, np.where(np.isnan(value), np.nan, error), "extrapolated_error")
                | {"finest_cells": each.finest_cells, "refinements": each.refinements}
            )
    return found
