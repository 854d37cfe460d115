"""A plane through the grid, drawn to scale."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from cddfft.arrays import Array
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from cddstudy.page import style

_MOST_VECTOR_POINTS = 20_000


class Plane(NamedTuple):
    data: xr.Dataset
    axes: tuple[str, str]
    cell_um: Array
    is_cut: bool  # whether the grid has other planes

    @classmethod
    def of(cls, result: xr.Dataset, normal: str | None = None) -> "Plane":
        """Through the middle; by default normal to the thinnest axis."""
        normal = normal or min("zyx", key=lambda axis: result.sizes[axis])
        first, second = (axis for axis in "xyz" if axis != normal)
        cell = 1e6 * result["cell_size"].values[["xyz".index(first), "xyz".index(second)]]
        return cls(result.isel({normal: result.sizes[normal] // 2}), (first, second), cell, result.sizes[normal] > 1)

    def table(self, label: str, columns: dict[str, Array]) -> pd.DataFrame:
        grid = np.meshgrid(*(1e6 * self.data[axis].values for axis in self.axes), indexing="ij")
        position = {f"{axis}_um": values.ravel() for axis, values in zip(self.axes, grid, strict=True)}
        fields = {name: values.ravel() for name, values in columns.items()}
        return pd.DataFrame({"panel": label, **position, "grain": self.data["grain"].values.ravel(), **fields})

    def show(self, axes: Axes, values: Array, outline: str = "black", **options: Any) -> Any:
        """Draw `values`, the grain boundaries and a scale bar."""
        grain = self.data["grain"].values
        width, height = self.cell_um * grain.shape
        image = axes.imshow(
            np.swapaxes(values, 0, 1), origin="lower", extent=(0, width, 0, height), interpolation="nearest", **options
        )
        edges = []
        for axis, along in ((0, [0, 1]), (1, [1, 0])):
            start = np.argwhere(np.diff(grain, axis=axis)) + along[::-1]
            edges.append(np.stack([start, start + along], axis=1) * self.cell_um)
        # One path for all edges: a line for each would take longer than the rest of the figure.
        corners = np.concatenate(edges).reshape(-1, 2)
        path = Path(corners, np.tile([Path.MOVETO, Path.LINETO], len(corners) // 2))
        look: dict[str, Any] = {"fill": False, "edgecolor": outline, "linewidth": 0.35, "capstyle": "projecting"}
        axes.add_artist(PathPatch(path, snap=True, zorder=2, rasterized=len(corners) > _MOST_VECTOR_POINTS, **look))
        axes.set(xticks=[], yticks=[], xlabel=f"{self.axes[0]} →", ylabel=f"{self.axes[1]} →")
        axes.xaxis.labelpad = axes.yaxis.labelpad = 1
        axes.spines[:].set_visible(False)
        if min(grain.shape) == 1:
            axes.set_aspect("auto")
        style.scale_bar(axes, width)
        return image
