"""From the positions of a map's points to a grid of cells."""

from typing import NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.errors import InputError
from cddfft.files.remarks import Remarks, by
from cddfft.formats.ebsd import UNINDEXED, Raster, Scan
from cddfft.schema.microstructure import check_cell_count

Window = tuple[float, float, float, float]


class Grid(NamedTuple):
    point: Array  # [x, y, z]: the point in each cell, or -1
    step: Array  # (3,), µm
    in_window: Array  # the points of the file within the window


def _places(distinct: Array, stated: list[float]) -> Array:
    """Of two or more sorted coordinates on their grid. They were rounded when they were written."""
    ranks, gaps = np.arange(len(distinct)), np.diff(distinct)
    # Only the header can tell a step of 0.11 with one decimal from one of 0.1 with gaps.
    if any(np.ptp(distinct - step * ranks) < 0.95 * step for step in stated):
        return ranks
    even = np.linspace(distinct[0], distinct[-1], len(distinct))
    if len(gaps) > 4 and np.abs(distinct - even).max() < 0.38 * (even[1] - even[0]):
        return ranks
    rough = np.median(gaps[gaps > 0.2 * np.percentile(gaps, 95)])
    offsets = (distinct - distinct[0]) / np.ptp(distinct) * np.round(gaps / rough).sum()
    if np.abs(offsets - np.round(offsets)).max() > 0.4:
        raise InputError("its points do not lie on a square or hexagonal grid")
    check_cell_count(offsets[-1])
    return np.round(offsets).astype(int)


def _step(distinct: Array, places: Array, stated: list[float]) -> float:
    """A stated one if the coordinates confirm it within their rounding; or else the shortest number that fits them."""

    def misfit(step: float) -> float:
        return float(np.ptp(distinct - step * places))

    fitted = float(np.polyfit(places, distinct - distinct[0], 1)[0])
    rounding = misfit(fitted) + 1e-9 * fitted
    confirmed = [step for step in stated if misfit(step) <= 2 * rounding]
    short = [step for digits in range(12) if misfit(step := float(f"{fitted:.{digits}e}")) <= rounding]
    return [*confirmed, *short, fitted][0]


def _axis(values: Array, header_step: float) -> tuple[Array, float | None]:
    """The index of each point along it, and the step. Alternate rows of a hexagonal grid halve that of the header."""
    distinct, stated = np.unique(values), [abs(header_step), abs(header_step) / 2]
    if len(distinct) == 1:
        return np.zeros(len(values), int), None
    places = _places(distinct, stated)
    return places[np.searchsorted(distinct, values)], _step(distinct, places, stated)


def _indices(position: Array, indexed: Array, header_steps: Array) -> tuple[Array, Array, Array]:
    """Those of each point, the step, and the points in the order in which to place them."""
    (column, x_step), (row, y_step) = map(_axis, position.T, header_steps)
    step = np.array([x_step or y_step or 0, y_step or x_step or 0])
    if step.min() < 1e-4:
        raise InputError(f"its points are {step.min():g} µm apart; if x and y have another unit, set `length_unit`")
    index = np.stack([column, row], axis=-1)
    check_cell_count(np.prod(index.max(axis=0) + 1.0))
    # Missing points may all have been written at the origin.
    if np.bincount((index[:, 0] * (index[:, 1].max() + 1) + index[:, 1])[indexed]).max(initial=0) > 1:
        raise InputError("has several points at one position; if it holds several maps or slices, save each apart")
    return index, step, np.argsort(indexed, kind="stable")


def _by_header(position: Array, raster: Raster | None, steps: Array) -> Array | None:
    """Positions from the order of the rows, if they agree with those that were written but for rounding."""
    if not raster or len(position) != raster.points or steps.min() <= 0:
        return None
    columns, rows = raster.shape
    full = np.indices(raster.shape).T.reshape(-1, 2)
    # Alternate rows of a hexagonal grid are shifted by half a step, and may be one point shorter.
    shifted = full + np.outer(full[:, 1] % 2, [0.5, 0])
    layouts = [full, shifted] if raster.points == columns * rows else [shifted[shifted[:, 0] <= columns - 1]]
    if len(layouts[0]) != len(position):
        return None
    exact = min((position[0] + each * steps for each in layouts), key=lambda each: np.std(each[:, 0] - position[:, 0]))
    coarsest = [np.diff(np.unique(along)).max(initial=0) for along in position.T]
    return exact if (np.abs(exact - position).max(axis=0) <= 1.01 * np.array(coarsest)).all() else None


def _is_hexagonal(index: Array) -> bool:
    """Alternate rows use alternate columns."""
    return bool(index.max(axis=0).all() and np.ptp((index[:, 0] + index[:, 1]) % 2) == 0)


def _check_count(index: Array, position: Array, raster: Raster | None, window: Window | None, remarks: Remarks) -> None:
    """A count may be stale after a map was thinned or cropped. Only a cut leaves whole rows and then part of one."""
    slow = 1 if len(index) < 2 or index[0, 1] == index[1, 1] else 0
    rows = np.diff([0, *(np.flatnonzero(np.diff(index[:, slow])) + 1), len(index)])
    # Alternate rows of a hexagonal grid are shifted by half a step, and may be one point shorter.
    stagger = 1 if _is_hexagonal(index) else 0
    whole = rows[:-1] if len(rows) > 1 else np.array([raster.shape[0] if raster else 0])
    is_regular = whole[0] > 1 and (whole == np.resize(whole[:2], len(whole))).all() and np.ptp(whole) <= stagger
    full = whole[-2] if len(whole) > 1 else whole[0] - stagger
    ends_in_a_row = is_regular and rows[-1] < full
    if window and not window[2 * slow] <= position[-1, slow] < window[2 * slow + 1]:
        ends_in_a_row = False
    if raster is None or raster.points == len(index):
        if ends_in_a_row and raster is None:
            remarks.warnings.append(f"its last row has {rows[-1]} of {full} points; is it cut short?")
        return
    problem = f"its header announces {raster.points} points, but it has {len(index)}"
    if ends_in_a_row and len(index) < raster.points:
        raise InputError(f"{problem}, and ends within a row; is it cut short? `crop_um` can leave that row out")
    spans = index.max(axis=0) // [1 + stagger, 1] + 1
    if spans[1 - slow] == raster.shape[1 - slow] and spans[slow] < raster.shape[slow]:
        remarks.warnings.append(
            f"{problem}, in {spans[slow]} of {raster.shape[slow]} rows; unless you cropped it, it is cut short"
        )
    else:
        remarks.notes.append(f"{problem}; their positions decide, and span {by(spans)}")


def _from_positions(scan: Scan, scale: float, window: Window | None, remarks: Remarks) -> tuple[Array, Array, Array]:
    """The point in each cell [x, y], the cell size, and the positions in µm."""
    assert scan.position is not None
    position, indexed = scan.position * scale, scan.phase != UNINDEXED
    header_steps = scale * np.array(scan.raster.step if scan.raster else (0, 0))
    try:
        index, step, order = _indices(position, indexed, header_steps)
        has_gaps = np.prod(index.max(axis=0) + 1) > len(index) and not _is_hexagonal(index)
        exact = _by_header(position, scan.raster, header_steps) if has_gaps else None
    except InputError:
        if (exact := _by_header(position, scan.raster, header_steps)) is None:
            raise
    if exact is not None:
        remarks.notes.append("x and y have too few digits, so they follow from the header's steps and the order")
        position, (index, step, order) = exact, _indices(exact, indexed, header_steps)
    _check_count(index, position, scan.raster, window, remarks)
    point = np.full(index.max(axis=0) + 1, -1, np.int32)
    point[tuple(index[order].T)] = order
    return (*_resampled(point, position, step, remarks), position) if _is_hexagonal(index) else (point, step, position)


def _resampled(point: Array, position: Array, step: Array, remarks: Remarks) -> tuple[Array, Array]:
    """Cells lie midway between the points of even and odd rows along x, so the nearest row has the nearest point."""
    from scipy.spatial import KDTree

    edge = 2 * step[0]
    columns, rows = np.maximum(np.round(np.array(point.shape) * step / edge), 1).astype(int)
    by_row = np.pad(point, ((0, 1), (0, 0)), constant_values=-1)[: 2 * columns].reshape(columns, 2, -1).max(axis=1)
    height = (np.arange(rows) * edge + (edge - step[1]) / 2) / step[1]
    nearest = np.clip(np.round(height), 0, point.shape[1] - 1).astype(int)
    cells = by_row[:, nearest]
    # Only near ties and the ends of short rows need a search, which is slow.
    unsure = (cells < 0) | (np.abs(height - nearest) > 0.45)
    tree = KDTree(position - position.min(axis=0), balanced_tree=False, compact_nodes=False)
    centres = np.argwhere(unsure) * edge + [edge / 4, (edge - step[1]) / 2]
    distance, found = tree.query(centres, distance_upper_bound=1.01 * max(edge, step[1]))
    cells[unsure] = np.where(np.isfinite(distance), found, -1)
    remarks.notes.append(f"the hexagonal grid is resampled to square cells of {edge:.4g} µm")
    return cells, np.array([edge, edge])


def _cropped(point: Array, origin: Array, step: Array, window: Window) -> Array:
    """The cells from the lower bounds up to, but without, the upper ones."""
    centres = [origin[axis] + step[axis] * (np.arange(point.shape[axis]) + 1e-6) for axis in range(2)]
    keep = [(along >= window[2 * axis]) & (along < window[2 * axis + 1]) for axis, along in enumerate(centres)]
    if not all(mask.any() for mask in keep):
        raise InputError(
            f"microstructure.crop_um lies outside the map, which spans x from {centres[0][0]:.4g} to "
            f"{centres[0][-1]:.4g} and y from {centres[1][0]:.4g} to {centres[1][-1]:.4g} µm"
        )
    return point[np.ix_(*keep)]


def grid_of_scan(scan: Scan, scale: float, window: Window | None, remarks: Remarks) -> Grid:
    """`scale` takes the file's lengths to µm."""
    if scan.position is None:
        assert scan.raster is not None
        shape, sizes = (*scan.raster.shape, 1, 1)[:3], scan.raster.step
        step = scale * np.array([*sizes, sizes[0], sizes[0]][:3])
        if not (np.isfinite(step) & (step > 0)).all():
            raise InputError(f"its cells have the size {by(sizes, 'g')}, which must be positive")
        point = np.arange(scan.raster.points, dtype=np.int32).reshape(shape, order="F")
        point = _cropped(point, np.zeros(2), step, window) if window else point
        return Grid(np.ascontiguousarray(point), step, point.ravel())
    point, step, position = _from_positions(scan, scale, window, remarks)
    in_window = np.ones(len(position), bool)
    if window:
        in_window &= ((position >= window[::2]) & (position < window[1::2])).all(axis=1)
        point = _cropped(point, position.min(axis=0), step, window)
    return Grid(point[..., None], step[[0, 1, 0]], in_window)
