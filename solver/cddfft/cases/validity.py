"""Where a case leaves the ranges for which its material's values are meant."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cddfft.cases.case import Case
from cddfft.files.remarks import listed
from cddfft.microstructure.sizes import wanted_sizes
from cddfft.schema.crystal import Validity
from cddfft.schema.load import General, Hold, legs_of, unmasked
from cddfft.schema.microstructure import Voronoi

# Of the volume, in grains outside the material's range of sizes.
_NOTABLE_SHARE = 0.25
RANGE_WARNING = "The values of"  # how each begins


class Usage(NamedTuple):
    """A case, with the two values that its keys do not always tell."""

    case: Case
    grain_size_um: float | None  # None for a single crystal
    strain: float | None  # the largest at which it is read; None if that is no concern


def validity_of(case: Case) -> Validity | None:
    """The ranges are those of the dislocation laws."""
    return case.material.validity if case.law.has_densities else None


def prescribed_strain(case: Case) -> float:
    """The largest magnitude. The rates of general steps are summed as if they all started from the unloaded state."""
    largest, general = 0.0, np.zeros((3, 3))
    for leg in legs_of(case.load):
        if isinstance(leg, General):
            general += leg.duration_s * np.nan_to_num(unmasked(leg.rate))
            largest = max(largest, float(np.abs(general).max()))
        elif not isinstance(leg, Hold):
            largest = max(largest, abs(leg.strain))
    return largest


def _rates(case: Case) -> Iterator[float]:
    for step in case.load:
        if isinstance(step, General):
            yield float(np.abs(np.nan_to_num(unmasked(step.rate))).max())
        elif not isinstance(step, Hold):
            yield step.rate_per_s


def _conditions(usage: Usage) -> Iterator[tuple[str, float]]:
    case, size, strain = usage
    pairs = [("grain_size_um", size if case.law.has_length_scale else None), ("temperature_K", case.temperature_K)]
    pairs += [*(("rate_per_s", rate) for rate in _rates(case)), ("strain", strain)]
    return ((key, float(f"{value:.4g}")) for key, value in pairs if value)


def _share_outside(case: Case, size: float) -> float:
    """Of the volume of a size distribution, with each grain measured as d is."""
    spec, ends = case.microstructure, getattr(validity_of(case), "grain_size_um", None)
    if not (ends and isinstance(spec, Voronoi) and spec.size_distribution):
        return 0.0
    volumes = wanted_sizes(spec).volumes
    sizes = (size * volumes ** (1 / len(spec.axes))).round(9)
    return float(volumes[(sizes < ends[0]) | (sizes > ends[1])].sum() / volumes.sum())


def stated_range(case: Case, key: str) -> str:
    low, high = getattr(case.material.validity, key)
    return f"{RANGE_WARNING} {case.material.name or 'the material'} are meant for `{key}` from {low:g} to {high:g}"


def is_outside(case: Case, key: str, value: float) -> bool:
    ends = getattr(validity_of(case), key, None)
    return ends is not None and not ends[0] <= value <= ends[1]


def outside_validity(usages: Iterable[Usage], owner: str) -> Iterator[str]:
    """A sentence for each range that any of them leaves. `owner` names them all, as in "this study"."""
    outside, tails = dict[str, set[float]](), dict[str, set[float]]()
    for usage in usages:
        for key, value in _conditions(usage):
            if is_outside(usage.case, key, value):
                outside.setdefault(stated_range(usage.case, key), set()).add(value)
            elif key == "grain_size_um" and (share := _share_outside(usage.case, value)) > _NOTABLE_SHARE:
                tails.setdefault(stated_range(usage.case, key), set()).add(share)
    for text, found in outside.items():
        yield f"{text}, and {owner} has {listed(f'{value:g}' for value in sorted(found))}."
    for text, found in tails.items():
        share_text = f"up to {max(found):.0%}" if len(found) > 1 else f"{max(found):.0%}"
        yield f"{text}, and {owner} has {share_text} of its volume in other grains."
