"""Processes that start on a cold cache share the compiling."""

import sys
from collections import Counter
from importlib import import_module

import cddfft
import numba
import numpy as np
import pytest
from cddfft.cases.sample import build_microstructure
from cddfft.files.lock import locked
from cddfft.running.rehearsal import rehearse
from cddfft.simd import kernels
from cddfft.simd.jit import on_compiling
from helpers import small

from benchmarks.cases import multilayer

SOURCE = """
from cddfft.simd import kernel

@kernel
def first(x: float) -> float:
    return x + 1

@kernel
def second(x: float) -> float:
    return 2 * x
"""


@pytest.fixture
def process(tmp_path, monkeypatch):
    """Gives two kernels as a new process would find them."""
    (tmp_path / "two_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(kernels, "_kernel_folder", lambda: tmp_path)

    def start():
        monkeypatch.setattr(kernels, "_KERNELS", [])
        sys.modules.pop("two_kernels", None)
        return import_module("two_kernels")

    return start


def compilations(module):
    return [sum(each._dispatcher.stats.cache_misses.values()) for each in (module.first, module.second)]


def test_a_process_compiles_a_later_kernel_while_the_next_is_taken(process, tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "_PATIENCE", 0.05)
    module = process()
    with (
        locked(tmp_path / "two_kernels.first.lock"),
        kernels.sharing_compilation(lambda: module.second(module.first(1.0))),
    ):
        assert module.first(1.0) == 2  # although the lock's holder never ends
    module = process()
    assert module.second(3.0) == 6
    assert compilations(module) == [0, 0]


def test_a_process_on_its_own_does_not_rehearse(process):
    module, rehearsals = process(), []
    with kernels.sharing_compilation(lambda: rehearsals.append(1)):
        assert module.first(1.0) == 2
    assert not rehearsals


def test_loading_for_forks_compiles_nothing(process, tmp_path):
    module = process()
    module.second(module.first(1.0))
    for path in tmp_path.rglob("*second*.nb?"):
        path.unlink()
    module = process()
    kernels.load_compiled_kernels()
    assert [len(each._dispatcher.signatures) for each in (module.first, module.second)] == [1, 0]
    compiled = []
    with on_compiling(lambda: compiled.append(1)):
        assert module.second(3.0) == 6
    assert compiled


@pytest.mark.parametrize(
    "keys",
    [
        multilayer(1, 0.01, cells=8),
        small(forest="grain"),
        small((5, 4, 3), gradient="filtered", filter_width_cells=1),
        small(grains=1),
        small(law="power_law"),
        small() | {"material": "az31"},
        small(law="elastic"),
    ],
)
def test_a_rehearsal_finds_the_kernels_of_its_case_and_no_others(keys, monkeypatch):
    case, used, call = cddfft.load_case(keys), {}, kernels.Kernel.__call__

    def noting(kernel, *arguments):
        if arguments and kernel not in used:
            used[kernel] = tuple(map(numba.typeof, arguments))
        return call(kernel, *arguments)

    with monkeypatch.context() as patch, np.errstate(all="ignore"):
        patch.setattr(kernels.Kernel, "__call__", noting)
        cddfft.solve(case)
    found = kernels.calls_in(lambda: rehearse(case, build_microstructure(case)))
    assert found.items() <= used.items()
    # Which precision a filter needs shows only in the solve.
    assert Counter(each._function.__name__ for each in used.keys() - found.keys()) <= Counter(["_accumulate"])
