"""One solve of a study: a validated case, with its folder and its needs."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from cddfft.cases import resources
from cddfft.cases.case import Case
from cddfft.cases.identity import counted_keys, solver_digest
from cddfft.cases.sample import doubts, file_remarks, grain_size_um, grid_of, phase_notes
from cddfft.cases.validity import Usage, outside_validity, prescribed_strain
from cddfft.errors import InputError
from cddfft.files.text import file_stamp
from cddfft.microstructure.build import coarsened
from cddfft.schema.file_keys import GRIDS
from cddfft.schema.keys import key_like, plain
from cddfft.schema.microstructure import FromFile, input_files
from cddfft.schema.paths import locate
from cddfft.schema.validation import validate

from cddstudy.cases.grids import halved
from cddstudy.cases.naming import case_folder, folder_name, short_hash
from cddstudy.files.paths import RESULTS

_CELLS_PER_THREAD, _MOST_THREADS = 65536, 8
# On a cluster, two Snakemake processes share a job with the solver.
_SNAKEMAKE_MB = 400
# The memory to read and segment a file. The vendors' text maps have long rows, and need under 4.
_BYTES_PER_BYTE, _BYTES_BY_SUFFIX = 16, {".ctf": 5, ".ang": 5}


@lru_cache(maxsize=256)
def _digest(path: Path, stamp: tuple[int, int]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_digest(path: Path) -> str:
    return _digest(path, file_stamp(path))


def identity_of(case: Case) -> str:
    """The case as text, with each file as its content, so that a study folder can be moved."""
    text = json.dumps(counted_keys(case), ensure_ascii=False)
    unnamed = ""  # the other half of a pair of files
    for path in dict.fromkeys(input_files(case.microstructure)):
        name = json.dumps(str(path), ensure_ascii=False)
        if name not in text:
            unnamed += file_digest(path)
        text = text.replace(name, file_digest(path))
    return text + unnamed


def file_identity(keys: Any) -> tuple[str, str, str]:
    """Of the keys that name a file of measurements, with the file as its name and content."""
    return keys.model_dump_json(exclude={"path"}), keys.path.name, file_digest(keys.path)


def digest_of(identity: str) -> str:
    """Long enough that no two cases have the same, unlike the part of it that names a folder."""
    return short_hash(identity, 24)


def calibrated_material(name: str) -> Path:
    return RESULTS / folder_name(name) / "material.yaml"


def _root_of(material: Any) -> Any:
    """The name or path that a chain of `base` keys ends in."""
    while isinstance(material, Mapping):
        material = material.get(key_like(material, "base"))
    return material


def _names_calibration(material: Any, name: str, folder: Path) -> bool:
    """By its name, or by the path of its material from the config's folder or the study folder."""
    if not isinstance(material, str):
        return False
    paths = locate(material, folder), locate(str(material), folder), locate(str(material), Path())
    return material == name or calibrated_material(name).resolve() in map(Path.resolve, paths)


def _rerooted(material: Any, root: Any) -> Any:
    if not isinstance(material, Mapping):
        return root
    key = key_like(material, "base")
    return {**material, key: _rerooted(material[key], root)}


def materials_in(keys: Mapping[str, Any]) -> dict[str, Any]:
    """As they are written, by the name of their phase."""
    if isinstance(phases := keys.get(key_like(keys, "phases")), Mapping):
        return {str(name): material for name, material in phases.items() if material is not None}
    return {"": keys.get(key_like(keys, "material"), "mg")}


def _with_materials(keys: Mapping[str, Any], changed: dict[str, Any]) -> Mapping[str, Any]:
    if not changed:
        return keys
    if "" in changed:
        return {**keys, key_like(keys, "material"): changed[""]}
    return {**keys, key_like(keys, "phases"): materials_in(keys) | changed}


class Fitted(NamedTuple):
    """A material that a calibration will give."""

    calibration: str
    keys: Any  # as they are written, with any overrides

    def rooted_in(self, root: Any) -> Any:
        return _rerooted(self.keys, root)


@dataclass(frozen=True)
class PlannedCase:
    folder: str
    digest: str = field(repr=False)
    case: Case = field(repr=False)
    shape: tuple[int, ...] = field(repr=False)
    grains: int = field(repr=False)
    grain_size_um: float = field(repr=False)
    # What its numbers depend on beside its keys, as it was when the case was planned.
    solver: str = field(repr=False)
    files: dict[Path, str] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)  # on how its files were read
    doubts: tuple[str, ...] = field(repr=False)  # the warnings that need no solve
    # A calibrated material does not exist yet when the study is planned. `case` then has the start of the fit.
    fitted: dict[str, Fitted] = field(default_factory=dict, repr=False)  # by the name of the phase
    checks_grid: bool = False

    @classmethod
    def of(cls, keys: Mapping[str, Any], folder: Path, calibrations: Mapping[str, Any]) -> PlannedCase:
        """`calibrations` holds the starting material of each, by name."""
        written = materials_in(keys)
        fitted = {
            phase: Fitted(name, plain(material))
            for phase, material in written.items()
            for name in calibrations
            if _names_calibration(_root_of(material), name, folder)
        }
        starts = {phase: _rerooted(written[phase], calibrations[each.calibration]) for phase, each in fitted.items()}
        keys = _with_materials(keys, starts)
        try:
            case = validate(Case, keys, folder, read_only=True)
        except InputError as error:
            raise InputError(error.problems + file_problems(keys, folder)) from None
        return cls._named(case, fitted)

    @classmethod
    def _named(cls, case: Case, fitted: dict[str, Fitted], checks_grid: bool = False) -> PlannedCase:
        shape, grains = grid_of(case)
        identity = identity_of(case)
        for phase, each in fitted.items():
            # An override that equals the start of the fit still makes another case.
            identity += phase + json.dumps(each.rooted_in(each.calibration), default=repr)
        digest, remarks = (
            digest_of(identity),
            ((*file_remarks(case).notes, *phase_notes(case)), tuple(doubts(case, shape, grains))),
        )
        return cls(
            case_folder(case, digest, "-".join(dict.fromkeys(each.calibration for each in fitted.values()))),
            digest,
            case,
            shape,
            grains,
            grain_size_um(case),
            solver_digest(),
            {path: file_digest(path) for path in input_files(case.microstructure)},
            *remarks,
            fitted,
            checks_grid,
        )

    def changed(self, case: Case) -> PlannedCase:
        """Another case of the same material."""
        return self._named(case, self.fitted)

    def at_half_resolution(self) -> PlannedCase | None:
        half = halved(self.case)
        return self._named(half, self.fitted, True) if half else None

    def check_unchanged(self) -> None:
        """A case's folder is named after its content, so other content must not get into it."""
        for path, digest in self.files.items():
            if file_digest(path) != digest:
                raise InputError(f"{path}: was changed after this job was planned; run snakemake again")

    @property
    def can_be_halved(self) -> bool:
        """A map is not read again for this."""
        return coarsened(self.shape, 2) != self.shape if self.is_map else self.at_half_resolution() is not None

    @property
    def group(self) -> str:
        """The folder that holds its own."""
        return "grid_check" if self.checks_grid else "cases"

    def resolved(self) -> Case:
        """The case to solve, once any calibration has run."""
        if not self.fitted:
            return self.case
        materials = {
            phase: each.rooted_in(str(calibrated_material(each.calibration))) for phase, each in self.fitted.items()
        }
        return validate(Case, _with_materials(self.case.to_dict(), materials), Path())

    @property
    def calibrated_materials(self) -> list[Path]:
        """The files that it waits for."""
        return list(dict.fromkeys(calibrated_material(each.calibration) for each in self.fitted.values()))

    @cached_property
    def memory_mb(self) -> int:
        return math.ceil(resources.memory_bytes(self.case, self.shape, self.grains) / 1e6)

    @property
    def job_memory_mb(self) -> int:
        return self.memory_mb + _SNAKEMAKE_MB

    @property
    def is_map(self) -> bool:
        """Whether its file needs segmenting, so that its grains are kept between runs."""
        spec = self.case.microstructure
        return isinstance(spec, FromFile) and spec.suffix not in GRIDS

    @property
    def memory_with_files_mb(self) -> int:
        """Of a job that also reads the files. A map is read whole, however little of it is kept."""
        size = sum(
            path.stat().st_size * _BYTES_BY_SUFFIX.get(path.suffix.lower(), _BYTES_PER_BYTE) for path in self.files
        )
        return self.job_memory_mb + math.ceil(size / 1e6)

    @property
    def fingerprint(self) -> str:
        """Changes when the case must be solved again."""
        return f"{self.folder} {self.digest} {self.solver}"

    @property
    def descriptions(self) -> str:
        """What a report shows of the material, though it is no part of the case's identity."""
        return repr([(each.material.provenance, each.material.validity) for each in self.case.each_phase])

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


def doubts_about(cases: Iterable[PlannedCase]) -> list[str]:
    return list(dict.fromkeys(text for each in cases for text in each.doubts))


def beyond_validity(cases: Iterable[PlannedCase], owner: str, whole_load: bool = True) -> list[str]:
    """Without `whole_load`, strains do not count."""
    usages = []
    for each in cases:
        size = each.grain_size_um if each.grains > 1 else None
        usages.append(Usage(each.case, size, prescribed_strain(each.case) if whole_load else None, each.fitted))
    return list(outside_validity(usages, owner))


def file_problems(keys: Mapping[str, Any], folder: Path) -> list[str]:
    """What is wrong with the microstructure's files, in a case that has other problems too."""
    essentials = {
        name: keys[key_like(keys, name)]
        for name in ("microstructure", "material", "phases")
        if key_like(keys, name) in keys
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
