"""The compiled functions that Python calls, and their cache on disk."""

import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from threading import RLock
from types import FunctionType
from typing import Any, cast

import llvmlite.binding as llvm
import numba

from cddfft.files.atomic import replacing
from cddfft.files.source_digest import digest_of_files
from cddfft.simd.jit import OPTIONS, Function

_KERNELS: list["Kernel"] = []
_ONE_THREAD = RLock()


@cache
def _kernel_folder() -> Path | None:
    """numba notices edits of a kernel's own file only.

    A folder per kernel source and processor keeps out stale code and the code of other cluster nodes.
    """
    target = f"{numba.__version__} {llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}"
    if numba.config.BOUNDSCHECK:
        target += " checked"
    package = Path(__file__).parents[1]
    source = digest_of_files(path for part in ("simd", "mechanics", "laws") for path in (package / part).rglob("*.py"))
    name = f"cddfft-{source}-{hashlib.sha256(target.encode()).hexdigest()[:8]}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), str(package / "__pycache__"), user_cache)):
        with suppress(OSError):  # the first place that is writable
            Path(base, name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=Path(base, name)).close()
            return Path(base, name)
    return None


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._ready = function, False
        _KERNELS.append(self)

    def __call__(self, *arguments: Any) -> Any:
        if not self._ready:
            self._compile(tuple(map(numba.typeof, arguments)))
        return self._dispatcher(*arguments)

    @cached_property
    def _dispatcher(self) -> Any:
        folder, previous = _kernel_folder(), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            return numba.njit(self._function, cache=folder is not None, nogil=True, **OPTIONS)
        finally:
            numba.config.CACHE_DIR = previous

    @property
    def _note(self) -> Path | None:
        """It holds the types of the arguments, with which another process can load the kernel before any call."""
        folder = _kernel_folder()
        return folder and folder / f"{self._function.__module__}.{self._function.__qualname__}.signature"

    def _compile(self, signature: tuple[Any, ...]) -> None:
        """Or load it from the cache."""
        with _ONE_THREAD:
            self._dispatcher.compile(signature)
            self._ready = True
            if self._note and not self._note.exists():
                with suppress(OSError), replacing(self._note) as draft:
                    draft.write_bytes(pickle.dumps(signature))

    def load_if_compiled(self) -> None:
        if not self._ready and self._note:
            with suppress(OSError):
                self._compile(pickle.loads(self._note.read_bytes()))


def kernel(function: Function, variant: str = "") -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL.

    Name a `variant` for each set of types or constants. Two processes could mix up the cache files of a single name.
    """
    if variant:
        copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        copy.__qualname__ = f"{function.__name__}_{variant}"
        function = cast(Function, copy)
    return cast(Function, Kernel(function))


def load_compiled_kernels() -> None:
    """Those of all imported modules, for a process that will fork."""
    for each in _KERNELS:
        each.load_if_compiled()
