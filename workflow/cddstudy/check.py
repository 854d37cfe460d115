"""`cddfft check`: all problems of a case or a config at once, or else its list of cases."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from cddfft.cases.resources import check_memory
from cddfft.cases.validity import RANGE_WARNING
from cddfft.errors import InputError, warn
from cddfft.files.remarks import counted, rounded
from cddfft.files.yaml_file import read_yaml
from cddfft.microstructure.particles import particle_centres
from cddfft.microstructure.voronoi import place_seeds
from cddfft.schema.microstructure import Voronoi

from cddstudy.cases.planned_case import PlannedCase, beyond_validity, doubts_about
from cddstudy.config.whole import Config, load_config
from cddstudy.errors import collecting
from cddstudy.files.paths import DEFAULT_CONFIG
from cddstudy.studies.measured_sizes import yield_notes

_CONFIG_KEYS = {"studies", "calibrations", "designs", "defaults"}
# Packing is tried for so many distinct sets of seeds. Only small or very flat boxes can fail.
_PACKINGS, _PACKED_GRAINS = 100, 2000


def _inspect(cases: list[PlannedCase]) -> list[str]:
    """Try what validation cannot foresee. Returns the warnings."""
    texts = []
    distinct = {case.case.microstructure.model_copy(update={"grain_size_um": None}): case for case in cases}
    for spec, case in list(distinct.items())[:_PACKINGS]:
        if (
            isinstance(spec, Voronoi)
            and spec.grains <= _PACKED_GRAINS
            and not (spec.size_distribution or spec.phase_grain_sizes_um)
        ):
            place_seeds(spec, np.random.default_rng([spec.seed, 0]))
        if isinstance(case.case.microstructure, Voronoi):
            particle_centres(case.case.microstructure, case.case.lattices)
        try:
            check_memory(case.case, case.shape, case.grains)
        except InputError as error:  # a cluster may have the memory
            texts.append(str(error))
    return texts


def _warn_unless_utf8(path: Path) -> None:
    data = path.read_bytes()
    if path.resolve() != DEFAULT_CONFIG.resolve() and (b"\0" in data or data.decode(errors="ignore").encode() != data):
        warn([f"{path}: Snakemake reads a --configfile only as UTF-8; save it so, or as {DEFAULT_CONFIG}"])


def _lines(labelled: list[tuple[str, PlannedCase]]) -> Iterator[str]:
    label_width = max(len(label) for label, _ in labelled)
    for label, case in labelled:
        size = f"{'×'.join(map(str, case.shape)):>11} cells {case.grains:>5} grains"
        size += f"   d = {rounded(case.grain_size_um):>5} µm"
        yield f"  {label:<{label_width}} {size}   memory about {case.memory_mb:,} MB   {case.folder}"


def _groups(config: Config) -> dict[str, list[tuple[str, PlannedCase]]]:
    """The labelled cases of each entry, by its heading."""
    groups = {
        f"study {study.name}": [(text, study.solves[name]) for name, text in study.labels_of_solves(True).items()]
        for study in config.studies.values()
    }
    groups |= {f"calibration {each.name}": each.cases for each in config.calibrations.values()}
    for design in config.designs.values():
        solves = counted(design.solves_per_seed * len(design.seeds), "solve")
        groups[f"design {design.name}, {counted(design.own.max_trials, 'trial')} of {solves}, such as"] = design.cases
    return groups


def check(path: Path) -> str:
    problems: list[str] = []
    keys = read_yaml(path, problems)
    names, checks, refinements, notes = {str(key).lower() for key in keys}, 0, 0, []
    if names & _CONFIG_KEYS or not names & {"microstructure", "load"}:
        config = load_config([path])
        _warn_unless_utf8(path)
        groups, doubts = _groups(config), config.doubts
        checks = sum(case.checks_grid for case in config.cases)
        refinements = sum(len(study.refinements) for study in config.studies.values())
        notes += [text for calibration in config.calibrations.values() for text in calibration.notes]
        notes += [text for study in config.studies.values() for text in study.curve_notes + yield_notes(study)]
    else:
        with collecting(problems, ""):
            planned = PlannedCase.of(keys, path.parent, {})
        if problems:
            raise InputError(problems).within(path)
        groups = {"case": [(path.stem, planned)]}
        doubts = doubts_about([planned]) + beyond_validity([planned], "this case")
    cases = [case for group in groups.values() for _, case in group]
    try:
        warnings = list(dict.fromkeys(doubts + _inspect(cases)))
    except InputError as error:
        raise error.within(path) from None
    warn(warnings)
    lines = [line for name, group in groups.items() for line in (f"{name}:", *_lines(group))]
    if checks:
        lines.append(f"grid checks: {counted(checks, 'more solve')}, at half the resolution")
    if refinements:
        lines.append(f"accuracy: {counted(refinements, 'case')} will be solved on finer grids too")
    lines += dict.fromkeys([note for case in cases for note in case.notes] + notes)
    if any(text.startswith(RANGE_WARNING) for text in warnings):
        lines.append("The input can be solved, but it takes a material beyond its ranges, as the warnings say.")
    return "\n".join([*lines, f"{path} is valid: {counted(len(cases), 'case')}."])
