"""The compiled functions that Python calls, and their cache on disk.

Compiling takes longer than most solves, and the first jobs of a study all need the same kernels. Each kernel
therefore has a lock. A process that finds one taken rehearses its case to learn which kernels it will need later, and
compiles those meanwhile.
"""

import hashlib
import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from pathlib import Path
from threading import RLock
from types import FunctionType
from typing import Any, cast

import llvmlite.binding as llvm
import numba
from numba.core import event

from cddfft.files.atomic import replacing
from cddfft.files.cache_folder import cache_folder
from cddfft.files.lock import locked
from cddfft.files.source_digest import digest_of_files
from cddfft.simd.jit import OPTIONS, Function

Signature = tuple[Any, ...]

# In seconds. A process that holds a lock for longer has been suspended.
_PATIENCE = 30.0
# What a kernel returns in a rehearsal, by its annotation.
_PLACEHOLDERS: dict[Any, Any] = {float: 0.0, tuple[float, float]: (0.0, 0.0)}
_KERNELS: list["Kernel"] = []
_REHEARSALS: list[Callable[[], None]] = []
_NOTED: ContextVar[dict["Kernel", Signature] | None] = ContextVar("calls of a rehearsal", default=None)
_ONE_THREAD = RLock()


@cache
def _kernel_folder() -> Path | None:
    """numba notices edits of a kernel's own file only.

    A folder per kernel source and processor keeps out stale code and the code of other cluster nodes.
    """
    target = f"{numba.__version__} {llvm.get_host_cpu_name()} {llvm.get_host_cpu_features().flatten()}"
    target += " checked" * bool(numba.config.BOUNDSCHECK)
    package = Path(__file__).parents[1]
    source = digest_of_files(path for part in ("simd", "mechanics", "laws") for path in (package / part).rglob("*.py"))
    return cache_folder(f"{source}-{hashlib.sha256(target.encode()).hexdigest()[:8]}")


class _NotCachedError(Exception):
    pass


class _Veto(event.Listener):
    """Stops a compilation before it starts."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] is self._dispatcher:
            raise _NotCachedError

    def on_end(self, _: Any) -> None:
        pass


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._ready = function, False
        _KERNELS.append(self)

    def __call__(self, *arguments: Any) -> Any:
        if (noted := _NOTED.get()) is not None:
            if self not in noted:
                noted[self] = tuple(map(numba.typeof, arguments))
            return _PLACEHOLDERS.get(self._function.__annotations__.get("return"))
        if not self._ready:
            with _ONE_THREAD:
                self._prepare(tuple(map(numba.typeof, arguments)))
        return self._dispatcher(*arguments)

    @cached_property
    def _dispatcher(self) -> Any:
        folder, previous = _kernel_folder(), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            return numba.njit(self._function, cache=folder is not None, nogil=True, **OPTIONS)
        finally:
            numba.config.CACHE_DIR = previous

    def _file(self, kind: str) -> Path | None:
        folder = _kernel_folder()
        return folder and folder / f"{self._function.__module__}.{self._function.__qualname__}.{kind}"

    def _load(self, signature: Signature) -> bool:
        with suppress(_NotCachedError), event.install_listener("numba:compile", _Veto(self._dispatcher)):
            self._dispatcher.compile(signature)
            self._ready = True
        return self._ready

    def _prepare(self, signature: Signature) -> None:
        if self._load(signature) or self.compile_unless_taken(signature):
            return
        # A rehearsal only saves time. If a fault is not of its own making, the solve will meet it too.
        with suppress(Exception):
            _compile_for(_REHEARSALS.pop())
        deadline = time.monotonic() + _PATIENCE
        while not self.compile_unless_taken(signature) and time.monotonic() < deadline:
            time.sleep(0.02)
        self._ready = True  # at worst, numba compiles it when it is called

    def compile_unless_taken(self, signature: Signature) -> bool:
        lock, note = self._file("lock"), self._file("signature")
        if self._ready or lock is None or note is None:
            self._ready = True
            return True
        with locked(lock, wait=False) as free:
            if free:
                self._dispatcher.compile(signature)
                self._ready = True
                with suppress(OSError), replacing(note) as draft:
                    draft.write_bytes(pickle.dumps(signature))
        return self._ready

    def load_if_compiled(self) -> None:
        if not self._ready and (note := self._file("signature")):
            with suppress(OSError):
                self._load(pickle.loads(note.read_bytes()))


def kernel(function: Function, variant: str = "") -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL.

    Name a `variant` for each set of types or constants. Two processes could mix up the cache files of a single name.
    """
    if variant:
        copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        copy.__qualname__, copy.__annotations__ = f"{function.__name__}_{variant}", function.__annotations__
        function = cast(Function, copy)
    return cast(Function, Kernel(function))


def calls_in(rehearsal: Callable[[], None]) -> dict[Kernel, Signature]:
    """The kernels that it calls, with the types of their arguments. While it runs, no kernel does anything."""
    noted: dict[Kernel, Signature] = {}
    token = _NOTED.set(noted)
    try:
        rehearsal()
    finally:
        _NOTED.reset(token)
    return noted


def _compile_for(rehearsal: Callable[[], None]) -> None:
    # From the other end than the process that is ahead, so that the two have few formulas in common.
    for each, signature in reversed(calls_in(rehearsal).items()):
        each.compile_unless_taken(signature)


@contextmanager
def sharing_compilation(rehearsal: Callable[[], None]) -> Iterator[None]:
    """`rehearsal` calls the kernels that the block will need, on the calling thread."""
    _REHEARSALS.append(rehearsal)
    try:
        yield
    finally:
        with suppress(ValueError):
            _REHEARSALS.remove(rehearsal)


def load_compiled_kernels() -> None:
    """Those of all imported modules, for a process that will fork. Nothing is compiled."""
    for each in _KERNELS:
        each.load_if_compiled()
