"""Studies on top of cddfft: sweeps, fits, figures, the report and the command line.

Its public interface is `open_study`, the command `cddfft`, the config and the files that it writes.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cddstudy.files.study_file import open_study

__all__ = ["open_study"]


def __getattr__(name: str) -> Any:
    """Imported on first use, since every job of the workflow imports this package."""
    if name != "open_study":
        raise AttributeError(f"module 'cddstudy' has no attribute {name!r}")
    from cddstudy.files.study_file import open_study

    return open_study


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
