"""From the points of an EBSD map to columnar grains."""

import numpy as np

from cddfft.arrays import Array
from cddfft.crystal import rotations
from cddfft.crystal.lattice import Lattice, misorientation_angle, nearest_equivalent
from cddfft.errors import InputError
from cddfft.formats.ebsd import UNINDEXED, Phase, Scan
from cddfft.microstructure.grains import Microstructure
from cddfft.schema.microstructure import FromFile, check_cell_count


def _chosen_phase(scan: Scan, wanted: int | None, lattice: Lattice, notes: list[str]) -> int:
    numbers, counts = np.unique(scan.phase[scan.phase != UNINDEXED], return_counts=True)
    phases = {int(number): scan.phases.get(number, Phase("not in the header", "unknown", None)) for number in numbers}
    listing = " and ".join(f"{n} ({phases[n].name}, {count} points)" for n, count in zip(phases, counts, strict=True))
    if not phases:
        raise InputError("has no indexed points")
    if wanted is None and len(phases) > 1:
        raise InputError(
            f"has more than one phase, {listing}, and the model has a single phase; "
            "set microstructure.phase to one of them to treat the others as unindexed"
        )
    number = next(iter(phases)) if wanted is None else wanted
    if number not in phases:
        raise InputError(f"has no points of microstructure.phase {number}; it has phase {listing}")
    phase = phases[number]
    if phase.lattice != lattice.name:
        raise InputError(
            f"the lattice of its phase {phase.name} is {phase.lattice}, but that of the material is {lattice.name}; "
            "choose a matching `material`"
        )
    if lattice.name == "hexagonal" and phase.c_over_a and abs(phase.c_over_a / lattice.c_over_a - 1) > 0.01:
        notes.append(
            f"its phase {phase.name} has c/a = {phase.c_over_a:.3f}, but the material has {lattice.c_over_a:.3f}"
        )
    return number


def _step(values: Array) -> float | None:
    """The spacing of coordinates that repeat, and that were rounded when they were written."""
    gaps = np.diff(np.unique(values))
    if not len(gaps):
        return None
    rough = np.median(gaps[gaps > 0.2 * np.percentile(gaps, 95)])
    return float(np.ptp(values) / np.round(gaps / rough).sum())


def _on_square_grid(position: Array, notes: list[str]) -> tuple[Array, Array]:
    """The point in each cell [x, y], or -1, and the cell size in µm."""
    from scipy.spatial import KDTree

    x_step, y_step = _step(position[:, 0]), _step(position[:, 1])
    step = np.array([x_step or y_step or 0, y_step or x_step or 0])
    if step.min() < 1e-4:
        raise InputError(f"its points are {step.min():g} apart; x and y must be in µm, on a regular grid")
    offsets = (position - position.min(axis=0)) / step
    index = np.round(offsets).astype(int)
    if np.abs(offsets - index).max() > 0.3:
        raise InputError("its points do not lie on a square or hexagonal grid")
    check_cell_count(np.prod(index.max(axis=0) + 1.0))
    if len(np.unique(index[:, 0] * (index[:, 1].max() + 1) + index[:, 1])) < len(index):
        raise InputError("has several points at one position")
    # On a hexagonal grid, alternate rows use alternate columns.
    if x_step and y_step and np.ptp(index.sum(axis=1) % 2) == 0:
        edge = 2 * step[0]
        shape = np.maximum(np.round((index.max(axis=0) + 1) * step / edge), 1).astype(int)
        centres = np.moveaxis(np.indices(shape), 0, -1) * edge + [edge / 4, (edge - step[1]) / 2]
        notes.append(f"the hexagonal grid is resampled to square cells of {edge:.4g} µm")
        return KDTree(offsets * step).query(centres)[1], np.array([edge, edge])
    point = np.full(index.max(axis=0) + 1, -1)
    point[tuple(index.T)] = np.arange(len(index))
    return point, step


def _cropped(point: Array, origin: Array, step: Array, window: tuple[float, ...]) -> Array:
    """The cells from the lower bounds up to, but without, the upper ones."""
    centres = [origin[axis] + step[axis] * (np.arange(point.shape[axis]) + 1e-6) for axis in range(2)]
    keep = [(along >= window[2 * axis]) & (along < window[2 * axis + 1]) for axis, along in enumerate(centres)]
    if not all(mask.any() for mask in keep):
        raise InputError(
            f"microstructure.crop_um lies outside the map, which spans x from {centres[0][0]:.4g} to "
            f"{centres[0][-1]:.4g} and y from {centres[1][0]:.4g} to {centres[1][-1]:.4g} µm"
        )
    return point[np.ix_(*keep)]


def segment(quaternions: Array, indexed: Array, lattice: str, threshold: float) -> Array:
    """Label [x, y] cells so that neighbours less than `threshold` apart share a label."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    cell = np.arange(indexed.size).reshape(indexed.shape)
    links = []
    for first, second in ((np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:])):
        close = misorientation_angle(quaternions[first], quaternions[second], lattice) < threshold
        close &= indexed[first] & indexed[second]
        links.append([cell[first][close], cell[second][close]])
    ends = np.concatenate(links, axis=1)
    graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(cell.size, cell.size))
    return np.reshape(connected_components(graph, directed=False)[1], cell.shape)


def _mean_orientations(quaternions: Array, grain: Array, lattice: str) -> Array:
    """Each point is first taken to the symmetry equivalent next to its grain's mean; twice, as the mean moves."""
    mean = quaternions[np.unique(grain, return_index=True)[1]]
    for _ in range(2):
        aligned = nearest_equivalent(quaternions, mean[grain], lattice)
        mean = np.stack([np.bincount(grain, aligned[:, k]) for k in range(4)], axis=-1)
        mean /= np.linalg.norm(mean, axis=-1, keepdims=True)
    return mean


def _coarsened(grain: Array, factor: int) -> Array:
    """The most frequent grain of each block."""
    from scipy.stats import mode

    nx, ny = (count // factor for count in grain.shape)
    if not nx or not ny:
        raise InputError(f"microstructure.coarsen is larger than the map of {grain.shape[0]} × {grain.shape[1]} cells")
    blocks = grain[: nx * factor, : ny * factor].reshape(nx, factor, ny, factor).swapaxes(1, 2)
    return np.asarray(mode(blocks.reshape(nx, ny, -1), axis=-1).mode)


def grains_of_scan(scan: Scan, spec: FromFile, lattice: Lattice) -> Microstructure:
    from scipy.ndimage import distance_transform_edt

    notes: list[str] = []
    usable = scan.phase == _chosen_phase(scan, spec.phase, lattice, notes)
    point, step = _on_square_grid(scan.position, notes)
    counted = usable
    if spec.crop_um:
        counted = usable[((scan.position >= spec.crop_um[::2]) & (scan.position < spec.crop_um[1::2])).all(axis=1)]
        point = _cropped(point, scan.position.min(axis=0), step, spec.crop_um)
    indexed = usable[point] & (point >= 0)
    frame = rotations.quaternion_from_matrix(spec.euler_frame.T)
    quaternions = rotations.product(frame, rotations.quaternion_from_euler(scan.euler[point]))
    label = segment(quaternions, indexed, lattice.name, np.radians(spec.misorientation_deg))
    kept = indexed & (np.bincount(label.ravel())[label] >= spec.min_grain_cells)
    if not kept.any():
        raise InputError("no indexed grain is left; check microstructure.crop_um and min_grain_cells")
    notes.append(f"{(~counted).sum()} of {counted.size} points are unindexed, and are filled from the nearest grain")
    if absent := (point < 0).sum():
        notes.append(f"{absent} positions of the grid are not in the file, and are filled likewise")
    if small := (indexed & ~kept).sum():
        notes.append(f"{small} points in grains of under {spec.min_grain_cells} cells are filled likewise")

    label[kept] = np.unique(label[kept], return_inverse=True)[1]
    mean = _mean_orientations(quaternions[kept], label[kept], lattice.name)
    grain = label[tuple(distance_transform_edt(~kept, step, return_distances=False, return_indices=True))]
    if spec.coarsen > 1:
        grain = _coarsened(grain, spec.coarsen)
    present, grain = np.unique(grain, return_inverse=True)
    notes.append(f"{len(present)} grains; the map is repeated periodically, so its edges act as grain boundaries")
    return Microstructure(
        grain[..., None].astype(np.int32),
        rotations.euler_from_quaternion(mean[present]),
        1e-6 * spec.coarsen * step[[0, 1, 0]],
        tuple(notes),
    )
