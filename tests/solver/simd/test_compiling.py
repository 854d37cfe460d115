"""A later process loads the kernels that an earlier one has compiled."""

import sys
from importlib import import_module

import pytest
from cddfft.simd import kernels
from cddfft.simd.jit import on_compiling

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


def test_loading_for_forks_compiles_nothing(process):
    assert process().first(1.0) == 2
    module = process()
    kernels.load_compiled_kernels()
    assert [len(each._dispatcher.signatures) for each in (module.first, module.second)] == [1, 0]
    assert compilations(module) == [0, 0]
    compiled = []
    with on_compiling(lambda: compiled.append(1)):
        assert module.second(3.0) == 6
    assert compiled
