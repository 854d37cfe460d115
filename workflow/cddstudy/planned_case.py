"""One solve of a study: a validated case, with its folder and its needs."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from cddfft import resources
from cddfft.errors import InputError
from cddfft.io.text import file_stamp
from cddfft.microstructure import grid_of
from cddfft.schema.base import key_like, locate, validate
from cddfft.schema.case import Case
from cddfft.schema.microstructure import input_files

from cddstudy.naming import case_folder, folder_name

RESULTS = Path("results")
_CELLS_PER_THREAD, _MOST_THREADS = 65536, 8
# Keys that the first release lacked. At their defaults they must not rename a solved case.
_LATER_KEYS = (("model", "forest"), ("numerics", "coarsen_grid"))


@lru_cache(maxsize=256)
def _digest(path: Path, stamp: tuple[int, int]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_digest(path: Path) -> str:
    return _digest(path, file_stamp(path))


def identity_of(case: Case) -> str:
    """The case as text, with each file as its content, so that a study folder can be moved."""
    keys = case.to_dict()
    for section, key in _LATER_KEYS:
        if keys[section][key] == type(getattr(case, section)).model_fields[key].default:
            del keys[section][key]
    text = json.dumps(keys, ensure_ascii=False)
    for path in input_files(case.microstructure):
        text = text.replace(json.dumps(str(path), ensure_ascii=False), file_digest(path))
    return text


def calibrated_material(name: str) -> Path:
    return RESULTS / folder_name(name) / "material.yaml"


def _root_of(material: Any) -> Any:
    """The name or path that a chain of `base` keys ends in."""
    while isinstance(material, Mapping):
        material = material.get(key_like(material, "base"))
    return material


def _rerooted(material: Any, root: Any) -> Any:
    if not isinstance(material, Mapping):
        return root
    key = key_like(material, "base")
    return {**material, key: _rerooted(material[key], root)}


@dataclass(frozen=True)
class PlannedCase:
    folder: str
    case: Case = field(repr=False)
    shape: tuple[int, ...] = field(repr=False)
    grains: int = field(repr=False)
    # A calibrated material does not exist yet when the study is planned. `case` then has the start of the fit.
    calibration: str | None = None
    material_keys: Any = field(default=None, repr=False)
    checks_grid: bool = False

    @classmethod
    def of(cls, keys: Mapping[str, Any], folder: Path, calibrations: Mapping[str, Any]) -> PlannedCase:
        """`calibrations` holds the starting material of each, by name."""
        key = key_like(keys, "material")
        material = keys.get(key)
        root, calibration = _root_of(material), None
        for name in calibrations if isinstance(root, str) else ():
            paths = {locate(root, start).resolve() for start in (folder, Path())}
            if root == name or calibrated_material(name).resolve() in paths:
                calibration, keys = name, {**keys, key: _rerooted(material, calibrations[name])}
        try:
            case = validate(Case, keys, folder)
        except InputError as error:
            raise InputError(error.problems + file_problems(keys, folder)) from None
        return cls._named(case, calibration, material)

    @classmethod
    def _named(cls, case: Case, calibration: str | None, material: Any, checks_grid: bool = False) -> PlannedCase:
        shape, grains = grid_of(case)
        identity = identity_of(case)
        if calibration:
            # An override that equals the start of the fit still makes another case.
            identity += json.dumps(_rerooted(material, calibration), default=repr)
        return cls(case_folder(case, identity, calibration), case, shape, grains, calibration, material, checks_grid)

    def at_half_resolution(self) -> PlannedCase | None:
        """None for a single crystal, which is uniform, and for a grid that cannot be coarser."""
        numerics = self.case.numerics.model_copy(update={"coarsen_grid": 2 * self.case.numerics.coarsen_grid})
        half = self._named(
            self.case.model_copy(update={"numerics": numerics}), self.calibration, self.material_keys, True
        )
        return half if self.grains > 1 and half.shape != self.shape else None

    @property
    def group(self) -> str:
        """The folder that holds its own."""
        return "grid_check" if self.checks_grid else "cases"

    def resolved(self) -> Case:
        """The case to solve, once any calibration has run."""
        if self.calibration is None:
            return self.case
        material = _rerooted(self.material_keys, str(calibrated_material(self.calibration)))
        return validate(Case, {**self.case.to_dict(), "material": material}, Path())

    @cached_property
    def memory_mb(self) -> int:
        return math.ceil(resources.memory_bytes(self.case, self.shape, self.grains) / 1e6)

    @property
    def job_memory_mb(self) -> int:
        """On a cluster, two Snakemake processes share the job with the solver."""
        return self.memory_mb + 400

    @property
    def threads(self) -> int:
        """Small cases run better side by side."""
        return max(1, min(math.prod(self.shape) // _CELLS_PER_THREAD, _MOST_THREADS))

    @property
    def seconds(self) -> float:
        """On one thread, in case no more are granted."""
        return resources.run_seconds(self.case, self.shape, self.grains)

    @property
    def minutes(self) -> int:
        """With time to start, and to compile the kernels."""
        return 3 + math.ceil(self.seconds / 60)


def file_problems(keys: Mapping[str, Any], folder: Path) -> list[str]:
    """What is wrong with the microstructure's files, in a case that has other problems too."""
    essentials = {
        name: keys[key_like(keys, name)] for name in ("microstructure", "material") if key_like(keys, name) in keys
    }
    try:
        case = validate(
            Case, {**essentials, "model": {"law": "elastic"}, "load": {"type": "uniaxial", "strain": 1}}, folder
        )
    except InputError:
        return []  # already reported
    try:
        grid_of(case)
    except InputError as error:
        return error.problems
    return []
