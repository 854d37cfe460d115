"""`cddfft init`: a folder that runs the installed workflow."""

import os
import shlex
import shutil
from pathlib import Path

from cddfft.errors import InputError

from cddstudy.examples import PAPER, STARTER, Example, example_named, examples_in
from cddstudy.files.paths import DEFAULT_CONFIG, REPORT

_SNAKEFILE = """# Runs the workflow of the installed cddfft on config/config.yaml.
from cddstudy.study_folder import workflow_root


include: workflow_root() / "Snakefile"


rule study:
    default_target: True
    input:
        rules.all.input,
"""


def workflow_root() -> Path:
    """The folder with the Snakefile: beside the installed package, or the root of the checkout."""
    installed = Path(__file__).parents[1] / "cddstudy_workflow"
    return installed if installed.is_dir() else Path(__file__).parents[2]


def example_list() -> str:
    examples = examples_in(workflow_root() / "config")
    width = max(map(len, examples))
    return "\n".join(f"{name:<{width}}  {example.summary}".rstrip() for name, example in examples.items())


def _copy(source: Path, target: Path) -> None:
    """Contents only: a read-only installation must not make read-only copies."""
    for file in sorted(source.rglob("*")):
        if file.is_dir() or "__pycache__" in file.parts:
            continue
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)


def _next_commands(folder: Path, example: Example) -> list[str]:
    commands = {} if folder.resolve() == Path.cwd() else {f"cd {shlex.quote(str(folder))}": ""}
    if example.is_study:
        commands[f"cddfft check {DEFAULT_CONFIG}"] = "lists the cases, or the mistakes after an edit"
        commands["snakemake --cores all"] = f"solves them, and writes {REPORT}"
    else:
        commands[f"cddfft solve config/examples/{example.path.name} -o {example.path.stem}.nc"] = ""
    return [f"  {command:<33} # {effect}" if effect else f"  {command}" for command, effect in commands.items()]


def create_study_folder(folder: Path, name: str = STARTER) -> str:
    """With that example as its config. Returns what to tell the user."""
    root = workflow_root()
    examples = examples_in(root / "config")
    example = example_named(name, examples)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a new folder")
    for path in (folder / "Snakefile", folder / "config", folder / "profiles"):
        if os.path.lexists(path):
            raise InputError(f"{path}: exists already, and is left as it is; name a new folder")

    _copy(root / "config", folder / "config")
    _copy(root / "profiles", folder / "profiles")
    (folder / DEFAULT_CONFIG).rename(folder / "config" / f"{PAPER}.yaml")
    # Snakemake cannot run a single case, so the folder then gets the starter as its config.
    study = example if example.is_study else examples[STARTER]
    (folder / DEFAULT_CONFIG).write_text(study.text_in(root / "config"), encoding="utf-8")
    (folder / "Snakefile").write_text(_SNAKEFILE, encoding="utf-8")

    if example.is_study:
        lines = [f"Made {folder}, with the example `{name}` as {DEFAULT_CONFIG}."]
    else:
        lines = [f"Made {folder}. The example `{name}` is a single case, so {DEFAULT_CONFIG} is the `{STARTER}` study."]
    if os.path.lexists(folder / "docs"):
        lines.append(f"{folder / 'docs'} exists already, and is left as it is. The manual is in {root / 'docs'}.")
    else:
        _copy(root / "docs", folder / "docs")
        lines.append(f"The manual is in {folder / 'docs'}; begin with tutorial.md.")
    return "\n".join([*lines, "Next:", *_next_commands(folder, example)])
