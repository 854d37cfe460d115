"""Whether a microstructure fits the phases of its case, and what is doubtful about those phases."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from cddfft.cases.phase import Phase
from cddfft.crystal.elasticity import isotropic_moduli
from cddfft.schema.file_keys import GRIDS
from cddfft.schema.microstructure import FromFile, MicrostructureSpec, Multilayer, Voronoi, textures_by_phase
from cddfft.schema.phases import Lattices, fraction_problems, of_phase, unknown_phases

# Ratios of two phases' elastic moduli. docs/performance.md has the iterations that they cost.
_SLOW_CONTRAST, _LARGEST_CONTRAST = 100, 1000


def _misfits_of_the_lattices(spec: MicrostructureSpec, lattices: Lattices) -> Iterator[str]:
    users: list[tuple[str, object, int]] = [("", spec, phase) for phase in range(len(lattices.each))]
    users += [(f"{key}.", texture, phase) for key, texture, phase in textures_by_phase(spec, lattices)]
    hexagonal = {place for place, _, phase in users if lattices.each[phase].name == "hexagonal"}
    for place, section, phase in users:
        name, lattice = lattices.names[phase], lattices.each[phase].name
        if getattr(section, "hexagonal_frame", None) and place not in hexagonal:
            yield f"{place}hexagonal_frame: the material is not hexagonal; remove it"
        count = lattices.each[phase].index_count
        for key in ("direction", "plane"):
            if (indices := getattr(section, key, None)) and len(indices) != count:
                mend = f"; give {name} its own under `phase_textures`" if name and "phase_" not in place else ""
                yield f"{place}{key}: a {lattice} lattice takes {count} indices{mend}"


def _without_a_layer(spec: Multilayer, lattices: Lattices) -> list[str]:
    used = {lattices.number(name) for name in spec.layer_phases or lattices.names}
    return [name for number, name in enumerate(lattices.names) if number not in used]


def unused_phase_warning(spec: MicrostructureSpec, lattices: Lattices) -> str | None:
    if isinstance(spec, Multilayer) and (lacking := _without_a_layer(spec, lattices)):
        return f"microstructure.layer_phases: has no layer of {' or '.join(lacking)}"
    return None


def _layer_problems(spec: Multilayer, lattices: Lattices) -> Iterator[str]:
    if spec.layer_phases is None:
        if len(lattices.names) > 1:
            yield f"layer_phases: is required; name the phase of each layer, as in [{', '.join(lattices.names[:2])}]"
        return
    if spec.phase_fractions:
        if lacking := _without_a_layer(spec, lattices):
            yield f"phase_fractions: {lacking[0]} has no layer, and so no share; add it to `layer_phases`, or remove it"
        yield from fraction_problems(spec.phase_fractions, lattices.names)


def _file_problems(spec: FromFile, lattices: Lattices) -> Iterator[str]:
    if lattices.has_phases and spec.phase is not None:
        yield "phase: chooses one phase for a `material`; with `phases`, use `phase_numbers`"
    if spec.phase_column is not None and len(lattices.names) == 1:
        yield "phase_column: needs several `phases`, in place of `material`"
    if spec.phase_fractions or (spec.texture and spec.suffix in (*GRIDS, ".tesr")):
        yield from fraction_problems(spec.phase_fractions, lattices.names)


def microstructure_problems(spec: MicrostructureSpec, lattices: Lattices) -> list[str]:
    if not (problems := list(unknown_phases(spec, lattices))):
        if isinstance(spec, Multilayer):
            problems += _layer_problems(spec, lattices)
        elif isinstance(spec, Voronoi):
            problems += fraction_problems(spec.phase_fractions, lattices.names)
        else:
            problems += _file_problems(spec, lattices)
        problems += _misfits_of_the_lattices(spec, lattices)
    return [f"microstructure.{text}" for text in problems]


def _largest_contrast(phases: Sequence[Phase]) -> tuple[float, str]:
    """Of the shear or Young's moduli without texture, and that in words."""
    moduli = {phase.name: np.array(isotropic_moduli(phase.material.stiffness_GPa.voigt)) for phase in phases}
    pairs = itertools.permutations(moduli, 2)
    ratio, stiff, soft = max((float(f"{(moduli[a] / moduli[b]).max():.3g}"), a, b) for a, b in pairs)
    return ratio, f"phases: {stiff} is {ratio:,g} times as stiff as {soft}"


def stiffness_contrast(phases: Sequence[Phase]) -> float:
    return _largest_contrast(phases)[0] if len(phases) > 1 else 1.0


def contrast_problems(phases: Sequence[Phase]) -> Iterator[str]:
    if stiffness_contrast(phases) > _LARGEST_CONTRAST:
        yield (
            f"{_largest_contrast(phases)[1]}, and the solver does not converge beyond {_LARGEST_CONTRAST:,}. A phase "
            f"that is {_SLOW_CONTRAST} times softer or stiffer than the others stands well for pores or rigid particles"
        )


def contrast_warning(phases: Sequence[Phase]) -> str | None:
    if stiffness_contrast(phases) <= _SLOW_CONTRAST:
        return None
    return f"{_largest_contrast(phases)[1]}. Beyond {_SLOW_CONTRAST}, the solve is slow and may not converge"


def idle_size_warning(spec: MicrostructureSpec, lattices: Lattices) -> str | None:
    if isinstance(spec, FromFile) or spec.grain_size_um == type(spec).model_fields["grain_size_um"].default:
        return None
    sizes = spec.phase_grain_sizes_um, getattr(spec, "particle_diameters_um", None)
    if all(any(of_phase(each, name) for each in sizes) for name in lattices.names):
        return "microstructure.grain_size_um: has no effect, as every phase has a size of its own"
    return None
