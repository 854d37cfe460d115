"""The command `cddfft`. Each subcommand imports only what it needs."""

import argparse
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path

from cddfft.errors import ConvergenceError, InputError, InputWarning, InterruptError
from cddfft.version import VERSION

from cddstudy.calibration import CalibrationError


def _solve(arguments: argparse.Namespace) -> None:
    from cddstudy.startup import import_solver

    import_solver()
    from cddfft.microstructure import build_microstructure
    from cddfft.run import progress_bar, run_to_file
    from cddfft.schema.case import load_case
    from cddfft.schema.microstructure import input_files

    case = load_case(arguments.case)
    if arguments.output.resolve() in {path.resolve() for path in (arguments.case, *input_files(case.microstructure))}:
        raise InputError(f"{arguments.output}: is an input of the case; choose another name for the result")
    try:
        microstructure = build_microstructure(case)
    except InputError as error:
        raise error.within(arguments.case) from None
    for note in microstructure.notes:
        print(note, file=sys.stderr)
    with nullcontext() if arguments.quiet else progress_bar() as progress:
        result = run_to_file(
            case, microstructure, arguments.output, arguments.threads, progress, arguments.checkpoint_interval
        )
    print(f"{arguments.output}: {result.summary()}")


def _check(arguments: argparse.Namespace) -> None:
    from cddstudy.check import check

    print(check(arguments.file))


def _init(arguments: argparse.Namespace) -> None:
    from cddstudy.study_folder import create_study_folder

    create_study_folder(arguments.folder)
    print(f"Made {arguments.folder}. Edit config/config.yaml there, and run `snakemake --cores N` in it.")


def _from_damask(arguments: argparse.Namespace) -> None:
    from cddfft.io.damask_job import convert_damask_job

    files = convert_damask_job(arguments.grid, arguments.material, arguments.load, arguments.output)
    print("Wrote", ", ".join(map(str, files)))


def _export(arguments: argparse.Namespace) -> None:
    from cddfft.io.paraview import export

    print(f"Open {export(arguments.result, arguments.output)} in ParaView.")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="cddfft", description="Spectral continuum dislocation dynamics.")
    parser.add_argument("--version", action="version", version=f"cddfft {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str, action: Callable[[argparse.Namespace], None], summary: str, output: str = "", **files: str
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary)
        sub.set_defaults(action=action)
        for argument, shown in files.items():
            sub.add_argument(argument, type=Path, metavar=shown)
        if output:
            sub.add_argument("-o", "--output", type=Path, required=True, metavar=output)
        return sub

    solve = command("solve", _solve, "run one case, or resume it", "OUT.nc", case="CASE.yaml")
    solve.add_argument("--threads", type=int, default=1, metavar="N", help="default: 1")
    solve.add_argument("--checkpoint-interval", type=float, default=60, metavar="SECONDS", help="default: 60")
    solve.add_argument("-q", "--quiet", action="store_true", help="show no progress bar")
    command("check", _check, "validate a case or a study config, and list its cases", file="FILE.yaml")
    command("init", _init, "make a study folder", folder="DIR")
    command(
        "from-damask",
        _from_damask,
        "convert a DAMASK job",
        "CASE.yaml",
        grid="GRID.vti",
        material="MATERIAL.yaml",
        load="LOAD.yaml",
    )
    command("export", _export, "write a time series for ParaView", "DIR", result="RESULT.nc")
    return parser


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
        except (ConvergenceError, CalibrationError) as error:
            logger.error("error: %s", error)
            return 1
        except InterruptError as error:
            logger.error("Interrupted. A checkpoint is saved: run the same command again to resume.")
            return 128 + error.signal_number
        except KeyboardInterrupt:
            return 128 + signal.SIGINT
        except OSError as error:
            logger.error("error: %s: %s", error.filename or "cannot write", error.strerror or error)
            return 1
        except MemoryError:
            logger.error("error: out of memory; `cddfft check` estimates what a case needs")
            return 1
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    # The solver has its own threads. Those of BLAS would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return exit_code(lambda: arguments.action(arguments))
