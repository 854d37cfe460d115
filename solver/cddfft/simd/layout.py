"""How cells are arranged in memory.

Cells are sorted by grain and cut into chunks of whole grains. A chunk is the unit of work: its
scratch fields stay in the cache from one kernel to the next. A field has the shape (block, row,
lane), where a block is LANES consecutive cells and a row is a tensor component or a slip system.
Chunks do not depend on the number of threads, and so neither do the results.
"""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cddfft.arrays import Array, Field
from cddfft.simd.jit import formula
from cddfft.simd.kernels import kernel
from cddfft.simd.pack import LANES, Pack, gather, load, splat, store

# Smaller chunks spend their time in Python, and larger ones leave the cache.
CHUNK_CELLS = 2048


def aligned_zeros(shape: tuple[int, ...], dtype: Any = np.float64) -> Array:
    """Zeros that start on a cache line, so that no pack straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def _to_sites(field: Field, sites: Array, columns: Array, table: Array) -> None:
    if len(sites) > len(field) * LANES:
        raise IndexError("a field has fewer cells than its chunk")
    for column in columns:
        if column >= table.shape[1] or len(columns) > field.shape[1]:
            raise IndexError("a field does not fit its columns")
    for cell, site in enumerate(sites):
        if site >= len(table):
            raise IndexError("a kernel reached outside an array")
        for row, column in enumerate(columns):
            table[site, column] = field[cell // LANES, row, cell % LANES]


_TO_SITES = {name: kernel(_to_sites, name) for name in ("float32", "float64")}


@formula
def by_grain(table: Array, row: int, grain: Array, block: int) -> Pack:
    """table[row, grain[block]], for a chunk's `grain`. A table with a single column holds for all grains."""
    if table.shape[1] == 1:
        return splat(table[row, 0])
    if grain[block, 0] == grain[block, LANES - 1]:
        return splat(table[row, grain[block, 0]])
    return gather(table, row, grain, block)


@kernel
def fill_by_grain(table: Array, grain: Array, out: Field) -> None:
    for block in range(out.shape[0]):
        for row in range(out.shape[1]):
            store(out, block, row, by_grain(table, row, grain, block))


@kernel
def _sum_magnitudes(field: Field, sums: Field) -> None:
    for block in range(field.shape[0]):
        for row in range(field.shape[1]):
            store(sums, 0, row, load(sums, 0, row) + abs(load(field, block, row)))


def magnitudes_by_row(field: Field) -> Array:
    """Their sum over the cells."""
    _sum_magnitudes(field, sums := np.zeros((1, *field.shape[1:])))
    return np.asarray(sums[0].sum(axis=1))


@dataclass(frozen=True)
class Chunk:
    number: int
    blocks: slice
    cells: int  # those that are real; the rest of the last block is padding
    sites: Array  # (block, lane): each cell's position in the flattened grid
    weight: Field  # 1 for a real cell, 0 for padding
    grain: Array  # (block, lane): each cell's grain, in ascending order; padding has the last
    grains: Array  # the distinct ones
    first_cells: Array  # where each of those starts


class Buffer(threading.local):
    """Working memory of one owner and one shape. Each thread has its own array, which starts as zeros."""

    def __init__(self, blocks: int, rows: int, dtype: Any = np.float64) -> None:
        self._shape, self._dtype = (blocks, rows, LANES), dtype

    @cached_property
    def array(self) -> Field:
        return aligned_zeros(self._shape, self._dtype)


class Scratch(Buffer):
    """A field for one chunk at a time. Its values last until the thread moves on to another."""

    def __call__(self, chunk: Chunk) -> Field:
        return self.array[: len(chunk.sites)]


class Layout:
    def __init__(self, grain: Array, whole_grains: bool, own: Array | None = None) -> None:
        """`own` says for each grain whether it belongs here. By default, all do."""
        self.shape, self.cells = grain.shape, grain.size
        order = np.argsort(grain, axis=None, kind="stable").astype(np.int32)
        if own is not None:
            order = order[own[grain.flat[order]]]
        ends = np.cumsum(np.bincount(grain.flat[order])) if whole_grains else np.arange(1, len(order) + 1)
        cuts = [0]
        while cuts[-1] < len(order):
            last = int(np.searchsorted(ends, min(cuts[-1] + CHUNK_CELLS, len(order))))
            # A large grain is a chunk by itself.
            alone = last and ends[last - 1] > cuts[-1] and ends[last] - ends[last - 1] >= CHUNK_CELLS
            cuts.append(int(ends[last - 1 if alone else last]))
        first_block = np.cumsum([0, *(-(-np.diff(cuts) // LANES))])
        self.blocks = int(first_block[-1])
        # Padding points at a spare site past the end of the grid, and is never deformed.
        self.sites = np.full((self.blocks, LANES), self.cells, np.int32)
        weight = self.field(1)
        self.chunks = []
        for number in range(len(cuts) - 1):
            blocks = slice(int(first_block[number]), int(first_block[number + 1]))
            members = order[cuts[number] : cuts[number + 1]]
            self.sites[blocks].flat[: len(members)] = members
            weight[blocks].flat[: len(members)] = 1
            owner = np.pad(grain.flat[members], (0, -len(members) % LANES), "edge").astype(np.int32)
            owners = owner.reshape(-1, LANES), *np.unique(owner, return_index=True)
            self.chunks.append(Chunk(number, blocks, len(members), self.sites[blocks], weight[blocks], *owners))
        self._largest = int(np.diff(first_block).max())

    def field_shape(self, rows: int) -> tuple[int, int, int]:
        return self.blocks, rows, LANES

    def field(self, rows: int, dtype: Any = np.float64) -> Field:
        return aligned_zeros(self.field_shape(rows), dtype)

    def scratch(self, rows: int) -> Scratch:
        return Scratch(self._largest, rows)

    def to_grid(self, chunk: Chunk, field: Field, grid: Array, columns: Array | None = None) -> None:
        """Copy one chunk's field into an array of shape (x, y, z, ...); with `columns`, into those of its entries."""
        sites, table = chunk.sites.ravel()[: chunk.cells], grid.reshape(self.cells, -1)
        columns = np.arange(table.shape[1]) if columns is None else columns
        _TO_SITES[grid.dtype.name](np.ascontiguousarray(field, float), sites, columns, table)
