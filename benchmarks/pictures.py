"""Runs the configs behind the manual's pictures in full, and renews the pictures in docs/.

python -m benchmarks.pictures [--cores N] [NAME ...]

Without a NAME it renews all but those of `validation`, which take a quarter of an hour more.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import cddfft
import numpy as np
from cddstudy.page import style
from cddstudy.page.plane import Plane
from matplotlib import rc_context
from matplotlib.colors import LogNorm
from PIL import Image

ROOT = Path(__file__).parents[1]
# By the name of a config: each picture in docs/, and the figure of its run.
PICTURES = {
    "starter": {"pictures/starter": "figures/copper_hall_petch_yield"},
    "paper": {
        "pictures/layer_profiles": "figures/multilayer_profiles",
        "pictures/readings": "figures/readings-size-effect",
        "pictures/textures": "figures/texture_microstructure",
    },
    "new_metal": {"pictures/titanium": "figures/titanium_calibration_yield"},
    "ebsd": {"pictures/ebsd_grains": "figures/ebsd_microstructure", "pictures/ebsd_fields": "figures/ebsd_maps"},
    "mg_compression": {
        "pictures/mg_compression": "figures/az31_sheet_twins",
        "pictures/mg_twinned_texture": "figures/az31_sheet_pole_figures",
    },
    "rolling": {"pictures/rolling": "figures/rolling_pole_figures"},
    "cu_nb": {"pictures/cu_nb": "figures/cu_nb_phases", "pictures/cu_nb_sizes": "figures/cu_nb_hall_petch_yield"},
    "design": {"pictures/trade_off": "figures/sheet_design_search_trade_off"},
    "bimodal": {"pictures/bimodal": "figures/bimodal_cu_search_trade_off"},
    "ensemble": {"pictures/ensemble": "figures/ensemble_stress_strain"},
    "cyclic": {"pictures/cycles": "figures/cyclic_stress_strain"},
    "three_d": {"pictures/sections": "figures/three_d_sections"},
    "lab_tests": {"pictures/creep": "figures/creep_creep_rates", "pictures/locus": "figures/locus_yield_locus"},
    "validation": {
        **{
            f"validation/{name}": f"figures/{name}_fit_calibration_yield"
            for name in ("al", "az31", "cu", "mg_pure", "ni")
        },
        "validation/al_sizes": "figures/al_curves",
        "validation/cu_sizes": "figures/cu_curves",
        "validation/cu_curve": "figures/cu_fit_calibration",
        "validation/extruded": "figures/extruded_tension_compression",
        "validation/mg_pure_rate": "figures/mg_pure_rate_sensitivity",
        "validation/zk60a": "figures/zk60a_stress_strain",
        "validation/extrapolation": "extrapolation",
        "validation/twinning": "twinning",
    },
}
_WIDEST_PIXELS, _DOTS_PER_INCH = 1400, 155
_COVER = {
    "microstructure": {
        "type": "voronoi",
        "grain_size_um": 2,
        "cells": [256, 256, 1],
        "grains": 40,
        "size_distribution": {"type": "lognormal", "sigma": 0.3},
    },
    "material": "cu",
    "model": {"forest": "grain"},
    "load": [{"type": "uniaxial", "axis": "x", "strain": 0.03}],
}


def keep(source: Path, name: str) -> None:
    """Smaller and with a palette, since the pictures are part of the repository and of the wheel."""
    with Image.open(source) as image:
        width = min(_WIDEST_PIXELS, round(image.width * min(1, _DOTS_PER_INCH / image.info["dpi"][0])))
        small = image.convert("RGB").resize(
            (width, round(image.height * width / image.width)), Image.Resampling.LANCZOS
        )
    small.quantize(256, Image.Quantize.FASTOCTREE).save(ROOT / "docs" / f"{name}.png", optimize=True)


def draw_cover() -> None:
    plane = Plane.of(cddfft.solve(_COVER).isel(snapshot=-1))
    density, stress = plane.data["density"].sum("system").values, cddfft.von_mises_stress(plane.data).values / 1e6
    slip = 100 * abs(plane.data["slip"]).sum("system").values
    panels = [
        ("slip (%)", slip, {"cmap": "viridis", "vmin": 0, "vmax": np.percentile(slip, 99.5)}),
        (
            "dislocation density (m⁻²)",
            density,
            {"cmap": "inferno", "norm": LogNorm(*np.percentile(density, [1, 99.5]))},
        ),
        (
            "von Mises stress (MPa)",
            stress,
            {"cmap": "cividis", "vmin": np.percentile(stress, 1), "vmax": np.percentile(stress, 99)},
        ),
    ]
    with rc_context(style.SETTINGS):
        figure, (row,) = style.panels(1, 3, 3, 3.1)
        for axes, (label, values, look) in zip(row, panels, strict=True):
            figure.colorbar(
                plane.show(axes, values, **look), ax=axes, label=label, location="bottom", pad=0.02, shrink=0.9
            )
            axes.set(xlabel="", ylabel="")
        figure.savefig(ROOT / "docs" / "pictures" / "cover.jpg", dpi=_DOTS_PER_INCH, pil_kwargs={"quality": 88})


def _run(name: str, cores: str) -> None:
    if name == "validation":
        subprocess.run(["make", "validate", f"CORES={cores}"], cwd=ROOT, check=True)
        return
    config = "config/config.yaml" if name == "paper" else f"config/examples/{name}.yaml"
    subprocess.run([sys.executable, "-m", "snakemake", "--cores", cores, "--configfile", config], cwd=ROOT, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"cover, {', '.join(PICTURES)}")
    parser.add_argument("--cores", default="all")
    arguments = parser.parse_args()
    for name in arguments.names or ["cover", *(name for name in PICTURES if name != "validation")]:
        if name == "cover":
            draw_cover()
            continue
        if name not in PICTURES:
            parser.error(f"there are no pictures of {name}")
        _run(name, arguments.cores)
        for picture, figure in PICTURES[name].items():
            keep(ROOT / "reports" / f"{figure}.png", picture)


if __name__ == "__main__":
    main()
