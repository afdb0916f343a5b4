"""The commands of the README and the walk-through, as they are printed."""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support import ROOT, blocks

PROGRAMS = {
    "legged-harness": [sys.executable, "-c", "from harness._command import main; exit(main())"],
    "python": [sys.executable],
}
NO_DISPLAY = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY")}
NUMBER = r"\d+(?:\.\d+)?"


def run(folder, line):
    program, *words = shlex.split(line, comments=True)
    command = [*PROGRAMS[program], *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900, env=NO_DISPLAY)


def printed_by(folder, lines):
    runs = [run(folder, line) for line in lines]
    assert [done.stderr for done in runs if done.returncode] == []
    return [done.stdout for done in runs]


def test_the_readmes_commands_give_the_answer_that_it_shows(tmp_path):
    trot, walk, trial, sweep, view = printed_by(tmp_path, "".join(blocks("README.md", "sh")).splitlines())
    shown, said = (" ".join(text.split()) for text in (*blocks("README.md", "text"), trot))
    assert re.sub(NUMBER, "#", said).startswith(re.sub(NUMBER, "#", shown))
    numbers = [float(number) for number in re.findall(NUMBER, shown)]
    assert [float(n) for n in re.findall(NUMBER, said)][: len(numbers)] == pytest.approx(numbers, rel=0.05, abs=1)
    assert "\nfeasible " in walk
    assert "cannot balance" in walk
    assert "crossed   yes" in trial
    assert "decoupled_paper" in sweep
    assert list(tmp_path.glob("multirun/**/index.html"))
    assert "--video" in view


def test_the_walk_through_leads_to_a_verdict_its_needs_and_the_motors(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    plain, weak, needs, view = printed_by(tmp_path, blocks("docs/walkthrough.md", "sh"))
    assert "\nfeasible " in plain
    assert "\nundecided " in weak
    assert "knee" in re.search("\nneeds .*", weak)[0]
    enough, least = (float(re.search(f"--motor-scale ({NUMBER})", text)[1]) for text in (weak, needs))
    assert 0.1 < least < 0.3
    assert 0.1 < enough < 0.4
    assert "--video" in view
    monkeypatch.chdir(tmp_path)
    exec(*blocks("docs/walkthrough.md", "python"), names := {})
    assert 0.15 < names["command"][0] < 2.8  # the last knee's angle


def test_a_lifted_run_is_a_plan_with_a_verdict_a_margin_and_a_report(tmp_path):
    robot = f"robot=file robot.path={shlex.quote(str(ROOT / 'models/mini_cheetah_3d.xml'))}"
    setting = f"legged-harness {robot} terrain=step terrain.height=0.05"
    plan = "planner=file planner.path=robot/seed_0/lift/trajectory.csv task.goal_x=plan"
    lines = f"{setting} lift=true hydra.run.dir=robot", f"{setting} {plan} verify=true margins=true hydra.run.dir=plan"
    printed = "".join(printed_by(tmp_path, [*lines, "legged-harness report robot plan --out report"]))
    for line in ("in 3-D    yes", "feasible  yes", "margins   survives friction"):
        assert line in printed
    with (tmp_path / "report/trials.csv").open(encoding="utf-8-sig") as file:
        rows = {row["planner"]: row for row in csv.DictReader(file)}
    assert 0 < float(rows["trajectory.csv"]["margin_friction"]) < 0.8
    assert rows["decoupled"]["margin_friction"] == ""
    assert "Margins" in (tmp_path / "report/index.html").read_text()


def test_help_lists_the_settings_of_what_is_named(tmp_path):
    text = run(tmp_path, "legged-harness planner=decoupled_paper --help").stdout
    assert re.search(r"planner\.swing_height=0\.04 +m over the ground", text)
    assert "planner.integrator=euler" in text
    assert "perturb.friction" not in text
    mistyped = run(tmp_path, "legged-harness veiw")
    assert (mistyped.returncode, "view" in mistyped.stderr) == (2, True)
