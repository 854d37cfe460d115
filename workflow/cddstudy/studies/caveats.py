"""What a reader must know before using a study's numbers: its warnings, and its assumptions."""

import itertools
from collections.abc import Iterator

import numpy as np
from cddfft.arrays import Array
from cddfft.cases.load_checks import ONLY_SLIDING_CREEPS
from cddfft.cases.twin_checks import LARGE_FRACTION, PRONE_SHARE, reorientation_warning, unturned_fraction
from cddfft.files.remarks import listed
from cddfft.mechanics.snap import NOTABLE_DROP, Snap, snap_warning
from cddfft.postprocessing.flow_curve import LARGEST_INTERPOLATION_ERROR
from cddfft.schema.microstructure import Multilayer, Voronoi

from cddstudy.analysis.property_values import NOT_REACHED, TOO_COARSE
from cddstudy.cases.caveat import Caveat
from cddstudy.cases.model_caveats import lacking_twins, model_notes
from cddstudy.cases.naming import SIZE
from cddstudy.files.yield_table import read_yields
from cddstudy.studies.by_phase import phase_warnings
from cddstudy.studies.creep import creep_warnings
from cddstudy.studies.grid_caveats import grid_notes, large_grid_errors, unknown_grid_errors
from cddstudy.studies.locus import locus_warnings
from cddstudy.studies.measured_sizes import yield_notes
from cddstudy.studies.results import Results
from cddstudy.studies.size_fits import NO_EXCESS, NOT_YIELDED
from cddstudy.studies.strength import YIELD, Level, levels_of
from cddstudy.studies.study import Index, Study

# A share of the peak. A smaller fall of the yield stress toward the finest grains hardly moves a Hall-Petch fit.
_NOTABLE_SOFTENING = 0.02


def _absent_stresses(results: Results) -> Iterator[str]:
    study, (plastic, total) = results.study, levels_of(results.study)

    def having(obstacle: str, level: Level) -> list[Index]:
        return [index for index in study.conditions if results.strength.obstacle(index, level) == obstacle]

    if coarse := {level: indices for level in (*plastic, *total) if (indices := having(TOO_COARSE, level))}:
        (first, indices), *others = coarse.items()
        also = f" The same goes for stresses at {listed(level.place for level, _ in others)}." if others else ""
        yield (
            f"The increments are too coarse to find the {first.name}{study.where(indices)}: they leave over "
            f"{LARGEST_INTERPOLATION_ERROR:.0%} of it open, so it is not reported.{also} Use more `increments`, or "
            "remove that key."
        )
    if indices := [i for i in having(NOT_REACHED, YIELD) if study.cases[i].case.law.slips]:
        yield (
            f"The first loading does not reach the 0.2% offset{study.where(indices)}, so there is no yield stress. "
            "Load to a larger strain."
        )
    for level in total:
        if len(having(NOT_REACHED, level)) == len(study.conditions):
            yield f"The first loading does not reach {level.place}, so no flow stress is read there."


def _twins(results: Results) -> Iterator[str]:
    study, strength = results.study, results.strength
    shares = {index: np.nan_to_num(strength.by_seed("twin_prone_share", index)).max() for index in study.conditions}
    if prone := [index for index, share in shares.items() if share >= PRONE_SHARE]:
        yield lacking_twins(max(shares.values()), study.where(prone, "every"))
    curves = {index: _unturned(results, index) for index in study.conditions if study.cases[index].case.unturned_twins}
    if large := [index for index, curve in curves.items() if _peak(curve) > LARGE_FRACTION]:
        text = reorientation_warning(*max(curves.values(), key=_peak))
        where = study.where(large, "every")
        whole = f"{text} They pass that share{where}." if where else f"{text}"
        yield Caveat(whole, "unturned twins", max(map(_peak, curves.values())))


def _unturned(results: Results, index: Index) -> tuple[Array, Array]:
    """The strain, and the volume of the twins that keep the parent's lattice."""
    planned = results.study.cases[index]
    if planned.case.slips_in_twins and results.has(planned):  # the study's dataset does not tell the families apart
        with results.open(planned) as result:
            return result["strain"].values, unturned_fraction(planned.case, lambda name: result[name].values)
    seeds = (results.strength.by_seed(name, index) for name in ("strain", "twin_fraction_mean"))
    return max(zip(*seeds, strict=True), key=_peak)


def _peak(curve: tuple[Array, Array]) -> float:
    return float(np.nan_to_num(curve[1]).max())


def _snaps(results: Results) -> Iterator[str]:
    study, strength = results.study, results.strength
    snaps = [
        (Snap(drop, strain), index)
        for index in study.conditions
        for drop, strain in zip(*(strength.by_seed(name, index) for name in ("snap_drop", "snap_strain")), strict=True)
        if drop > NOTABLE_DROP
    ]
    if snaps:
        snap, index = max(snaps)
        others = [each for _, each in snaps if each != index]
        also = f" It also drops{study.where(list(dict.fromkeys(others)))}." if others else ""
        yield Caveat(snap_warning(snap, study.where([index])) + also, "snap", snap.drop)


def _softening(results: Results) -> Iterator[str]:
    """The fits take every size, also those in which sliding has turned the size effect around."""
    study, size, falls = results.study, results.study.axis(SIZE), []
    if not (size and study.references):
        return
    for index in study.spanned(study.other_axes):
        by_size = zip(size.values, study.along(size, index), strict=True)
        stresses = {d: stress.value for d, each in by_size if (stress := results.strength.stress(each, YIELD))}
        if not stresses:
            continue
        strongest, finest = max(stresses, key=lambda d: stresses[d]), min(stresses)
        if (fall := 1 - stresses[finest] / stresses[strongest]) > _NOTABLE_SOFTENING:
            falls.append((fall, strongest, finest, index))
    if falls:
        share, strongest, finest, index = max(falls)
        where = f" ({study.label(index, study.other_axes)})" if study.other_axes else ""
        yield (
            f"The finest grains soften: the yield stress is largest at {strongest:g} µm, and {share:.0%} lower at "
            f"{finest:g} µm{where}. No Hall-Petch law describes that, so do not use k or δ. To get them, sweep only "
            "sizes well above the peak."
        )


def _left_out(results: Results, reason: str) -> str:
    sizes: dict[Level, set[float]] = {}
    for level, index in itertools.product(levels_of(results.study)[1], results.study.size_series):
        fit = results.fit(index, level, "local_flow")
        sizes.setdefault(level, set()).update(fit.sizes[np.array(fit.obstacles) == reason])
    named = {level: ", ".join(f"{size:g}" for size in sorted(each)) for level, each in sizes.items() if each}
    return listed((f"{text} µm at {level.place}" for level, text in named.items()), "; ")


def warnings_of(results: Results) -> list[str]:
    """The gravest come first, since the report folds all but a few."""
    study, found = results.study, []
    if missing := sum(not results.has(case) for case in study.solves.values()):
        found.append(f"{missing} of its {len(study.solves)} cases are missing.")
    if outdated := results.data.attrs.get("solves_of_another_solver"):
        found.append(
            f"{outdated} of its results are those of another version of the solver. Run `snakemake --forcerun "
            "microstructure` to solve them again."
        )
    found += study.doubts
    found += [text for _, curve in study.measured_curves for text in curve.warnings]
    found += [text for table in study.measured_yields for text in read_yields(table).warnings]
    found += [*phase_warnings(results.strength), *creep_warnings(results.strength)]
    if study.plastic_works:
        found += locus_warnings(results.strength)
    if study.reads_strength:
        found += _absent_stresses(results)
    found += [*_softening(results), *_twins(results), *_snaps(results)]
    found += [*large_grid_errors(results), *unknown_grid_errors(results)]
    if sizes := _left_out(results, NO_EXCESS):
        found.append(f"Sizes without a measurable excess over the local model are left out of the fits to it: {sizes}.")
    return found


def _samples(study: Study) -> Iterator[str]:
    specs = [planned.case.microstructure for planned in study.solves.values()]
    if all(isinstance(spec, Multilayer) for spec in specs):
        is_uneven = any(spec.phase_fractions for spec in specs)
        yield f"The grain size d is the {'mean ' if is_uneven else ''}thickness of a layer."
    else:
        if study.seeds == 1:
            generated = all(isinstance(spec, Voronoi) for spec in specs)
            remedy = " Sweep `microstructure.seed` to measure it." if generated else ""
            yield f"The errors of a single realisation leave out the scatter between samples.{remedy}"
        yield "The grain size d is the edge of a square, or in 3D a cube, with the mean grain's area or volume."
    if any(getattr(spec, key, None) for spec in specs for key in ("phase_grain_sizes_um", "particle_diameters_um")):
        local = " The local model has the proportions of the case in focus." if study.references else ""
        yield f"A phase with a size of its own keeps it, and d is the size of the others.{local}"


def _of_loads(study: Study) -> Iterator[str]:
    cases = [study.cases[index].case for index in study.conditions]
    if any(step.type == "rolling" for case in cases for step in case.load):
        yield "Rolling is plane strain compression, without friction or shear. Its stress is that in thickness."
    if not study.plastic_works and any(step.type == "biaxial" for case in cases for step in case.load):
        yield "The stress of a biaxial step is √(σxx² + σyy²), and its strain is the one that does work with it."
    if study.creeps and any(case.has_sliding for case in cases):  # without it, a warning says so
        yield f"{ONLY_SLIDING_CREEPS}. The exponents of sliding are those that the material gives it."
    if study.plastic_works:
        yield "Each point of the yield locus is a test from the unloaded state, with σxx and σyy in a fixed ratio."


def file_notes(study: Study) -> list[str]:
    """How the user's files were understood."""
    of_samples = (note for planned in study.solves.values() for note in planned.notes)
    return list(dict.fromkeys([*of_samples, *study.curve_notes, *yield_notes(study)]))


def assumptions_of(results: Results) -> list[str]:
    study = results.study
    found = [*results.data.attrs["notes"].splitlines(), *_samples(study), *grid_notes(results)]
    found += model_notes([study.cases[index] for index in study.conditions], bool(study.grid_checks))
    found += _of_loads(study)
    if not study.reads_strength:
        return found
    if any(path.changes_component or path.reverses for path in study.load_paths):
        found.append(
            "Yield and flow stresses are read on the first loading, before it reverses or changes its component."
        )
    if any(path.sign < 0 for path in study.load_paths):
        found.append("Stresses under a negative strain are given as magnitudes.")
    if sizes := _left_out(results, NOT_YIELDED):
        found.append(f"Samples that have not yielded are left out of the fits at total strain: {sizes}.")
    return found
