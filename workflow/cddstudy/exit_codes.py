"""How a command or a job ends: one message for each expected failure, and its exit code."""

import logging
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable
from pathlib import Path

from cddfft.errors import ConvergenceError, InputError, InputWarning

from cddstudy.errors import SearchError


def exit_code(action: Callable[[], None], log: Path | None = None, level: int = logging.INFO) -> int:
    """Run `action`, with each expected failure as one message. `level` is the terminal's; `log` gets all."""
    logger = logging.getLogger("cddfft")
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logger.handlers = [logging.StreamHandler(), *([logging.FileHandler(log, encoding="utf-8")] if log else [])]
    logger.handlers[0].setLevel(level)
    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = lambda message, *_, **__: logger.warning("warning: %s", message)
        try:
            action()
        except InputError as error:
            logger.error("error: %s", "\n       ".join(error.problems))
            return 2
        except (ConvergenceError, SearchError) as error:
            logger.error("error: %s", error)
            return 1
        except KeyboardInterrupt:
            return 128 + signal.SIGINT
        except OSError as error:
            logger.error("error: %s: %s", error.filename or "cannot write", error.strerror or error)
            return 1
        except MemoryError:
            logger.error("error: out of memory; `cddfft check` estimates what a case needs")
            return 1
        except Exception:
            logger.exception("error: an unexpected fault")
            return 1
    return 0


def end_with_parent() -> None:
    """A process that is killed cannot end its children, so they watch it."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
