"""Compiler options, and the folder in which compiled kernels are kept."""

import hashlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.core import event

from cddfft.files.cache_folder import cache_folder
from cddfft.files.source_digest import digest_of_files

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they run without numba's reference counting.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@cache
def _kernel_folder() -> Path | None:
    """numba notices edits of a kernel's own file only, and numbers its cache files without a lock.

    A folder per kernel source and processor keeps out stale code and the code of other cluster nodes.
    """
    target = f"{numba.__version__} {llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}"
    target += " checked" * bool(numba.config.BOUNDSCHECK)
    package = Path(__file__).parents[1]
    source = digest_of_files(path for part in ("simd", "mechanics", "laws") for path in (package / part).rglob("*.py"))
    return cache_folder(f"{source}-{hashlib.sha256(target.encode()).hexdigest()[:8]}")


def kernel(function: Function, variant: str = "") -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL.

    Name a `variant` for each set of types or constants. Two processes could mix up the cache files of a single name.
    """
    if variant:
        copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        copy.__qualname__, function = f"{function.__name__}_{variant}", cast(Function, copy)
    folder, previous = _kernel_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.njit(function, cache=folder is not None, nogil=True, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = previous


def formula(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into them."""
    return cast(Function, numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS))


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that is too long to compile anew for each call."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


class _FirstCompilation(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._pending = [notify]

    def on_start(self, _: Any) -> None:
        while self._pending:
            self._pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


def on_compiling(notify: Callable[[], None]) -> AbstractContextManager[Any]:
    """Within the block, `notify` is called once if a kernel is not in the cache."""
    return event.install_listener("numba:compile", _FirstCompilation(notify))
