"""The examples with which `cddfft init` can start a folder."""

import itertools
import os
import re
from pathlib import Path
from typing import NamedTuple

import yaml
from cddfft.errors import InputError
from cddfft.files.yaml_file import read_yaml
from cddfft.schema.keys import suggestion

STARTER, PAPER = "starter", "paper"
_MODELINE = "# yaml-language-server:"


class Example(NamedTuple):
    path: Path
    is_study: bool  # or else a single case

    @property
    def _lines(self) -> list[str]:
        lines = self.path.read_text(encoding="utf-8").splitlines(keepends=True)
        return [line for line in lines if not line.startswith(_MODELINE)]

    @property
    def summary(self) -> str:
        """The first sentence of its first comment."""
        comment = itertools.takewhile(lambda line: line.startswith("#"), self._lines)
        return re.split(r"(?<=[.?!])\s", " ".join(line.lstrip("#").strip() for line in comment))[0]

    def text_in(self, config: Path) -> str:
        """As it must read in the folder `config`. Only its paths change, so that its comments and anchors stay."""
        text = "".join(self._lines)
        scalars = [token for token in yaml.scan(text) if isinstance(token, yaml.ScalarToken)]
        for token in reversed(scalars):  # so that the earlier positions hold
            if os.path.isfile(file := self.path.parent / token.value):
                start, end = token.start_mark.index, token.end_mark.index
                moved = Path(os.path.relpath(file, config)).as_posix()
                text = text[:start] + text[start:end].replace(token.value, moved) + text[end:]
        return f"{_MODELINE} $schema=schema.json\n{text}"


def examples_in(config: Path) -> dict[str, Example]:
    """By name, with the starter first. A file that is neither a study nor a case, such as a material, is left out."""
    paths = {STARTER: config / "examples" / f"{STARTER}.yaml", PAPER: config / "config.yaml"}
    paths |= {path.stem: path for path in sorted((config / "examples").glob("*.yaml"))}
    found = {}
    for name, path in paths.items():
        keys = read_yaml(path).keys()
        is_study = bool(keys & {"studies", "calibrations", "designs"})
        if is_study or "microstructure" in keys:
            found[name] = Example(path, is_study)
    return found


def example_named(name: str, examples: dict[str, Example]) -> Example:
    key = name.lower().removesuffix(".yaml")
    if key not in examples:
        raise InputError(f"--example: there is no example {name!r}; {suggestion(key, examples)}")
    return examples[key]
