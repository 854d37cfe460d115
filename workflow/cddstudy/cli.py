"""The command `cddfft`. Each subcommand imports only what it needs."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path

from cddfft.errors import InputError
from cddfft.version import VERSION

from cddstudy.exit_codes import exit_code


def _solve(arguments: argparse.Namespace) -> None:
    from cddstudy.quick_start import import_solver

    import_solver()
    from cddfft.cases.case import load_case
    from cddfft.cases.sample import build_microstructure
    from cddfft.running.solve import progress_bar
    from cddfft.running.to_file import run_to_file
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
    from cddstudy.study_folder import create_study_folder, example_list

    print(example_list() if arguments.list else create_study_folder(arguments.folder, arguments.example))


def _schema(arguments: argparse.Namespace) -> None:
    from cddstudy.schema.for_editors import schema_text, write_schema

    if arguments.output is None:
        print(schema_text(arguments.kind), end="")
    else:
        write_schema(arguments.output, arguments.kind)
        print(f"Wrote {arguments.output}")


def _from_damask(arguments: argparse.Namespace) -> None:
    from cddfft.convert.damask_job import convert_damask_job

    files, notes = convert_damask_job(arguments.grid, arguments.material, arguments.load, arguments.output)
    print(*notes, sep="\n", file=sys.stderr)
    print("Wrote", ", ".join(map(str, files)))


def _export(arguments: argparse.Namespace) -> None:
    from cddfft.convert.paraview import export

    print(f"Open {export(arguments.result, arguments.output)} in ParaView.")


def _grains(arguments: argparse.Namespace) -> None:
    from cddstudy.studies.grain_files import export_grains

    files = export_grains(arguments.result, arguments.output, arguments.spread)
    lacking = ". The deformed texture needs the fields F and Fp." if len(files) < 2 else ""
    print("Wrote", " and ".join(map(str, files)) + lacking)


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
    init = command("init", _init, "make a study folder, with a small study or another example")
    wanted = init.add_mutually_exclusive_group(required=True)
    wanted.add_argument("folder", type=Path, nargs="?", metavar="DIR")
    wanted.add_argument("--list", action="store_true", help="list the examples, and make no folder")
    init.add_argument("--example", default="starter", metavar="NAME", help="the config to start from; default: starter")
    schema = command("schema", _schema, "print the JSON schema with which an editor completes a study config")
    schema.add_argument("-o", "--output", type=Path, metavar="FILE", help="write it to this file instead")
    schema.set_defaults(kind="config")
    kinds = schema.add_mutually_exclusive_group()
    for kind, what in {"case": "a single case", "material": "a material file"}.items():
        kinds.add_argument(f"--{kind}", dest="kind", action="store_const", const=kind, help=f"the schema of {what}")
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
    grains = command(
        "grains", _grains, "write a table of the grains, and the deformed texture", "DIR", result="RESULT.nc"
    )
    grains.add_argument(
        "--spread", action=argparse.BooleanOptionalAction, help="keep the spread within grains; default: after rolling"
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    # The solver has its own threads. Those of BLAS would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return exit_code(lambda: arguments.action(arguments))
