"""`python -m harness`, run as a user runs it."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from rich.console import Console
from support import ROOT, harness, stored

from harness.core import BadInput
from harness.jobs.config import configure, job_folder
from harness.jobs.folders import Booking
from harness.jobs.setup import Setup
from harness.jobs.summary import print_table


def test_the_main_job(tmp_path):
    done = harness(tmp_path, "planner=decoupled", "terrain.level=3", "strict=true")
    assert done.returncode == 0, done.stderr
    ((folder, result),) = stored(tmp_path).items()
    assert (result["outcome"], result["planner"], result["controller"], result["level"]) == (
        "success",
        "decoupled",
        "qp",
        3,
    )
    assert result["config"]["planner"]["friction"] == 0.55
    files = {"result.json", "terrain.csv", "plan.csv", "scene.xml", "robot.xml", "rollout.npz", "trial.png"}
    assert {file.name for file in (tmp_path / folder).iterdir()} == files
    assert len(done.stdout.splitlines()) < 10
    for words in ("success", "sample", "mm rms", folder):
        assert words in done.stdout


def test_a_fall_is_a_result_unless_strict(tmp_path):
    arguments = "terrain=flat", "perturb.motor_scale=0", "seed=4", "trials=2", "figure=false", "hydra.run.dir=out"
    assert harness(tmp_path, *arguments).returncode == 0
    assert {name: result["outcome"] for name, result in stored(tmp_path / "out").items()} == {
        "seed_4": "fall",
        "seed_5": "fall",
    }
    assert harness(tmp_path, *arguments, "strict=true").returncode == 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["planner=decupled"], "decoupled_paper"),
        (["planner=plän"], "unknown planner plän. Choose from"),
        (["-m", "terrain=flat,平"], "unknown terrain 平"),
        (["planner.solver=plän"], "one of fatrop, ipopt"),
        (["plänner=x"], "cannot read the argument plänner=x"),
        (["terrain.level=-1"], "terrain.level must be a whole number from 0 to 8"),
        (["trails=3"], "trials"),
        (["hydra.run.dir=file/out"], "cannot write"),
        (["-m", "terrain.level=1,2.5"], "not 2.5"),
        (["-m", "--cfg", "job"], "Only one of"),
    ],
)
def test_bad_input_gets_exit_2_and_one_message(tmp_path, arguments, words):
    (tmp_path / "file").touch()
    done = harness(tmp_path, *arguments)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert words in done.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["file"]


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("terrain.levle=2", "Did you mean terrain.level"),
        ("planner.friction=nan", "planner.friction must be a number above 0"),
        ("planner.reach=[0.3,0.1]", r"planner.reach must be \[low, high\]"),
        ("planner.solver=snopt", "one of fatrop, ipopt"),
        ("task.goal=1", "start_x, goal_x"),
        ("task.goal_x=40", "goal_x must be a number from"),
        ("task.hip_height=0.5", "outside its legs' range"),
        ("seed=-1", "seed must be"),
        ("trials=0", "trials must be"),
        ("terrain=file", "terrain.path needs a value"),
        ("robot.path=nowhere.xml", "does not exist"),
        ("planner._target_=nowhere.Thing", "cannot be imported"),
        ("planner._target_=harness.terrains.Flat", r"needs a method plan\(task, rng\)"),
    ],
)
def test_bad_settings_are_named(override, words):
    with pytest.raises(BadInput, match=words):
        Setup(configure([override]))


def test_an_option_of_your_own_may_be_named_in_any_script(tmp_path):
    (tmp_path / "conf/planner").mkdir(parents=True)
    (tmp_path / "conf/planner/plän.yaml").write_text("_target_: mine.Planner\n")
    assert "_target_: mine.Planner" in harness(tmp_path, "planner=plän", "--cfg", "job").stdout


def test_the_commands_that_it_prints_run_as_printed(tmp_path):
    arguments = "terrain=flat", "task.goal_x=0.5", "perturb.motor_scale=0", "trials=2", "figure=false"
    said = harness(tmp_path, *arguments, "hydra.run.dir=-my runs; it's").stdout
    *commands, mpc = [shlex.split(command) for command in re.findall("python -m .*", said)]
    assert commands == [["python", "-m", f"harness.{name}", "./-my runs; it's"] for name in ("verify", "report")]
    assert sorted(mpc[3:]) == sorted([*arguments, "controller=mpc", "hydra.run.dir=-my runs; it's/mpc"])


@pytest.mark.parametrize("mode", [["hydra.run.dir=out"], ["-m", "hydra.sweep.dir=out"]])
def test_a_full_disk_under_hydras_own_files_gets_one_message(tmp_path, mode):
    done = harness(tmp_path, *mode, "terrain=flat", largest_file=3000)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert re.search(r"cannot write .*out: File too large.* repeat the command with hydra.\w+.dir=out", done.stderr)


def test_job_folders_have_safe_distinct_names():
    assert job_folder("++terrain.level=2,planner=a,seed=3,trials=9") == "planner=a,terrain.level=2"
    names = {job_folder(f"terrain.path={path}") for path in ("../a/b", "../a_b", "x" * 300, "x" * 301)}
    assert len(names) == 4
    assert all("/" not in name and len(name) < 200 for name in names)


def test_the_table_is_labelled_by_what_was_swept_and_counts_what_is_missing(tmp_path, capsys):
    jobs = [
        configure([f"planner={name}", f"perturb.friction={mu}"])
        for name in ("decoupled", "decoupled_paper")
        for mu in (0.5, 1)
    ]
    print_table(Console(), [Booking(job, Setup(job).config, tmp_path) for job in jobs])
    header, *rows = (line.split() for line in capsys.readouterr().out.splitlines())
    assert header[:3] == ["planner", "perturb.friction", "planned"]
    assert rows[2] == ["decoupled_paper", "0.5", "0/1", "-", "0/1", "-", "-", "-", "1", "missing"]


def test_the_example_planner_and_controller(tmp_path):
    shutil.copytree(ROOT / "examples" / "own_planner", tmp_path, dirs_exist_ok=True)
    done = harness(
        tmp_path,
        "planner=lean",
        "controller=stiff",
        "terrain=flat",
        "task.goal_x=0.26",
        "planner.duration=2",
        "figure=false",
    )
    (result,) = stored(tmp_path).values()
    assert (done.returncode, result["outcome"], result["planner"], result["plan_duration_s"]) == (
        0,
        "success",
        "lean",
        2,
    )
    assert all(check["ok"] for check in result["audit"].values())


def test_the_python_example(tmp_path):
    script = [sys.executable, "-X", "importtime", ROOT / "examples" / "python_api.py", tmp_path / "seed_0"]
    done = subprocess.run(script, capture_output=True, text=True, check=True)
    assert stored(tmp_path)["seed_0"]["outcome"] == "success"
    assert "hydra" not in done.stderr


def test_a_wheel_runs_from_a_folder_with_the_users_own_packages(tmp_path):
    site, work = tmp_path / "site", tmp_path / "work"
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*install, "--no-compile", "--target", site, ROOT], check=True)
    for name in ("conf/planner", "models", "planners", "controllers"):
        (work / name).mkdir(parents=True)
    (work / "planners" / "__init__.py").touch()
    (work / "planners" / "mine.py").write_text("from planners.decoupled import Decoupled as Mine\n")
    (work / "conf" / "planner" / "mine.yaml").write_text("_target_: planners.mine.Mine\n")
    (work / "conf" / "config.yaml").write_text("theirs: 1\n")
    (work / "models" / "mini_cheetah.xml").write_text("not ours")

    # Compiling everything again for the copy would take most of a minute, and prove nothing more.
    for cache in ROOT.glob("[hpc]*/**/__pycache__"):
        if (site / cache.parent.relative_to(ROOT)).is_dir():
            shutil.copytree(cache, site / cache.relative_to(ROOT), ignore=shutil.ignore_patterns("*.pyc", "*.tmp*"))
            for source in cache.parent.glob("*.py"):
                shutil.copystat(source, site / source.relative_to(ROOT))
    command = [sys.executable, "-m", "harness", "planner=mine", "terrain.level=3", "figure=false", "strict=true"]
    done = subprocess.run(command, cwd=work, env=os.environ | {"PYTHONPATH": str(site)}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (site / "harness" / "_models" / "mini_cheetah.xml").exists()
    assert (site / "harness" / "_examples" / "trot.csv").exists()
    assert not (site / "conf").exists()
