"""Maps as they were read and segmented, kept between runs: planning a large one would take 20 s each time."""

import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

import cddfft
from cddfft.crystal.lattice import Lattice
from cddfft.files.atomic import replacing
from cddfft.files.source_digest import digest_of_files
from cddfft.microstructure.grains import Microstructure
from cddfft.schema.file_keys import GRIDS
from cddfft.schema.microstructure import FromFile, input_files

from cddstudy.files.paths import RECORDS
from cddstudy.planning.naming import short_hash
from cddstudy.planning.planned_case import file_digest


@cache
def _code() -> str:
    return digest_of_files(Path(cddfft.__file__).parent.rglob("*.py"))


@lru_cache(maxsize=8)
def _loaded(path: Path) -> Microstructure:
    found: Microstructure = pickle.loads(path.read_bytes())
    with suppress(OSError):
        os.utime(path)  # unused ones are deleted with the old plans
    return found


def kept_reading(spec: FromFile, lattice: Lattice, read: Callable[[], Microstructure]) -> Microstructure:
    """It is read again after any change of its files, its keys or the solver's code."""
    if spec.suffix in GRIDS:
        return read()
    identity = repr((spec.model_dump_json(), lattice, [*map(file_digest, input_files(spec))], _code()))
    path = RECORDS.absolute() / f"{short_hash(identity, 24)}.reading"
    with suppress(Exception):  # a damaged pickle can raise anything
        return _loaded(path)
    found = read()
    with suppress(OSError), replacing(path) as draft:
        draft.write_bytes(pickle.dumps(found))
    return found
