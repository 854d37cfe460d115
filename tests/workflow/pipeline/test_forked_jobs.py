"""Jobs that are forked from the warm process end, and resume, as jobs with a process of their own do."""

import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from cddstudy.pipeline.tasks import write_plan
from helpers import planned, small

pytestmark = [
    pytest.mark.usefixtures("in_a_new_folder"),
    pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux"),
]
# In Snakemake's place.
OWNER = """
import sys
from cddstudy.pipeline.warm import WarmProcess
(warm := WarmProcess()).start()
print(*warm.before_command(), sep="\\t", flush=True)
sys.stdin.read()
"""


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


class Run:
    def __init__(self):
        load = [{"type": "cycles", "amplitude": 0.01, "cycles": 500}]
        self.plan = write_plan(planned({"studies": {"s": small() | {"load": load, "grid_check": False}}}))
        (self.name,) = self.plan.names("solve")
        self.folder = Path("results", self.name)
        self.folder.mkdir(parents=True)
        self.owner = subprocess.Popen([sys.executable, "-c", OWNER], stdin=-1, stdout=-1, text=True)
        self.client = self.owner.stdout.readline().rstrip("\n").split("\t")
        (self.server,) = psutil.Process(self.owner.pid).children()

    def start(self, rule, name=None):
        (log := self.folder / f"{rule}.log").write_text("")
        job = sys.executable, "-P", "-m", "cddstudy.pipeline", self.plan.path, rule, name or self.name, "1", log
        return subprocess.Popen([*self.client, *job])

    def solving(self):
        """The client and its job, once that has done an increment."""
        client = self.start("solve")
        until(lambda: "%" in self.log)
        (job,) = self.server.children()
        return client, job

    @property
    def log(self):
        return (self.folder / "solve.log").read_text()


@pytest.fixture
def run():
    run = Run()
    with run.owner:
        assert run.start("microstructure").wait() == 0
        yield run
    until(lambda: has_ended(run.server))


def test_signals_and_exit_codes_pass_between_a_job_and_its_client(run):
    assert run.start("solve", "s/cases/unknown").wait() == 2
    assert "asks for no solve" in run.log
    for number in (signal.SIGINT, signal.SIGTERM):
        client, job = run.solving()
        client.send_signal(number)
        assert client.wait() == 128 + number
        assert "A checkpoint is saved" in run.log
        assert ("resuming from the checkpoint" in run.log) == (number == signal.SIGTERM)

    client, job = run.solving()
    job.kill()
    assert client.wait() == -signal.SIGKILL
    client, job = run.solving()
    client.kill()
    until(lambda: client.poll() and has_ended(job))

    # Without Snakemake, the job saves its work, and nothing is left.
    client, job = run.solving()
    run.owner.kill()
    assert client.wait() == 128 + signal.SIGTERM
    until(lambda: has_ended(run.server))
    assert "A checkpoint is saved" in run.log
    assert not Path(run.client[-1]).parent.exists()


def test_a_job_does_without_a_warm_process_that_is_gone(run):
    client, job = run.solving()
    run.server.kill()
    until(lambda: has_ended(job) and run.log.count("%") > 1 and run.log.count("solving") == 2)
    client.terminate()
    assert client.wait() == 128 + signal.SIGTERM
    assert (run.folder / "result.nc.checkpoint").exists()
