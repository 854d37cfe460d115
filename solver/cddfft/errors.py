"""The ways in which a run can end without a result."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import xarray as xr


class InputError(ValueError):
    """Bad input. Each of `problems` names the file or key, the cause and the mend."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(dict.fromkeys(problems))
        super().__init__("\n".join(self.problems))

    def within(self, place: object) -> InputError:
        """The same problems, each prefixed with the file or key that led to them."""
        prefix = f"{place}: "
        return InputError(text if text.startswith(prefix) else prefix + text for text in self.problems)


class InputWarning(UserWarning):
    """Input that can be solved, but that the user should know about."""


def warn(texts: Iterable[str]) -> None:
    for text in dict.fromkeys(texts):
        warnings.warn(text, InputWarning, stacklevel=3)


class _Result(Protocol):
    def to_xarray(self) -> xr.Dataset: ...


class ConvergenceError(RuntimeError):
    """A step did not converge, however far it was cut back."""

    def __init__(self, message: str, result: _Result) -> None:
        super().__init__(message)
        self.result = result

    @property
    def partial(self) -> xr.Dataset:
        """The converged part of the run."""
        return self.result.to_xarray()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.result), self.__dict__
