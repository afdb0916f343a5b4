"""Nothing is lost, shown with real processes."""

import os
import signal
import subprocess
import sys
import time

import pytest
from support import COMMAND, harness, stored

from harness.core import BadInput
from harness.jobs.config import configure
from harness.jobs.folders import Booking, claim
from harness.jobs.setup import Setup
from harness.results.atomic import folder_in_use

# The fault depends on the seed, which a planner can tell only by the terrain.
MOODY = """
import ctypes, os, time
from pathlib import Path
from harness.core.reference import stay_put
from harness.terrains import Obstacles

class Moody:
    def __init__(self, faults=""):
        self.faults = faults

    def plan(self, task, rng):
        seed = next(s for s in range(99) if Obstacles(1).generate(s).x[1] == task.terrain.x[1])
        fault = self.faults[seed : seed + 1]
        with open("calls", "a") as calls:
            print(seed, os.getpid(), os.getppid(), file=calls)
        print("solver noise")
        if fault == "r":
            raise RuntimeError("boom")
        if fault == "s":
            ctypes.string_at(0)
        if fault == "k":  # as when a cluster's node dies
            Path("killed").touch()
            os.kill(os.getppid(), 9)
        if fault == "l":  # so that this job is still running when the launcher reports the other
            while not Path("killed").exists():
                time.sleep(0.05)
            time.sleep(2)
        if fault == "h" or (fault == "w" and not Path("go").exists()):
            Path("waiting").touch()
            ctypes.PyDLL(None).sleep(600)  # native code that holds the interpreter's lock
        return stay_put(task, 0.1)
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "moody.py").write_text(MOODY)
    (tmp_path / "conf" / "planner").mkdir(parents=True)
    (tmp_path / "conf" / "planner" / "moody.yaml").write_text("_target_: moody.Moody\n")
    return tmp_path


def calls(folder):
    return [[int(word) for word in line.split()] for line in (folder / "calls").read_text().splitlines()]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")


def test_a_raise_a_hang_and_a_segfault_each_cost_one_trial(folder):
    arguments = "planner=moody", "planner.faults=rhs_,_", "trials=4", "time_limit_s=2", "figure=false"
    done = harness(folder, "-m", *arguments, "hydra.sweep.dir=out")
    results = list(stored(folder / "out").values())
    assert [result["outcome"] for result in results] == ["stalled"] * 4 + ["error", "timeout", "error", "stalled"]
    assert "boom" in results[4]["cause"]["what"]
    assert "SIGSEGV" in results[6]["cause"]["what"]
    assert "moody.py" in results[6]["cause"]["traceback"]
    assert done.returncode == 1
    assert "solver noise" not in done.stdout + done.stderr
    assert "solver noise" in next(folder.rglob("output.log")).read_text()
    assert (folder / done.stdout.split()[-1]).is_file()  # the report


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl_c", "kill"])
def test_a_stopped_sweep_resumes_with_only_what_is_missing(folder, stop):
    arguments = "-m", "planner=moody", "planner.faults=__w_", "trials=4", "figure=false", "hydra.sweep.dir=out"
    arguments += ("hydra.launcher.n_jobs=2",)
    with subprocess.Popen(
        [*COMMAND, *arguments],
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as sweep:
        try:
            wait_for((folder / "waiting").exists)
            if stop == signal.SIGKILL:  # which must not leave the folder locked
                second = harness(folder, *arguments)
                assert (second.returncode, "out is in use by another command" in second.stderr) == (2, True)
        finally:
            (os.killpg if stop == signal.SIGINT else os.kill)(sweep.pid, stop)
        sweep.wait(60)
        wait_for(lambda: not any(map(is_running, calls(folder)[-1][1:])))
        if stop == signal.SIGINT:
            message = sweep.stderr.read()
            assert sweep.returncode == 130
            assert "hydra.sweep.dir=out" in message
            assert "Traceback" not in message
    before = stored(folder / "out")
    assert len(before) == 2

    (folder / "go").touch()
    assert harness(folder, *arguments).returncode == 0
    after = stored(folder / "out")
    assert len(after) == 4
    assert before.items() <= after.items()
    assert [call[0] for call in calls(folder)] == [0, 1, 2, 2, 3]


def test_a_job_that_the_launcher_loses_still_leaves_the_table_the_report_and_the_way_to_resume(folder):
    arguments = "planner=moody", "planner.faults=_k,_l", "trials=2", "figure=false", "hydra.sweep.dir=out"
    hurried = "import submitit; submitit.Job._results_timeout_s = 0.2"  # it would wait 15 s for a dead job's result
    command = [sys.executable, "-c", f"{hurried}; from harness.jobs.cli import main; exit(main())", "-m", *arguments]
    command.append("hydra/launcher=submitit_local")
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    _, lost, whole, *_, report = done.stdout.splitlines()
    assert (done.returncode, "1 missing" in lost, "2 stalled" in whole) == (1, True, True)
    assert (folder / report.split()[-1]).is_file()
    assert "To resume, repeat the command with hydra.sweep.dir=out" in done.stderr
    assert "Traceback" not in done.stderr


def test_another_configs_folder_is_refused_and_left_alone(folder, monkeypatch):
    (folder / "ground.csv").write_text("x,z\n0,0\n0.6,0\n")
    arguments = "terrain=file", "terrain.path=ground.csv", "figure=false", "hydra.run.dir=out", "hydra.sweep.dir=out"
    assert harness(folder, *arguments).returncode == 0

    def contents():
        return {file: file.read_bytes() for file in (folder / "out").rglob("*") if file.is_file()}

    before = contents()
    changed = harness(folder, *arguments, "planner.friction=0.4")
    assert "planner.friction is 0.55 there, and 0.4 here" in changed.stderr
    assert changed.returncode == 2

    def book(name, *more):
        job = configure([*arguments, *more])
        return Booking(job, Setup(job).config, folder / name)

    monkeypatch.chdir(folder)
    with pytest.raises(BadInput, match="results of another config"):
        claim(folder / "out", [book(f"out/{name}", f"controller={name}") for name in ("pd", "qp")])
    (folder / "ground.csv").write_text("x,z\n0,0\n0.7,0\n")
    with pytest.raises(BadInput, match=r"terrain\.sha256 is"):
        claim(folder / "out", [book("out")])
    assert contents() == before


def test_a_run_and_a_sweep_cannot_share_a_jobs_folder(tmp_path):
    bookings = [Booking(configure([]), {}, tmp_path / "job")]
    claim(tmp_path, bookings)
    for held, root in ((tmp_path, tmp_path / "job"), (tmp_path / "job", tmp_path)):
        with folder_in_use(held), pytest.raises(BadInput, match="is in use"):
            claim(root, bookings)


def test_any_launcher_and_any_number_of_workers_give_the_same_trials(tmp_path):
    launchers = {
        "one": "hydra.launcher.n_jobs=1",
        "two": "hydra.launcher.n_jobs=2",
        "submitit": "hydra/launcher=submitit_local",
    }
    runs = []
    for name, launcher in launchers.items():
        sweep = "terrain.level=2,5", "trials=2", "perturb=realistic", "figure=false", f"hydra.sweep.dir={name}"
        done = harness(tmp_path, "-m", *sweep, launcher)
        assert done.returncode == 0, done.stderr
        runs.append(
            {trial: (result["outcome"], result["com_rmse_m"]) for trial, result in stored(tmp_path / name).items()}
        )
    assert len(runs[0]) == 4
    assert runs[0] == runs[1] == runs[2]


def test_the_slurm_config_composes(tmp_path):
    assert "SlurmLauncher" in harness(tmp_path, "hydra/launcher=slurm", "--cfg", "hydra").stdout


def test_an_experiment_can_be_narrowed_from_the_command_line(tmp_path):
    narrowed = "terrain.level=0", "trials=1", "figure=false", "hydra.launcher.n_jobs=1"
    assert harness(tmp_path, "experiment=burgess_difficulty", *narrowed).returncode == 0
    assert sorted(result["planner"] for result in stored(tmp_path).values()) == ["decoupled", "decoupled_paper"]
