"""The ways in which a run can end without a result."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import xarray as xr


class InputError(ValueError):
    """A case, a config or a file is wrong. This is a kind of ValueError.

    Attributes
    ----------
    problems : list of str
        One message for each mistake. It names the file or the key, the cause, and what to do.

    Examples
    --------
    >>> import cddfft
    >>> try:
    ...     cddfft.load_case({"microstructure": {"type": "voronoi", "grians": 20}})
    ... except cddfft.InputError as error:
    ...     for problem in error.problems:
    ...         print(problem)
    microstructure.grians: unknown key; did you mean 'grains'?
    load: is required; add it
    """

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(dict.fromkeys(problems))
        super().__init__("\n".join(self.problems))

    def within(self, place: object) -> InputError:
        """The same problems, each prefixed with the file or key that led to them."""
        prefix = f"{place}: "
        return InputError(text if text.startswith(prefix) else prefix + text for text in self.problems)


class InputWarning(UserWarning):
    """The input can be solved, but you should know something about it. This is a kind of UserWarning.

    Examples
    --------
    This load is too short to reach the yield stress. The filter turns the warning into an error.

    >>> import warnings
    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "multilayer", "cells_per_layer": 4},
    ...     "load": [{"type": "uniaxial", "axis": "y", "strain": 0.001}],
    ... }
    >>> result = cddfft.solve(case)
    >>> with warnings.catch_warnings(action="error", category=cddfft.InputWarning):
    ...     cddfft.yield_stress(result)
    Traceback (most recent call last):
    cddfft.errors.InputWarning: there is no yield stress: the first loading does not reach a plastic strain of 0.002
    """


def warn(texts: Iterable[str]) -> None:
    for text in dict.fromkeys(texts):
        warnings.warn(text, InputWarning, stacklevel=3)


class _Result(Protocol):
    def to_xarray(self) -> xr.Dataset: ...


class ConvergenceError(RuntimeError):
    """A time step did not converge, however far it was cut back. This is a kind of RuntimeError.

    The attribute `partial` holds the part of the run that did converge.

    Examples
    --------
    These few iterations are enough only at the start of the load.

    >>> import cddfft
    >>> case = {
    ...     "microstructure": {"type": "multilayer", "cells_per_layer": 4},
    ...     "load": [{"type": "uniaxial", "axis": "y", "strain": 0.01, "increments": 10}],
    ...     "numerics": {"max_iterations": 5, "max_cutbacks": 0},
    ... }
    >>> try:
    ...     cddfft.solve(case)
    ... except cddfft.ConvergenceError as error:
    ...     partial = error.partial
    >>> partial.attrs["status"], bool(partial["strain"][-1] < 0.01)
    ('partial', True)
    """

    def __init__(self, message: str, result: _Result) -> None:
        super().__init__(message)
        self.result = result

    @property
    def partial(self) -> xr.Dataset:
        """The converged part of the run, with the same variables as the result of `solve`."""
        return self.result.to_xarray()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.result), self.__dict__
