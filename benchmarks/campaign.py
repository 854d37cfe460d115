"""Solve a seeded set of hard cases on default settings, and count those that converge.

python -m benchmarks.campaign [--cases 200] [--seed 0] [--processes 2] [--forest local] [--limit SECONDS]
    [--twins [--slips-inside]] [--material NAME]
"""

import argparse
import json
import signal
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import cddfft
import numpy as np
import xarray as xr
from cddfft.cases.material import load_material
from cddfft.formats.orientations import write_orientations

_GRIDS = [(16, 16, 1), (15, 9, 1), (24, 7, 1), (1, 13, 18), (7, 6, 5), (8, 8, 8), (5, 5, 1), (3, 2, 2), (32, 32, 1)]
MATERIALS = ("mg", "mg_pure", "az31", "al", "cu", "ni")


def hard_case(seed: int, number: int, folder: Path, forest: str = "local") -> dict[str, Any]:
    rng = np.random.default_rng([seed, number])

    def between(low: float, high: float) -> float:
        """Log-uniform, with a fifth of the draws at each end."""
        return float(low * (high / low) ** np.clip(rng.uniform(-1 / 3, 4 / 3), 0, 1))

    def one_of(*options: Any) -> Any:
        return options[rng.integers(len(options))]

    cells, gradient = one_of(*_GRIDS), one_of("sharp", "sharp", "filtered")
    microstructure: dict[str, Any] = {"type": "multilayer", "cells_per_layer": one_of(1, 7, 32, 64)}
    if rng.random() < 0.8:
        size = int(np.prod(cells))
        grains = min(one_of(1, 2, 5, 9, size), size if gradient == "sharp" or size <= 25 else 12)
        texture = one_of({"type": "random"}, {"type": "basal", "axis": one_of(*"xyz")}, {"type": "file"})
        if texture["type"] == "file":
            texture["path"] = str(folder / f"texture_{number}.csv")
            write_orientations(Path(texture["path"]), np.radians([[0, 0, 0], [45, 90, 0], [0, 90, 30]]))
        microstructure = {"type": "voronoi", "cells": cells, "grains": grains, "texture": texture, "seed": number}
        microstructure |= {"min_seed_distance": 0.5, "aspect_ratio": one_of([1, 1, 1], [1, 1, 1], [1, 3, 1])}
    strain, rate = one_of(0.02, 0.1, 0.2, 0.2) * one_of(1, -1), between(1e-5, 1e3)
    step = one_of(*({"type": "uniaxial", "axis": axis} for axis in "xyz"), {"type": "shear"})
    load = [step | {"strain": end, "rate_per_s": rate} for end in one_of([strain], [strain], [strain / 2, -strain / 2])]
    wide = gradient == "filtered" and min(cells) == 1
    return {
        "microstructure": microstructure | {"grain_size_um": between(0.1, 100)},
        "material": {"base": "mg", "initial_density_per_m2": between(1e10, 1e15)},
        "model": {
            "law": one_of(*["cdd"] * 6, "cdd_local", "power_law"),
            "gradient": gradient,
            "forest": forest,
            "filter_width_cells": one_of(1, 5.4) if wide else 1,
        },
        "temperature_K": between(77, 600),
        "load": load + ([{"type": "hold", "duration_s": 1 / rate}] if rng.random() < 0.1 else []),
    }


def with_material(case: dict[str, Any], seed: int, number: int, names: Sequence[str] = MATERIALS) -> dict[str, Any]:
    """The same case with one of these shipped materials, and with a law and a texture that suit it."""
    name = names[int(np.random.default_rng([seed, number, 2]).integers(len(names)))]
    material, model, microstructure = load_material(name, Path()), case["model"], case["microstructure"]
    if model["law"] == "power_law" and material.latent_hardening is None:
        model = model | {"law": "cdd"}
    if material.lattice == "cubic" and (texture := microstructure.get("texture", {})).get("type") == "basal":
        microstructure = microstructure | {"texture": texture | {"type": "fibre", "plane": [1, 1, 1]}}
    return case | {"material": case["material"] | {"base": name}, "model": model, "microstructure": microstructure}


def with_twins(case: dict[str, Any], seed: int, number: int, slips_inside: bool = False) -> dict[str, Any]:
    """The same case with one or two twin families, and at times a load that is off the axes.

    With `slips_inside`, the first family has that key, and the second has it in half of the cases.
    """
    rng = np.random.default_rng([seed, number, 1])
    families = {}
    for name, plane, stress in [("extension", [1, 0, -1, 2], 30), ("contraction", [1, 0, -1, 1], 100)][
        : rng.integers(1, 3)
    ]:
        critical = float(stress * rng.choice([0.1, 1, 2]))
        power_law = {
            "initial_resistance_MPa": critical,
            "rate_exponent": int(rng.choice([5, 20])),
            "reference_rate_per_s": 1e-3,
        }
        scale = float(rng.choice([0, 1, 1, 3]))
        families[name] = {
            "plane": plane,
            "critical_stress_MPa": critical,
            "back_stress_scale": scale,
            "power_law": power_law,
        }
    axis = {"axis": rng.normal(size=3).round(2).tolist()} if rng.random() < 0.25 else {}
    load = [step | axis if "axis" in step else step for step in case["load"]]
    for family, turns in zip(families.values(), (True, rng.random() < 0.5), strict=False):
        family["slips_inside"] = slips_inside and turns
    if slips_inside and case["model"]["law"] == "power_law":
        case = case | {"model": case["model"] | {"law": "cdd_local"}}
    return case | {"material": case["material"] | {"twin_families": families}, "load": load}


def violations(result: xr.Dataset) -> list[str]:
    """What must hold in every state."""
    checks = {
        "finite": all(np.isfinite(variable).all() for variable in result.data_vars.values()),
        "det Fp = 1": np.allclose(np.linalg.det(result["Fp"]), 1, atol=1e-9, rtol=0),
        "ρ ≥ |g|": "density" not in result or (result["density"] >= result["gnd_density"]).all(),
    }
    if "twin_fraction" in result:
        fraction = result["twin_fraction"].astype(float)
        checks |= {"f ≥ 0": (fraction >= 0).all(), "Σ f ≤ 1": (fraction.sum("twin_system") <= 1 + 1e-6).all()}
    if "slip_in_twins" in result:
        inside, everywhere = result["accumulated_slip_in_twins_mean"], result["accumulated_slip_mean"]
        checks["0 ≤ slip inside twins ≤ all slip"] = ((inside >= 0) & (inside <= everywhere)).all()
    if "held_density" in result:
        checks["x ≥ 0"] = (result["held_density"] >= 0).all()
    if "sliding_share" in result:
        checks["0 ≤ share of sliding ≤ 1"] = (abs(result["sliding_share"] - 0.5) <= 0.5 + 1e-12).all()
    return [name for name, holds in checks.items() if not holds]


def _give_up(*_: Any) -> None:
    raise TimeoutError


def attempt(case: dict[str, Any], limit: int = 0) -> dict[str, Any]:
    """A case that takes over `limit` seconds has failed."""
    signal.signal(signal.SIGALRM, _give_up)
    signal.alarm(limit)
    try:
        return _solved(case)
    except TimeoutError:
        return {"iterations": 0, "cutbacks": 0, "failure": f"unfinished after {limit} s", "seconds": limit}
    finally:
        signal.alarm(0)


def _solved(case: dict[str, Any]) -> dict[str, Any]:
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=cddfft.InputWarning):
        try:
            result = cddfft.solve(case)
            failure = ", ".join(violations(result))
        except cddfft.ConvergenceError as error:
            result, failure = error.partial, str(error)
    effort = {name: int(result[name].sum()) for name in ("iterations", "cutbacks")}
    return effort | {"failure": failure, "seconds": time.perf_counter() - started}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"cases": 200, "seed": 0, "processes": 2}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--forest", choices=["local", "grain"], default="local")
    parser.add_argument("--twins", action="store_true", help="draw only hexagonal materials, and give each twins")
    parser.add_argument("--slips-inside", action="store_true", help="let those twins slip in their own lattices")
    parser.add_argument("--material", choices=MATERIALS, action="append", help="may be repeated; default: all")
    parser.add_argument("--limit", type=int, default=0, metavar="SECONDS", help="for each case; default: none")
    arguments, outcomes = parser.parse_args(), []
    names = arguments.material or MATERIALS
    if arguments.twins and not (names := [n for n in names if load_material(n, Path()).lattice == "hexagonal"]):
        parser.error("--twins needs a hexagonal material")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(arguments.processes) as pool:
        cases = [hard_case(arguments.seed, number, Path(folder), arguments.forest) for number in range(arguments.cases)]
        cases = [with_material(case, arguments.seed, number, names) for number, case in enumerate(cases)]
        if arguments.twins:
            cases = [
                with_twins(case, arguments.seed, number, arguments.slips_inside) for number, case in enumerate(cases)
            ]
        for number, outcome in enumerate(pool.map(partial(attempt, limit=arguments.limit), cases)):
            outcomes.append(outcome)
            if outcome["failure"] or outcome["cutbacks"] or outcome["seconds"] > 30:
                print(f"case {number}: {outcome}\n  {json.dumps(cases[number])}", flush=True)
    drawn = Counter(case["material"]["base"] for case in cases)
    failed = Counter(case["material"]["base"] for case, each in zip(cases, outcomes, strict=True) if each["failure"])
    print("Converged:", ", ".join(f"{name} {count - failed[name]} of {count}" for name, count in drawn.items()))
    converged = sum(not outcome["failure"] for outcome in outcomes)
    iterations, seconds = ([outcome[name] for outcome in outcomes] for name in ("iterations", "seconds"))
    stopped = sum("the solve crawls" in outcome["failure"] for outcome in outcomes)
    cut_back = sum(outcome["cutbacks"] > 0 and not outcome["failure"] for outcome in outcomes)
    print(
        f"{converged} of {len(outcomes)} cases converged, {cut_back} of them with a cutback; {stopped} were stopped as "
        "crawling. "
        f"Iterations: median {np.median(iterations):.0f}, most {max(iterations)}. "
        f"Seconds: median {np.median(seconds):.1f}, most {max(seconds):.0f}."
    )
    return int(converged + stopped < len(outcomes))


if __name__ == "__main__":
    raise SystemExit(main())
