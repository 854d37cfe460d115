"""Holding SIGINT and SIGTERM back until the work is safe."""

import signal
import threading
from typing import Any, Self


class HeldSignals:
    """A signal waits for `deliver`, or for the end of the block. It then does what it would have done at once."""

    def __enter__(self) -> Self:
        self.pending: list[int] = []
        numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        self._handlers: dict[int, Any] = {
            number: signal.signal(number, lambda number, _: self.pending.append(number)) for number in numbers
        }
        return self

    def deliver(self) -> None:
        """Returns only if the program has a handler of its own that does."""
        while self.pending:
            number = self.pending[0]
            self.pending[:] = [other for other in self.pending if other != number]
            if not callable(handler := self._handlers[number]):
                raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)
            handler(number, None)

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        self.deliver()
