"""`cddfft init`: a folder that runs the installed workflow."""

import shutil
from pathlib import Path

from cddfft.errors import InputError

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


def create_study_folder(folder: Path) -> None:
    root = workflow_root()
    copies = {root / "config": folder / "config", root / "profiles": folder / "profiles"}
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a new folder")
    for path in (folder / "Snakefile", *copies.values()):
        if path.exists():
            raise InputError(f"{path}: exists already, and is left as it is; name a new folder")
    # Contents only: a read-only installation must not make read-only copies.
    for source, target in copies.items():
        for file in source.rglob("*"):
            if file.is_dir() or "__pycache__" in file.parts:
                continue
            copy = target / file.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
    (folder / "Snakefile").write_text(_SNAKEFILE, encoding="utf-8")
