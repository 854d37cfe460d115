"""A lost worker loses one run, and a search is the same wherever its runs are done."""

import json
import multiprocessing
import os
import pickle
import re
import shutil
import stat
import sys
from contextlib import closing
from pathlib import Path

import cddfft
import pytest
from cddstudy.errors import ChangedError, LostRunError, SearchError
from cddstudy.files.paths import STORE
from cddstudy.forward import workers
from cddstudy.forward.cluster import Allowance, SlurmJobs
from cddstudy.forward.run import Request, Run, forward_run
from cddstudy.forward.runs import ForwardRuns
from cddstudy.pipeline.jobs import run_job
from cddstudy.pipeline.tasks import write_plan
from helpers import ROOT, SIZE, planned, small, snakemake

from benchmarks.cases import multilayer
from benchmarks.design import coarsest_layers

pytestmark = pytest.mark.usefixtures("in_a_new_folder")
DESIGN = coarsest_layers(180) | multilayer(1, 0.01, cells=4) | {"max_trials": 3, "winners": 1, "grid_check": False}
ALLOWANCE = Allowance(at_once=2, latency_s=0, mem_mb=700, runtime=5)
# It only keeps the script.
SBATCH = """
import pathlib, sys
script, scripts = pathlib.Path(sys.argv[1]).read_text(), pathlib.Path("scripts")
scripts.mkdir(exist_ok=True)
number = len(list(scripts.iterdir())) + 1
(scripts / str(number)).write_text(script)
if "--account=unknown" in script:
    sys.exit("sbatch: error: Invalid account")
print("Submitted batch job", number)
"""


def requests(*sizes):
    return [Request(cddfft.load_case(multilayer(size, 0.01, cells=4)), 0.002) for size in sizes]


def dying(request, path):
    """Always for a size of 1, and the first time for a size of 2."""
    size, died = request.case.microstructure.grain_size_um, Path("died")
    if size == 1 or (size == 2 and not died.exists()):
        died.touch()
        os._exit(1)
    return Run(modulus=size)


def test_a_process_that_dies_fails_only_its_own_run(monkeypatch):
    monkeypatch.setattr(workers, "forward_run", dying)
    monkeypatch.setattr(multiprocessing, "get_context", lambda _, get=multiprocessing.get_context: get("fork"))
    with closing(ForwardRuns(workers.Processes(2))) as runs:
        assert [run.modulus for run in runs.solve(requests(2, 3))] == [2, 3]
        dead, alive = runs.solve(requests(1, 4), forgiving=True)
        assert ("its process died" in dead.failure, bool(alive)) == (True, True)
        with pytest.raises(LostRunError):
            runs.solve(requests(1))


def test_a_worker_with_other_code_stores_nothing(monkeypatch):
    (request,) = requests(1)
    expected = request.path
    monkeypatch.setattr("cddstudy.cases.store.solver_digest", lambda: "other")
    with pytest.raises(ChangedError):
        forward_run(request, expected)
    assert not STORE.exists()


class Slurm:
    """Its commands are scripts, and its tasks run in this process once they are submitted. slurm.sh has a real one."""

    def __init__(self, monkeypatch):
        self.lost, self.folders = set(), []
        commands = {"sbatch": f"#!{sys.executable} -I\n{SBATCH}", "scancel": "#!/bin/sh\necho $@ >cancelled"}
        Path("bin").mkdir()
        for name, text in (commands | dict.fromkeys(("srun", "squeue"), "#!/bin/sh")).items():
            Path("bin", name).write_text(text)
            Path("bin", name).chmod(0o700)
        monkeypatch.setenv("PATH", f"{Path('bin').absolute()}{os.pathsep}{os.environ['PATH']}")
        monkeypatch.setattr("signal.signal", lambda *_: None)
        submit = SlurmJobs._submit
        monkeypatch.setattr(SlurmJobs, "_submit", lambda *given: self._run(submit(*given)))

    def _run(self, jobs):
        self.folders.append(stat.S_IMODE(jobs[0].paths.folder.stat().st_mode))
        for job in jobs:
            if job.job_id not in self.lost:
                task = pickle.loads(job.paths.submitted_pickle.read_bytes())
                job.paths.result_pickle.write_bytes(pickle.dumps(("success", task.result())))
        return jobs

    def script(self, number):
        return Path("scripts", str(number)).read_text()


@pytest.fixture
def slurm(monkeypatch):
    return Slurm(monkeypatch)


def test_a_search_on_a_cluster_is_that_of_one_machine(slurm):
    plan, record = write_plan(planned({"designs": {"d": DESIGN}})), Path("results/d/search.json")
    run_job(plan.path, "design", "d", 1)
    here = record.read_text()
    assert not slurm.folders
    shutil.rmtree("results")
    run_job(plan.path, "design", "d", 1, json.dumps(ALLOWANCE._asdict()))
    assert record.read_text() == here
    assert set(slurm.folders) == {0o700}
    assert not list(Path("results/d/logs").iterdir())


def test_a_lost_task_gets_a_second_try_with_more_memory_and_time(slurm):
    slurm.lost = {"1_1"}
    allowance = ALLOWANCE._replace(slurm_partition="short", slurm_extra="'--reservation=a b'")
    found = ForwardRuns(SlurmJobs(allowance, Path("logs"))).solve(requests(1, 2, 3))
    shutil.rmtree(STORE)
    assert found == ForwardRuns().solve(requests(1, 2, 3))
    for option in ("--array=0-1%2", "--mem=700M", "--time=5", "--partition=short", "'--reservation=a b'"):
        assert f"#SBATCH {option}\n" in slurm.script(1)
    assert ("--mem=1400M" in slurm.script(3), "--time=10" in slurm.script(3)) == (True, True)
    assert (len(slurm.folders), len(list(Path("logs").iterdir()))) == (3, 1)  # the log of the lost task stays


def test_a_task_that_is_lost_twice_fails_alone_and_is_not_stored(slurm):
    slurm.lost = {"1_0", "2"}
    lost, solved = ForwardRuns(SlurmJobs(ALLOWANCE, Path("logs"))).solve(requests(1, 2), forgiving=True)
    assert ("job 2 ended without an answer" in lost.failure, bool(solved)) == (True, True)
    assert len(list(STORE.glob("*/*"))) == 1


def test_an_interrupted_search_cancels_its_tasks(slurm, monkeypatch):
    slurm.lost = {"1_1"}
    monkeypatch.setattr("cddstudy.forward.cluster._Queue.note_who_left", lambda *_: sys.exit())
    with pytest.raises(SystemExit), closing(ForwardRuns(SlurmJobs(ALLOWANCE, Path("logs")))) as runs:
        runs.solve(requests(1, 2))
    assert Path("cancelled").read_text() == "1_1\n"


def test_a_refusal_of_the_scheduler_is_an_error_with_its_words(slurm):
    with pytest.raises(SearchError, match="Invalid account"):
        ForwardRuns(SlurmJobs(ALLOWANCE._replace(slurm_account="unknown"), Path("logs"))).solve(requests(1), True)


def test_a_dry_run_shows_what_a_search_asks_for():
    keys = DESIGN | small() | {"seeds": list(range(1, 9)), "variables": {SIZE: [1, 2]}}
    design = planned(config := {"designs": {"d": keys}}).designs["d"]
    output = snakemake(Path(), "-n", "--profile", ROOT / "profiles" / "slurm", config=config)
    assert f"submits up to 100 jobs at once, each for 1 CPU, {design.run_memory_mb} MB" in output
    assert re.search(rf"^rule design:.*?mem_mb={design.run_memory_mb},", output, re.M | re.S)
    assert "asks for 32 CPUs" in snakemake(Path(), "-n")
