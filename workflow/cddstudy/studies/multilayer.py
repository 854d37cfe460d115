"""Where to look in the result of a multilayer."""

import numpy as np
import xarray as xr


def leading_system(result: xr.Dataset) -> tuple[int, int]:
    """The layer and the slip system with the most slip in the last snapshot; the first, if they tie."""
    slip, layer = np.abs(result["slip"].isel(snapshot=-1, x=0, z=0).values), result["grain"].values.ravel()
    totals = np.array([slip[layer == number].sum(axis=0) for number in range(layer.max() + 1)])
    best = np.argwhere(totals >= totals.max() * (1 - 1e-3))[0]
    return int(best[0]), int(best[1])


def middle_snapshot(result: xr.Dataset) -> int:
    return int(result.sizes["snapshot"]) // 2
