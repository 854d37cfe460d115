"""What each phase bears: its part of a study's tables, sentences and warnings."""

from collections.abc import Iterator

import numpy as np
from cddfft.cases.sample import share_warning

from cddstudy.analysis.estimate import SEEDS, Estimate
from cddstudy.page.tables import Cell, Table, number_cell
from cddstudy.studies.strength import Strength
from cddstudy.studies.study import Index

# Each with its heading, and the factor to its unit.
_AT_THE_END = {"stress": ("Stress (MPa)", 1e-6), "strain": ("Strain (%)", 100), "slip": ("Accumulated slip (%)", 100)}


def _at_the_end(strength: Strength, index: Index, name: str, quantity: str) -> Estimate:
    column = strength.study.phase_names.index(name)
    variants = _AT_THE_END[quantity][1] * strength.variants_of(f"final_phase_{quantity}", index)
    # The solver's error is a share of what the most loaded phase has.
    return Estimate.of(
        variants[:, column], strength.relative_error(index) * np.nanmax(np.abs(variants[SEEDS]), initial=0)
    )


def _shares(strength: Strength, index: Index) -> dict[str, float]:
    """Of the phases that have cells, as means over the seeds."""
    solved = strength.by_seed("phase_fraction", index)[strength.solved(index)]
    shares = zip(strength.study.phase_names, solved.mean(axis=0), strict=True) if len(solved) else ()
    return {name: float(share) for name, share in shares if share > 0}


def phase_tables(strength: Strength) -> Iterator[Table]:
    study, rows = strength.study, []
    if not study.phase_names or study.plastic_works:
        return
    for index in study.conditions:
        for name, share in _shares(strength, index).items():
            cells = [number_cell(_at_the_end(strength, index, name, each), np.inf) for each in _AT_THE_END]
            rows.append(
                [
                    Cell(study.condition(index) or "the case"),
                    Cell(name),
                    Cell(f"{100 * share:.1f}", style="number"),
                    *cells,
                ]
            )
    header = ["Case", "Phase", "Share (%)", *(heading for heading, _ in _AT_THE_END.values())]
    yield Table("Means in each phase at the end of the load", header, rows)


def phase_sentences(strength: Strength) -> list[str]:
    study = strength.study
    if not study.phase_names or study.plastic_works:
        return []
    parts = [
        f"{name} bears {stress.plain('MPa')} "
        f"at a strain of {_at_the_end(strength, study.focus, name, 'strain').plain()}%"
        for name in _shares(strength, study.focus)
        if (stress := _at_the_end(strength, study.focus, name, "stress"))
    ]
    case = f" ({label})" if (label := study.condition(study.focus)) else ""
    return [f"At the end of the load{case}, {', and '.join(parts)}."] if parts else []


def phase_warnings(strength: Strength) -> list[str]:
    """That of the first case whose grains cannot give the shares that were asked for, and how many others cannot."""
    study, found = strength.study, []
    for index, planned in study.cases.items():
        if planned.case.phases:
            shares = strength.of_case("phase_fraction", index)[list(map(study.phase_names.index, planned.case.phases))]
            if np.isfinite(shares).all() and (text := share_warning(planned.case, shares)):
                found.append(f"{text} ({label})" if (label := study.label(index, in_full=True)) else text)
    if len(found) > 1:
        return [f"{found[0]}. In all, {len(found)} of {len(study.cases)} cases miss their shares."]
    return found
