"""From the points of a map or a volume to its grains."""

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.crystal.lattice import Lattice
from cddfft.errors import InputError
from cddfft.files.remarks import Remarks
from cddfft.formats.descriptors import in_our_frame
from cddfft.formats.ebsd import UNINDEXED, Phase, Scan, trusted
from cddfft.microstructure import segmentation
from cddfft.microstructure.euler_frame import check_on_twins, frame_rotation
from cddfft.microstructure.grains import Microstructure
from cddfft.microstructure.scan_grid import Grid, grid_of_scan
from cddfft.schema.microstructure import FromFile

_NOISE_CELLS = 3  # grains of fewer are mostly wrongly indexed points
_LARGE_SIZE_CHANGE, _LARGE_FILLED_SHARE = 0.05, 0.25


def _check_lattice(phase: Phase, lattice: str, remarks: Remarks) -> None:
    if phase.lattice is None:
        remarks.notes.append(f"it states no symmetry, so it is {lattice} like the material (assumed)")
    elif phase.lattice != lattice:
        has = phase.lattice in ("cubic", "hexagonal")
        raise InputError(
            f"the lattice of its phase {phase.name} is {phase.lattice}, but that of the material is {lattice}; "
            + ("choose a matching `material`" if has else "cddfft has only cubic and hexagonal crystals")
        )


def _check_axial_ratio(phase: Phase | None, lattice: Lattice, remarks: Remarks) -> None:
    if lattice.name == "hexagonal" and phase and phase.c_over_a and abs(phase.c_over_a / lattice.c_over_a - 1) > 0.01:
        remarks.notes.append(
            f"its phase {phase.name} has c/a = {phase.c_over_a:.3f}, but the material has {lattice.c_over_a:.3f}"
        )


def chosen_phase(scan: Scan, wanted: int | None, lattice: str, remarks: Remarks) -> int:
    numbers, counts = np.unique(scan.phase[scan.phase != UNINDEXED], return_counts=True)
    absent = Phase("not in the header", "unknown" if scan.phases else None)
    phases = {int(number): scan.phases.get(number, absent) for number in numbers[:20]}
    listing = " and ".join(f"{n} ({phases[n].name}, {count} points)" for n, count in zip(phases, counts, strict=False))
    if not phases:
        raise InputError("has no indexed points")
    if wanted is None and len(phases) > 1:
        raise InputError(
            f"has more than one phase, {listing}, and the model has a single phase; "
            "set `phase` to one of them to treat the others as unindexed"
        )
    number = next(iter(phases)) if wanted is None else wanted
    if number not in phases:
        raise InputError(f"has no points of `phase` {number}; it has phase {listing}")
    _check_lattice(phases[number], lattice, remarks)
    return number


def _quaternions(euler: Array, rows: Array, frame: Array) -> Array:
    quaternions = np.empty((len(rows), 4))
    for piece in segmentation.pieces(len(rows)):
        quaternions[piece] = rotations.product(
            frame, rotations.quaternion_from_euler(np.nan_to_num(euler[rows[piece]]))
        )
    return quaternions


def _labelled(
    scan: Scan, spec: FromFile, lattice: Lattice, grid: Grid, indexed: Array, remarks: Remarks
) -> tuple[Array, Array, Array]:
    """The grain of each cell, the cells for which that is known, and the orientations of the grains."""
    euler = scan.grain_euler if scan.euler is None else scan.euler
    if euler is None:
        raise InputError("has no orientations; add `orientations` or `texture`")
    if not (spec.orientations or spec.texture):
        euler = in_our_frame(euler, spec, lattice.name == "hexagonal", scan.hexagonal_frame, remarks)
    frame = frame_rotation(scan, spec, remarks)
    if scan.grain is None:
        quaternions = _quaternions(euler, grid.point.ravel(), frame)
        label = segmentation.segment(quaternions, indexed, lattice.name, np.radians(spec.misorientation_deg))
        remarks.notes.append(f"neighbours within {spec.misorientation_deg:g}° form a grain (`misorientation_deg`)")
    else:
        if spec.misorientation_deg != FromFile.model_fields["misorientation_deg"].default:
            raise InputError("microstructure.misorientation_deg: has no effect, as the file numbers its own grains")
        label = np.unique(scan.grain[grid.point], return_inverse=True)[1].reshape(indexed.shape)
        rows = grid.point if scan.euler is not None else np.where(indexed, scan.grain[grid.point], 0)
        if rows.max() >= len(euler):
            raise InputError(f"has the grain number {rows.max()}, but orientations only up to {len(euler) - 1}")
        quaternions = _quaternions(euler, rows.ravel(), frame)
        remarks.notes.append("the grains are those that the file numbers (read)")
    kept = indexed & (np.bincount(label[indexed], minlength=label.max() + 1)[label] >= spec.min_grain_cells)
    if not kept.any():
        raise InputError("no indexed grain is left; check microstructure.crop_um and min_grain_cells")
    present = np.bincount(label[kept], minlength=label.max() + 1) > 0
    known, label = present[label], (np.cumsum(present) - 1)[label]
    quaternions = quaternions[kept.ravel()]
    return label, known, segmentation.mean_orientations(quaternions, label[kept], lattice.name)


def _noise_warning(sample: Microstructure, sizes: Array, scan: Scan) -> str | None:
    """`sizes` are the indexed cells of each grain, before any filling or coarsening."""
    real = int((sizes >= _NOISE_CELLS).sum())
    growth = (len(sizes) / max(real, 1)) ** (1 / max(len(sample.varying_axes()), 1))
    if not real or growth < 1 + _LARGE_SIZE_CHANGE:
        return None
    size, keys = 1e6 * sample.grain_size, {"min_confidence": scan.confidence, "max_deviation_deg": scan.deviation}
    thresholds = " or ".join(f"`{key}`" for key, values in keys.items() if values is not None)
    hint = f". {thresholds} can reject poor points too" if thresholds else ""
    return (
        f"{len(sizes) - real} of its {len(sizes)} grains have only one or two cells, and are probably noise. "
        f"`min_grain_cells: {_NOISE_CELLS}` would leave {real} grains, with d = {growth * size:.3g} µm instead of "
        f"{size:.3g} µm. Any rescaling makes the real grains {growth:.2f} times too large{hint}"
    )


def grains_of_scan(scan: Scan, spec: FromFile, lattice: Lattice, scale: float, remarks: Remarks) -> Microstructure:
    """`scale` takes the file's lengths to µm."""
    number = chosen_phase(scan, spec.phase, lattice.name, remarks)
    _check_axial_ratio(scan.phases.get(number), lattice, remarks)
    usable = scan.is_of_phase(number)
    grid, later = grid_of_scan(scan, scale, spec.crop_um, remarks), Remarks()
    in_window = usable[grid.in_window]
    remarks.notes.append(
        f"{(~in_window).sum()} of {in_window.size} points are unindexed, and are filled from the nearest grain"
    )
    if absent := (grid.point < 0).sum():
        remarks.notes.append(f"{absent} positions of the grid are not in the file, and are filled likewise")
    usable = trusted(scan.confidence, scan.deviation, spec, usable, remarks, grid.in_window)
    indexed = usable[grid.point] & (grid.point >= 0)
    label, known, mean = _labelled(scan, spec, lattice, grid, indexed, later)
    if small := (indexed & ~known).sum():
        remarks.notes.append(f"{small} points in grains of under {spec.min_grain_cells} cells are filled likewise")
    if (share := 1 - known.mean()) > _LARGE_FILLED_SHARE:
        remarks.warnings.append(
            f"{share:.0%} of it is filled from the nearest grain, which makes the grains too large if it hides others; "
            "`crop_um` can choose a better part"
        )
    remarks.add(scan.remarks)
    remarks.add(later)

    grain = segmentation.filled(label, known, grid.step)
    if grain.shape[2] == 1 and scan.euler is not None:
        remarks.add(check_on_twins(scan, spec, grain[..., 0], mean, grid.step, lattice))
    if spec.coarsen > 1:
        grain = segmentation.by_majority(grain, spec.coarsen)
    present = np.bincount(grain.ravel(), minlength=len(mean)) > 0
    sample = Microstructure(
        (np.cumsum(present, dtype=np.int32) - 1)[grain],
        rotations.euler_from_quaternion(mean[present]),
        1e-6 * spec.coarsen * grid.step,
    )
    if noise := _noise_warning(sample, np.bincount(label[known])[present], scan):
        remarks.warnings.append(noise)
    remarks.notes.append("it is repeated periodically, so its edges act as grain boundaries")
    return sample
