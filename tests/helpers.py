import dataclasses
import os
import pkgutil
import re
import subprocess
import sys
import warnings
from pathlib import Path

import cddfft
import numpy as np
import pytest
from cddfft.cases.sample import build_microstructure
from cddfft.files.yaml_file import write_yaml
from cddfft.running.run import run
from cddstudy.config.whole import load_config
from cddstudy.pipeline.jobs import run_job
from cddstudy.pipeline.report import write_partial_report
from cddstudy.pipeline.tasks import write_plan
from cddstudy.studies.aggregate import aggregate
from cddstudy.studies.figures.catalogue import catalogue
from cddstudy.studies.fit_tables import fit_table
from cddstudy.studies.results import Results

from benchmarks.cases import polycrystal

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
DATA = ROOT / "tests" / "data"
FIELD = DATA / "field"
SIZE, SEED = "microstructure.grain_size_um", "microstructure.seed"
ACTIVE = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
del ACTIVE["HDF5_USE_FILE_LOCKING"]  # which importing cddfft has set here


def small(cells=(12, 10, 1), grains=4, strain=0.01, size=1.5, **model):
    case = polycrystal(size, strain, cells, grains, **model)
    case["microstructure"]["texture"] = {"type": "random"}
    return case


def fixed(case, increments=6, tolerance=1e-7):
    """Fixed steps and a tight tolerance, so that two runs can be compared closely."""
    load = [step | {"increments": increments} for step in case["load"]]
    return case | {
        "load": load,
        "numerics": {**case.get("numerics", {}), "tolerance": tolerance, "max_iterations": 5000},
    }


def failing_at_yield():
    """Its elastic steps converge in these few iterations, and the long step into yield does not."""
    case = small(strain=0.02, size=0.3)
    load = [case["load"][0] | {"increments": 4}]
    return case | {"load": load, "numerics": {"max_iterations": 6, "max_cutbacks": 0}}


def elastic(factor=1.0):
    """A material without slip, so many times as stiff as aluminium."""
    return {"lattice": "cubic", "stiffness_GPa": {"C11": 107 * factor, "C12": 61 * factor, "C44": 28 * factor}}


def with_phases(case, phases, **microstructure):
    return case | {"phases": phases, "microstructure": case["microstructure"] | microstructure}


def built(microstructure, material="mg", phases=None):
    case = {"microstructure": microstructure, "model": {"law": "elastic"}}
    case |= {"phases": phases} if phases else {"material": material}
    return build_microstructure(cddfft.load_case(case | {"load": [{"type": "uniaxial", "strain": 0.01}]}))


def understood(microstructure, material="mg", phases=None):
    """The grains, and as text the notes and the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        sample = built(microstructure, material, phases)
    texts = [str(each.message) for each in caught if each.category is cddfft.InputWarning]
    return sample, "\n".join(sample.notes), "\n".join(text for text in texts if "too few cells" not in text)


def refusal(action, *arguments):
    with pytest.raises(cddfft.InputError) as caught:
        action(*arguments)
    return str(caught.value)


def saved(path, keys):
    write_yaml(path, keys)
    return path


def planned(config):
    """This and the next helpers work in the current folder."""
    return load_config([saved(Path("config.yaml"), config)])


def study_of(keys, **top):
    return planned({"studies": {"s": keys}, **top}).studies["s"]


def solved(study):
    for job in (job for job in study.jobs.values() if not study.result_path(job).exists()):
        run(job.case, build_microstructure(job.case)).write(study.result_path(job))
    return Results(study, aggregate(study))


def hall_petch_table(results):
    return fit_table(results.study, results.fits, plastic=False)


def yield_table(results):
    return fit_table(results.study, results.fits, plastic=True)


def drawing(results, stem):
    """One figure with its table, without the time that saving it takes."""
    (entry,) = (each for each in catalogue(results.study) if each.stem == stem)
    return pkgutil.resolve_name(entry.drawer)(results, entry)


def page_of(config):
    """The report without its pictures."""
    for study in config.studies.values():
        solved(study)
    write_partial_report(config, Path("reports"))
    return re.sub(r'base64,[^"]*', "", Path("reports/report.html").read_text())


def code_blocks(page):
    """The language and the text of each, from a page of the manual."""
    return re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S)


def snakemake_command(*arguments, python=sys.executable, root=ROOT):
    return [python, "-m", "snakemake", "--snakefile", root / "Snakefile", "--cores", "2", *arguments]


def snakemake(folder, *arguments, config=None, fails=False, environment=(), **installation):
    """Runs the checkout's workflow in `folder`, and returns what it printed."""
    if config is not None:
        saved(folder / "config" / "config.yaml", config)
    command = snakemake_command(*arguments, **installation)
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env=ACTIVE | dict(environment))
    assert bool(done.returncode) == fails, done.stdout[-3000:] + done.stderr[-6000:]
    return done.stdout + done.stderr


def on_another_processor(microstructure):
    """Its angles differ in their last bit, as between AVX2 and AVX-512."""
    return dataclasses.replace(microstructure, euler=np.nextafter(microstructure.euler, 9))


def run_jobs(studies, order=None, forced=False, **top):
    """The studies' solves in this order. Returns the path of each study's last."""
    plan, paths = write_plan(planned({"studies": studies, **top})), {}
    plan.force(plan.names("solve") if forced else [])
    for name in plan.names("calibrate"):
        run_job(plan.path, "calibrate", name, 1)
    for study in order or studies:
        for name in (name for name in plan.names("solve") if name.startswith(f"{study}/")):
            paths[study] = Path("results", name, "result.nc")
            for rule in ("microstructure", "solve"):
                run_job(plan.path, rule, name, 1)
    return paths
