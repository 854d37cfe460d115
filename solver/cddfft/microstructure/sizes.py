"""The volumes that a size distribution asks of its grains, and how close given grains come to it."""

from __future__ import annotations

import math
from functools import lru_cache
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cddfft.arrays import Array
from cddfft.files.remarks import Remarks, counted, rounded
from cddfft.files.text import file_stamp
from cddfft.microstructure.sections import spheres_of_sections
from cddfft.schema.microstructure import Voronoi
from cddfft.schema.sizes import Bimodal, FileSizes, ListedSizes, LogNormal, SizeGradient

if TYPE_CHECKING:
    from cddfft.formats.size_list import SizeList

# The volume of a ball of unit diameter, by dimension.
BALL = {1: 1.0, 2: math.pi / 4, 3: math.pi / 6}
LARGEST_MISFIT = 0.05


class Sizes(NamedTuple):
    volumes: Array  # with a mean of 1
    coarse: Array  # whether each is a coarse grain
    places: Array | None = None  # along the axis of a gradient, as a share of the box


def diameters_of(volumes: Array, dimensions: int) -> Array:
    return np.asarray((volumes / BALL[dimensions]) ** (1 / dimensions))


@lru_cache(maxsize=4)
def _read_once(sizes: ListedSizes | FileSizes, stamp: object) -> SizeList:
    from cddfft.formats.size_list import SizeList, read_sizes

    if isinstance(sizes, FileSizes):
        found = read_sizes(sizes)
    else:
        found = SizeList(np.array(sizes.diameters_um), np.ones(len(sizes.diameters_um)), Remarks())
    return SizeList(*spheres_of_sections(*found[:2]), found.remarks) if sizes.from_section else found


def measured_sizes(sizes: ListedSizes | FileSizes) -> SizeList:
    return _read_once(sizes, file_stamp(sizes.path) if isinstance(sizes, FileSizes) else None)


def _midpoints(count: int) -> Array:
    return (np.arange(count) + 0.5) / count


def _log_normal(count: int, sigma: float) -> Array:
    """Evenly spaced quantiles, stretched to have exactly this width."""
    quantiles = np.array([NormalDist().inv_cdf(share) for share in _midpoints(count).tolist()])
    return np.exp(sigma * quantiles / (quantiles.std() if count > 1 else 1))


def _quantiles(measured: SizeList, count: int) -> Array:
    order = np.argsort(measured.diameters_um, kind="stable")
    shares = np.cumsum(measured.numbers[order]) / measured.numbers.sum()
    return measured.diameters_um[order][np.searchsorted(shares, _midpoints(count))]


def _two_modes(sizes: Bimodal, count: int, dimensions: int) -> tuple[Array, Array]:
    """A whole number of coarse grains can seldom give both the share and the ratio, so the two part the error."""
    share, ratio = sizes.coarse_fraction, sizes.size_ratio
    if share in (0, 1) or count == 1:
        return _log_normal(count, sizes.sigma), np.full(count, share > 0.5)
    ideal = count / (1 + ratio**dimensions * (1 - share) / share)
    errors = np.linspace(-3, 3, 6001)  # of ln(ratio), with the opposite one in ln(share)
    choices = []
    for coarse in {min(max(whole(ideal), 1), count - 1) for whole in (math.floor, math.ceil)}:
        fine, large = _log_normal(count - coarse, sizes.sigma), _log_normal(coarse, sizes.sigma)
        odds = (ratio * np.exp(errors)) ** dimensions * (large**dimensions).sum() / (fine**dimensions).sum()
        error = float(np.interp(0, np.log(odds / (1 + odds) / share) + errors, errors))
        choices.append((abs(error), coarse, np.r_[fine, max(ratio * math.exp(error), 1) * large]))
    _, coarse, diameters = min(choices, key=lambda choice: choice[:2])
    return diameters, np.arange(count) >= count - coarse


def _depth(places: Array) -> Array:
    """From 0 at the two faces of the periodic box to 1 in its middle."""
    return np.asarray(1 - np.abs(2 * places - 1))


def _graded(sizes: SizeGradient, count: int, dimensions: int, seed: int) -> tuple[Array, Array]:
    """Diameters that grow linearly with the depth, and their places."""
    edges = np.linspace(0, 1, 4001)
    density = (1 + (sizes.size_ratio - 1) * _depth(_midpoints(len(edges) - 1))) ** -dimensions
    places = np.interp(_midpoints(count), np.append(0, np.cumsum(density)) / density.sum(), edges)
    # Steps of the golden ratio spread the scatter evenly over the places, so that it does not tilt the gradient.
    turns = (np.random.default_rng([seed, 2]).random() + np.arange(count) * (5**0.5 - 1) / 2) % 1
    scatter = _log_normal(count, sizes.sigma)[turns.argsort().argsort()]
    return (1 + (sizes.size_ratio - 1) * _depth(places)) * scatter, places


def wanted_sizes(spec: Voronoi) -> Sizes:
    sizes, count, dimensions, coarse, places = spec.size_distribution, spec.grains, len(spec.axes), None, None
    assert sizes is not None
    if isinstance(sizes, LogNormal):
        diameters = _log_normal(count, sizes.sigma)
    elif isinstance(sizes, Bimodal):
        diameters, coarse = _two_modes(sizes, count, dimensions)
    elif isinstance(sizes, SizeGradient):
        diameters, places = _graded(sizes, count, dimensions, spec.seed)
    else:
        diameters = _quantiles(measured_sizes(sizes), count)
    volumes = diameters**dimensions / (diameters**dimensions).mean()
    if coarse is None:  # the largest grains, up to half of the volume
        order, coarse = np.argsort(volumes, kind="stable"), np.zeros(count, bool)
        coarse[order] = np.cumsum(volumes[order]) - volumes[order] / 2 > count / 2
    return Sizes(volumes, coarse, places)


def mean_size_um(spec: Voronoi) -> float:
    """d. Without `grain_size_um`, measured sizes keep their own scale."""
    if spec.grain_size_um is not None:
        return spec.grain_size_um
    assert isinstance(spec.size_distribution, ListedSizes | FileSizes)
    diameters, dimensions = _quantiles(measured_sizes(spec.size_distribution), spec.grains), len(spec.axes)
    return float((BALL[dimensions] * diameters**dimensions).mean() ** (1 / dimensions))


def _centres(grain: Array, axis: int, count: int) -> Array:
    """Of each grain along a periodic axis, as a share of the box."""
    phase = np.exp(2j * np.pi * _midpoints(grain.shape[axis]))
    sums = sum(each * np.bincount(np.take(grain, n, axis).ravel(), minlength=count) for n, each in enumerate(phase))
    return np.asarray(np.angle(sums) / (2 * np.pi) % 1)


def achieved(spec: Voronoi, grain: Array | None = None) -> dict[str, tuple[float, float]]:
    """What was asked for and what is there: on the grid `grain`, or else in the exact cells."""
    sizes, (volumes, coarse, places) = spec.size_distribution, wanted_sizes(spec)
    if grain is not None:
        volumes = np.bincount(grain.ravel(), minlength=spec.grains)
        places = _centres(grain, "xyz".index(sizes.axis), spec.grains) if isinstance(sizes, SizeGradient) else None
    there = volumes > 0
    volumes, coarse, logs = volumes[there], coarse[there], np.log(volumes[there]) / len(spec.axes)
    if isinstance(sizes, Bimodal):
        found = {"coarse_fraction": (sizes.coarse_fraction, float(volumes[coarse].sum() / volumes.sum()))}
        if coarse.any() and not coarse.all():
            found["size_ratio"] = (sizes.size_ratio, math.exp(logs[coarse].mean() - logs[~coarse].mean()))
        return found
    if isinstance(sizes, SizeGradient) and places is not None:
        ratios = sizes.size_ratio * np.geomspace(0.1, 10, 1 + 2 * 230)
        misfits = [(logs - np.log(1 + (ratio - 1) * _depth(places[there]))).var() for ratio in ratios]
        return {"size_ratio": (sizes.size_ratio, float(ratios[np.argmin(misfits)]))}
    if isinstance(sizes, ListedSizes | FileSizes):
        measured = measured_sizes(sizes)
        width = np.cov(np.log(measured.diameters_um), aweights=measured.numbers, ddof=0) ** 0.5
        return {"sigma": (float(width), float(logs.std()))}
    assert isinstance(sizes, LogNormal)
    return {"sigma": (sizes.sigma, float(logs.std()))}


def misfits(spec: Voronoi, grain: Array | None = None) -> str:
    """In words; empty if all is within LARGEST_MISFIT. Widths below 0.1 are held to that share of 0.1."""
    return " and ".join(
        f"`{key}` is {found:.3g} instead of {asked:.3g}"
        for key, (asked, found) in achieved(spec, grain).items()
        if abs(found - asked) > LARGEST_MISFIT * max(asked, 0.1 if key == "sigma" else 0.0)
    )


def size_remarks(spec: Voronoi) -> Remarks:
    """Those that need no grid."""
    sizes, remarks = spec.size_distribution, Remarks()
    if sizes is None:
        return remarks
    if isinstance(sizes, ListedSizes | FileSizes):
        own, shape = Remarks(), {1: "layers", 2: "circles", 3: "spheres"}[len(spec.axes)]
        own.add(measured_sizes(sizes).remarks)
        if sizes.from_section:
            own.notes.append("the sizes are corrected from a section to log-normal spheres (set by `from_section`)")
        else:
            hint = "; `from_section: true` corrects sizes from a section" if len(spec.axes) == 3 else ""
            own.notes.append(f"the sizes are taken as the diameters of {shape} as large as the grains{hint}")
        scale = f"the sizes give d = {rounded(mean_size_um(spec.model_copy(update={'grain_size_um': None})))} µm"
        own.notes.append(scale if spec.grain_size_um is None else f"{scale}, and are rescaled to `grain_size_um`")
        remarks.add(own, sizes.path if isinstance(sizes, FileSizes) else None)
    if text := misfits(spec):
        remarks.warnings.append(
            f"microstructure.size_distribution: with only {counted(spec.grains, 'grain')}, {text}; use more `grains`"
        )
    if spec.min_seed_distance != Voronoi.model_fields["min_seed_distance"].default:
        remarks.warnings.append("microstructure.min_seed_distance: has no effect beside a `size_distribution`")
    return remarks
