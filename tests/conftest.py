import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest
from cddfft.formats.orientations import write_orientations
from cddstudy.page import style
from helpers import SHARED
from hypothesis import settings
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def quick_figures(monkeypatch):
    """The tests that run Snakemake write them in full."""
    monkeypatch.setitem(style.SETTINGS, "savefig.dpi", 40)
    if not os.environ.get("CDDFFT_REDRAW"):
        monkeypatch.setattr(ConstrainedLayoutEngine, "execute", lambda *_: None)
    save = Figure.savefig
    monkeypatch.setattr(
        Figure,
        "savefig",
        lambda *given, **keys: given[1].touch() if keys.get("format") == "pdf" else save(*given, **keys),
    )


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the folder ../shared, with reference results and public sample files")
    return SHARED


@pytest.fixture
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def from_arrays(tmp_path):
    """Makes the `microstructure` section for given grains and Bunge angles in radians."""

    def make(grain, euler, cell_size_um=0.15):
        stem = tmp_path / f"grid{len(list(tmp_path.glob('*.npy')))}"
        np.save(f"{stem}.npy", grain)
        write_orientations(stem.with_suffix(".csv"), np.array(euler, float))
        return {"type": "file", "path": f"{stem}.npy", "orientations": f"{stem}.csv", "cell_size_um": cell_size_um}

    return make
