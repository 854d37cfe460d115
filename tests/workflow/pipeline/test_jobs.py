"""What a job needs, where Snakemake runs it on another machine."""

import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import cddfft
import numpy as np
import pytest
from cddfft.files.memory_limit import memory_limit
from cddfft.microstructure import from_file
from cddstudy.pipeline.jobs import run_job
from cddstudy.pipeline.rules import Jobs, plan_of
from cddstudy.pipeline.tasks import write_plan
from helpers import ROOT, planned, refusal, saved, small, snakemake

pytestmark = pytest.mark.usefixtures("in_a_new_folder")


def test_a_queued_job_reads_neither_the_config_nor_other_cases_files(from_arrays):
    grid = from_arrays(np.eye(4, dtype=int), [[0, 1, 2], [1, 1, 0]])
    config = planned({"studies": {"s": small(), "map": small() | {"microstructure": grid}}})
    plan, (folder,) = write_plan(config), config.studies["s"].solves
    Path(grid["path"]).unlink()
    write_plan(planned({"studies": {"later": small()}}))
    saved(Path("config/config.yaml"), {"studies": "being edited"})
    job = "--mode", "remote", "--nolock", "--target-jobs", f"solve:study=s,group=cases,case={folder}", "--attempt", "2"
    output = snakemake(Path(), *job, environment={"CDDFFT_PLAN": str(plan.path)})
    assert Path("results/s/cases", folder, "result.nc").exists()
    assert set(re.findall(r"mem_mb=(\d+)", output)) == {str(2 * config.studies["s"].cases[()].job_memory_mb)}


def test_a_job_says_what_changed_since_it_was_planned(from_arrays, monkeypatch):
    grid = from_arrays(np.eye(4, dtype=int), [[0, 1, 2], [1, 1, 0]])
    plan = write_plan(planned({"studies": {"s": small() | {"microstructure": grid}}}))
    (name,) = plan.names("solve")
    np.save(grid["path"], np.ones((4, 4), int))
    assert "npy: was changed after this job was planned" in refusal(run_job, plan.path, "microstructure", name, 1)
    monkeypatch.setattr("cddstudy.pipeline.case_jobs.solver_digest", lambda: "other")
    assert "the solver was changed" in refusal(run_job, plan.path, "solve", name, 1)
    assert "asks for no solve of t/cases/x" in refusal(run_job, plan.path, "solve", "t/cases/x", 1)
    plan.path.unlink()
    assert "the plan of this run is gone" in refusal(run_job, plan.path, "solve", name, 1)


def test_a_plan_that_another_python_pickled_is_written_anew(monkeypatch):
    config = planned({"studies": {"s": small()}})
    with monkeypatch.context() as patch:
        patch.setattr("pickle.dumps", lambda _: b"cpathlib._local\nNoSuchPath\n.")
        foreign = write_plan(config)
    assert "run snakemake again" in refusal(foreign.subject, "s")
    assert write_plan(config).subject("s").fingerprint == config.studies["s"].fingerprint


def test_a_map_is_read_again_only_when_it_or_its_keys_change(monkeypatch):
    read, reads = from_file._read, []
    monkeypatch.setattr(from_file, "_read", lambda *given: reads.append(given) or read(*given))
    monkeypatch.setenv("CDDFFT_PLAN", "")
    shutil.copyfile(ROOT / "config" / "examples" / "data" / "synthetic_map.ctf", "map.ctf")

    def plan(**keys):
        """Its path, and whether the map was read."""
        reads.clear()
        study = small() | {"microstructure": {"type": "file", "path": "map.ctf", **keys}}
        settings = SimpleNamespace(configfiles=[saved(Path("config.yaml"), {"studies": {"s": study}})], config={})
        workflow = SimpleNamespace(is_main_process=True, config_settings=settings)
        workflow.global_resources = {"forward_runs": SimpleNamespace(value=None)}
        workflow.output_settings = SimpleNamespace(dryrun=False)
        found = plan_of(workflow)
        run_job(found.path, "microstructure", *found.names("microstructure"), 1)
        assert len(reads) <= 1
        return found.path, bool(reads)

    first, _ = plan()
    assert plan() == (first, False)
    assert plan(grain_size_um=3)[1] is False
    assert plan(min_grain_cells=7)[1]
    Path("map.ctf").write_bytes(Path("map.ctf").read_bytes() + b"\n")
    assert plan()[1]


def test_only_the_job_that_reads_a_file_asks_for_its_memory(from_arrays):
    grid = from_arrays(np.eye(1000, dtype=int), [[0, 1, 2], [1, 1, 0]])
    plan = write_plan(
        planned({"studies": {"s": small() | {"microstructure": grid, "numerics": {"coarsen_grid": 250}}}})
    )
    building, solving = (Jobs(plan, rule, *plan.names(rule)) for rule in ("microstructure", "solve"))
    assert building.memory_mb(None, 1, 1) > solving.memory_mb(None, 1, 1) + 100
    assert building.memory_mb(None, 1, 3) > building.memory_mb(None, 1, 2) > building.memory_mb(None, 1, 1)


@pytest.mark.parametrize(
    ("membership", "files", "limit"),
    [
        ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": "500000000"}, 5e8),
        ("0::/", {"memory.max": "400000000"}, 4e8),
        ("2:cpu:/a\n4:memory:/docker/id", {"memory/memory.limit_in_bytes": "300000000"}, 3e8),
        ("4:memory:/a\n0::/", {"memory/a/memory.limit_in_bytes": "9223372036854771712"}, None),
        ("0::/a", {"b/memory.max": "1000"}, None),
    ],
)
def test_the_limit_of_a_control_group(membership, files, limit):
    for name, text in {**files, "membership": membership}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    found, owner = memory_limit(Path("membership"), Path())
    assert found == (limit or memory_limit(Path("none"), Path())[0])
    assert ("cgroup" in owner) == bool(limit)


def test_a_case_over_that_limit_is_refused(monkeypatch):
    monkeypatch.setattr("cddfft.files.memory_limit._cgroup_limits", lambda *_: [500e6])
    assert "container's (cgroup) limit of 0.5 GB" in refusal(cddfft.solve, small((100, 100, 100)))
