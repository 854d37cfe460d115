"""Threads that share a list of chunks."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


class Workers:
    """The caller's thread and `threads − 1` others. Kernels and FFTs release the GIL."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None

    def map(self, function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
        if self._pool is None or len(items) < 2:
            return [function(item) for item in items]
        results: list[Any] = [None] * len(items)
        queue = enumerate(items)

        def drain() -> None:
            for index, item in queue:
                results[index] = function(item)

        helpers = [self._pool.submit(drain) for _ in range(min(self.threads, len(items)) - 1)]
        drain()
        for helper in helpers:
            helper.result()
        return results

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
