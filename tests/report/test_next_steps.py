"""The commands that the terminal and the report give are run as they are printed."""

import html
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from sample_trials import write_job, write_verdict
from support import harness, stored

from harness.report import build_report, commands
from harness.results.collection import collect
from harness.results.feasibility import Feasibility

# A short walk that a `qp` with hardly any feedback, and no grip, does not follow.
SHORT = "terrain=file", "terrain.path=my ground.csv", "task.goal_x=0.4", "figure=false"
WEAK = "controller.friction=0.01", "controller.swing_frequency=1"


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, shell=True, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def next_steps(page):
    """For each trial that has any, its commands up to the one that builds the report again."""
    data = json.loads(re.search(r'application/json">(.*?)</script>', page.read_text("utf-8"))[1])
    trials = [
        {name: data["values"][at] for name, at in zip(data["fields"], row, strict=True)} for row in data["trials"]
    ]
    for trial in (trial for trial in trials if trial["next"]):
        lines = [text if whole else f"{text} {trial['folder']} {flags}" for _, text, flags, whole in trial["commands"]]
        yield lines[: 1 + [label for label, *_ in trial["commands"]].index("Build the report again")]


@pytest.fixture
def home(tmp_path):
    (folder := tmp_path / "my [runs]").mkdir()
    (folder / "my ground.csv").write_text("x,z\n0,0\n0.7,0\n")
    return folder


def followed_by(folder):
    return sorted((result["controller"], result["followed"]) for result in stored(folder).values())


def test_the_terminals_command_extends_a_sweep_by_mpc(home):
    first = harness(home, "-m", *SHORT, *WEAK, "seed=3", "hydra.sweep.dir=D", "hydra/launcher=basic")
    second = shell(re.search(r"\nmpc .*: (python .*)", first.stdout)[1], home)
    assert followed_by(home / "D") == [("mpc", True), ("qp", False)] and "may follow" not in second
    assert {result["seed"] for result in stored(home / "D").values()} == {3}
    page = (home / "D/report/index.html").read_text("utf-8")
    assert "2 trials" in page and "Try mpc" not in page


def test_the_reports_steps_verify_a_plan_and_try_mpc_from_any_folder(home, tmp_path):
    assert "controller=mpc" in harness(home, *SHORT, *WEAK, "hydra.run.dir=job").stdout
    page = build_report([home / "job"], tmp_path / "out")
    (steps,) = next_steps(page)
    assert html.escape(steps[1]) in page.read_text("utf-8")  # the whole job's command, at the page's head
    shell(" && ".join(steps), tmp_path)
    assert followed_by(home / "job") == [("mpc", True), ("qp", False)]
    assert Feasibility.of(home / "job/seed_0").verdict == "feasible"
    assert list(next_steps(page)) == []


def test_an_undecided_trial_saved_from_python_is_searched_again_and_tried_with_mpc(tmp_path):
    job = write_job(tmp_path / "job", ["fall"])
    write_verdict(job / "seed_0", "undecided")
    (entry,) = collect([job]).entries
    harder, mpc = (step.command for step in commands.next_steps(entry, True))
    shell(f"{harder.on(entry.folder).program} && {mpc.program}", tmp_path)
    assert Feasibility.of(job / "seed_0").verdict == "feasible"
    assert followed_by(job) == [("mpc", True), ("qp", False)]
