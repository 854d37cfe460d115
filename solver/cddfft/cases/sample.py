"""The microstructure of a case, and the warnings that are due before it is solved."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cddfft.arrays import Array
from cddfft.cases.boundary_checks import ignored_terms_warning
from cddfft.cases.case import Case
from cddfft.cases.load_checks import load_warnings
from cddfft.cases.phase import Phase
from cddfft.cases.phase_checks import contrast_warning, idle_size_warning, unused_phase_warning
from cddfft.cases.resources import check_memory
from cddfft.cases.validity import Usage, outside_validity, prescribed_strain
from cddfft.errors import warn
from cddfft.files.remarks import Remarks, rounded
from cddfft.microstructure.build import build, grid_size
from cddfft.microstructure.from_file import as_read, read_microstructure
from cddfft.microstructure.generated import remarks_on
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.layers import layer_phases, mean_thickness_um, thicknesses_um
from cddfft.microstructure.particles import cell_edge_um
from cddfft.microstructure.phase_sizes import generated_size_um
from cddfft.microstructure.sizes import wanted_sizes
from cddfft.quantities import BOUNDARY_FIELDS, SLIP_IN_TWINS
from cddfft.schema.file_keys import MAPS
from cddfft.schema.microstructure import FromFile, Multilayer, Voronoi
from cddfft.schema.phases import shares_of

# Cells across the mean grain, below which a pile-up has no cell of its own.
FEW_CELLS = 4
# A phase may miss its share of the volume by this much, and by no more than that part of the share.
_SHARE_ERROR, _RELATIVE_SHARE_ERROR = 0.02, 0.1
# In µm. Cast metals have grains of millimetres, but in a file they mostly mean a wrong unit.
_FINEST, _COARSEST, _COARSEST_IN_A_FILE = 0.005, 1e4, 1e3


def grid_of(case: Case) -> tuple[tuple[int, ...], int]:
    """Cells and number of grains. Nothing is generated, but files are read, and so checked."""
    return grid_size(case.microstructure, case.lattices, case.numerics.coarsen_grid)


def _smallest_grains_warning(volumes: Array, mean_across: float, dimensions: int) -> str | None:
    across = mean_across * volumes ** (1 / dimensions)
    if not (small := across < FEW_CELLS).any():
        return None
    return (
        f"microstructure: the smallest grains are not resolved: {small.sum()} of {len(small)}, with "
        f"{100 * volumes[small].sum() / volumes.sum():.2g}% of the volume, are under {FEW_CELLS} cells across, down to "
        f"{across.min():.2g}; use more `cells` or fewer `grains`"
    )


def _resolution_warning(case: Case, shape: tuple[int, ...], grains: int) -> str | None:
    spec = case.microstructure
    if isinstance(spec, Voronoi):
        shape, grains = tuple(map(min, shape, spec.tessellated)), spec.grains
    dimensions = max(1, sum(count > 1 for count in shape))
    across = round((math.prod(shape) / grains) ** (1 / dimensions), 9)
    if grains > 1 and across >= FEW_CELLS and isinstance(spec, Voronoi) and spec.size_distribution:
        return _smallest_grains_warning(wanted_sizes(spec).volumes, across, dimensions)
    if grains == 1 or across >= FEW_CELLS:
        return None
    return (
        f"microstructure: too few cells per grain ({math.prod(shape) / grains:.3g}, or {across:.2g} across) "
        f"to resolve the fields inside a grain; use at least {FEW_CELLS} across"
    )


def _thin_phase_warnings(case: Case, shape: tuple[int, ...]) -> Iterator[str]:
    """A phase with a size of its own may be far finer than the mean grain."""
    spec, lattices = case.microstructure, case.lattices
    if isinstance(spec, Multilayer) and (spec.phase_fractions or spec.phase_grain_sizes_um):
        thicknesses = thicknesses_um(spec, lattices)
        names = [lattices.names[each] for each in layer_phases(spec, lattices)]
        sizes, edge = dict(zip(names, thicknesses, strict=True)), thicknesses.sum() / shape[1]
    elif isinstance(spec, Voronoi) and lattices.has_phases:
        sizes = {**(spec.phase_grain_sizes_um or {}), **(spec.particle_diameters_um or {})}
        edge = cell_edge_um(spec, lattices) * max(spec.cells) / max(shape)
    else:
        return
    for name, size in sizes.items():
        if 0 < round(size / edge, 9) < FEW_CELLS:
            widened = ""
            if isinstance(spec, Multilayer) and size < edge:
                widened = f", and is solved as one cell of {rounded(edge)} µm"
            yield (
                f"microstructure: the phase {name} is only {size / edge:.2g} cells across{widened}. That is too few to "
                f"resolve the fields in it and round it; use at least {FEW_CELLS}"
            )


def share_warning(case: Case, shares: Array) -> str | None:
    """If the `shares` of the phases on the grid are not those that were asked for."""
    spec, names = case.microstructure, case.lattices.names
    if not spec.phase_fractions:
        return None
    asked = shares_of(spec.phase_fractions, names)
    errors = np.abs(shares - asked) / np.clip(_RELATIVE_SHARE_ERROR * asked, 1e-3, _SHARE_ERROR)
    if errors[worst := int(errors.argmax())] <= 1:
        return None
    mend = "`cells_per_layer`" if isinstance(spec, Multilayer) else "grains or cells"
    return (
        f"microstructure.phase_fractions: {names[worst]} fills {shares[worst]:.1%} of the sample instead of "
        f"{asked[worst]:.1%}; use more {mend}"
    )


def _fields_warning(case: Case) -> str | None:
    offered = case.offered_fields
    if not (lacking := [name for name in case.output.fields or () if name not in offered]):
        return None
    owner = f"the law {case.model.law}"
    if set(lacking) <= set(case.law.twin_fields):
        owner = "a material without twins"
    elif lacking == [SLIP_IN_TWINS]:
        owner = "a case without slip inside twins"
    elif case.law.has_boundary_terms and set(lacking) & set(BOUNDARY_FIELDS):
        owner = "a case without that boundary term"
    return f"output.fields: {owner} has no {' or '.join(lacking)}, so that is not stored; it has {', '.join(offered)}"


def _twins_warning(phase: Phase) -> str | None:
    families, law = phase.material.twin_families, phase.law.name
    if not phase.has_twins:
        left_out = families and phase.law.slips
        return f"{phase.key}.twin_families: the law {law} has no twinning, so they are left out" if left_out else None
    for name, family in families.items():
        if family.slips_inside and not phase.slips_in_twins:
            return (
                f"{phase.key}.twin_families.{name}.slips_inside: the law {law} leaves it out, so twins are only a shear"
            )
        key = f"twin_families.{name}.lamella_spacing_um"
        if family.lamella_spacing_um and not family.slips_inside and not phase.material.marks(key):
            return f"{phase.key}.{key}: has no effect without `slips_inside: true`"
    return None


def _order_warning(phase: Phase) -> str | None:
    material = phase.material
    read = [key for key in material.matrices if key in phase.law.parameters.model_fields]
    for group, names in material.order_of_matrices.items():
        stated = getattr(material.family_order, group, None) or ()
        keys = [key for key in read if not set(names) <= set(stated) and material.depends_on_order(key, group)]
        if keys:
            lacking = ", ".join(name for name in names if name not in stated)
            cause = f"`family_order.{group}` lacks {lacking}" if stated else "there is no `family_order` for them"
            return (
                f"{phase.key}.{keys[0]}: a full matrix has no labels, so it follows the order in which the {group} are "
                f"written, as {cause}. Sorting the keys would change the result. If this order is right, confirm it "
                f"in the material with `family_order: {json.dumps(material.order_of_matrices, ensure_ascii=False)}`"
            )
    return None


def _oscillation_warning(case: Case, grains: int) -> str | None:
    layers = isinstance(case.microstructure, Multilayer) and grains > 1
    cubic = any(each.material.lattice == "cubic" and each.law.slips for each in case.each_phase)
    if not (layers and cubic and (case.model.law, case.model.forest) == ("cdd", "local")):
        return None
    return (
        "model.forest: under `local`, the slip rates in layers of an annealed cubic metal often oscillate, and the "
        "solve then needs very many short steps; `grain` avoids that"
    )


def phase_notes(case: Case) -> list[str]:
    elastic = [name for name, material in (case.phases or {}).items() if not material.slip_families]
    return [f"the phase {name} has no `slip_families`, so it is elastic" for name in elastic]


def file_remarks(case: Case) -> Remarks:
    """What was understood of the microstructure's files, and what its grains cannot give."""
    spec, lattices = case.microstructure, case.lattices
    if isinstance(spec, FromFile):
        sample = read_microstructure(spec, lattices)
        return Remarks(list(sample.notes), list(sample.warnings))
    return remarks_on(spec, lattices) if isinstance(spec, Voronoi) else Remarks()


def grain_size_um(case: Case) -> float:
    spec = case.microstructure
    if isinstance(spec, FromFile):
        return spec.grain_size_um or 1e6 * as_read(spec, case.lattices).grain_size
    return (
        generated_size_um(spec, case.lattices) if isinstance(spec, Voronoi) else mean_thickness_um(spec, case.lattices)
    )


def _size_warning(case: Case, grains: int) -> str | None:
    spec, size = case.microstructure, grain_size_um(case)
    if grains == 1 or not case.law.has_length_scale:
        return None
    if (
        isinstance(spec, FromFile)
        and spec.suffix == ".tesr"
        and not (spec.length_unit or spec.cell_size_um or spec.grain_size_um)
    ):
        return (
            f"{spec.path.name}: has no unit, and d = {rounded(size)} µm rests on the guess of mm; set `length_unit`, "
            "`cell_size_um` or `grain_size_um`"
        )
    if _FINEST <= size <= (_COARSEST if spec.grain_size_um else _COARSEST_IN_A_FILE):
        return None
    if not isinstance(spec, FromFile) or spec.grain_size_um:
        source, mend = "microstructure", "`grain_size_um` is in µm" if spec.grain_size_um else "check the sizes' unit"
    elif spec.cell_size_um:
        source, mend = spec.path.name, "`cell_size_um` is in µm"
    else:
        source = spec.path.name
        mend = "set `length_unit`" if spec.suffix in MAPS else "set `length_unit` or `cell_size_um`"
    unit, factor = ("m", 1e6) if size >= 1e5 else ("mm", 1e3) if size >= 100 else ("nm", 1e-3)
    return (
        f"{source}: a grain size of {size / factor:.3g} {unit} is implausible, and it sets the strength under the law "
        f"{case.model.law}; {mend}"
    )


def doubts(case: Case, shape: tuple[int, ...], grains: int) -> list[str]:
    texts = [
        _size_warning(case, grains),
        _resolution_warning(case, shape, grains),
        _fields_warning(case),
        *(check(each) for each in case.each_phase for check in (_twins_warning, _order_warning, ignored_terms_warning)),
        *_thin_phase_warnings(case, shape),
        contrast_warning(case.each_phase),
        unused_phase_warning(case.microstructure, case.lattices),
        idle_size_warning(case.microstructure, case.lattices),
        _oscillation_warning(case, grains),
        *load_warnings(case, shape, grains),
    ]
    return [*file_remarks(case).warnings, *filter(None, texts)]


def build_microstructure(case: Case) -> Microstructure:
    shape, grains = grid_of(case)
    check_memory(case, shape, grains)
    usage = Usage(case, grain_size_um(case) if grains > 1 else None, prescribed_strain(case))
    warn([*doubts(case, shape, grains), *outside_validity([usage], "this case")])
    sample = build(case.microstructure, case.lattices, case.numerics.coarsen_grid)
    if case.phases is None:
        return sample
    warn(filter(None, [share_warning(case, sample.phase_fractions(len(case.phases)))]))
    return replace(sample, notes=(*sample.notes, *phase_notes(case)))
