"""Paths as the shell hands them over, and globs."""

import csv
from pathlib import Path

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import OmegaConf
from support import harness, stored

from harness._shell import as_typed
from harness.core import BadInput
from harness.jobs.config import as_hydra_overrides, configure, job_folder

NAMES = ["höhe.csv", "ground (1).csv", "a,b.csv", "[x] 地面.csv", 'it\'s "so".csv', "a=b.csv", "${x}.csv", "12", "a\\b"]


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_any_name_reaches_its_setting(here):
    for name in NAMES:
        (here / name).touch()
        parts = configure(["terrain=file", f"terrain.path={name}", "robot=file", f"robot.path={name}"]).parts
        assert parts["terrain"]["path"] == parts["robot"]["path"] == name


def test_what_was_written_for_hydra_is_left_to_it(here):
    for value in (
        "plain/a.csv",
        "a.csv,b.csv",
        "'a b.csv'",
        r"a\ \(1\).csv",
        "choice(a,b)",
        "null",
        "${oc.env:HOME}/a",
    ):
        assert as_hydra_overrides([f"terrain.path={value}"]) == [f"++terrain.path={value}"]
    assert configure(["terrain=file", "terrain.path=not there (1).csv"]).parts["terrain"]["path"] == "not there (1).csv"


def test_a_glob_lists_its_files_in_order_or_says_that_it_has_none(here):
    (here / "old [1]").mkdir()
    for name in ("b.csv", "a.csv", "c.txt", "old [1]/d.csv"):
        (here / name).touch()
    assert as_hydra_overrides(["planner.path=*.csv,c.txt"]) == ["++planner.path=a.csv,b.csv,c.txt"]
    assert as_hydra_overrides(["planner.path=[bc].*"]) == ["++planner.path=b.csv,c.txt"]
    assert as_hydra_overrides(["planner.path=old [1]/*"]) == ["++planner.path='old [1]/d.csv'"]
    with pytest.raises(BadInput, match=r"no file is named \*.npz"):
        as_hydra_overrides(["planner.path=*.npz"])


def test_the_folder_in_the_advice_to_resume_is_read_back_as_that_folder():
    for name in (*NAMES, "[old]", "'quoted'", "null", r"a\ b"):
        (setting,) = as_hydra_overrides([f"hydra.run.dir={as_typed(Path(name))}"])
        assert OmegaConf.create({"dir": OverridesParser.create().parse_override(setting).value()}).dir == name


def test_a_folders_name_fits_the_file_system_in_any_script():
    assert len(job_folder("terrain.path=" + "地" * 200).encode()) <= 255


def test_a_folder_of_files_is_one_command_and_one_report(here):
    (here / "my data").mkdir()
    names = [f"my data/{name}" for name in NAMES[:6]]
    for name in names:
        (here / name).write_text("x,z\n0,0\n0.45,0\n")
    arguments = "terrain=file", "terrain.path=my data/*.csv", "figure=false", "perturb.motor_scale=0"
    done = harness(here, "-m", *arguments, "hydra.sweep.dir=aus (ü)", "hydra/launcher=basic")
    assert done.returncode == 0, done.stderr
    assert sorted(result["config"]["terrain"]["path"] for result in stored(here / "aus (ü)").values()) == sorted(names)
    with (here / "aus (ü)/report/trials.csv").open(encoding="utf-8") as rows:
        assert len(list(csv.DictReader(rows))) == len(names)
