"""A quick start for processes that only solve."""

import gc
import sys


def import_solver() -> None:
    """Load the solver without the parts of SciPy that pyFFTW and numba import only to offer them.

    Both treat SciPy as optional. This saves a third of a short run, but takes features from them that a
    user's program may want, so the Python API does not do it.
    """
    hidden = [name for name in ("scipy.fftpack", "scipy.linalg", "dask") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    gc.disable()
    try:
        import cddfft.running.to_file  # noqa: F401
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    finally:
        for name in hidden:
            del sys.modules[name]
        # The modules live as long as the process, so the collector need not walk them again.
        gc.freeze()
        gc.enable()
