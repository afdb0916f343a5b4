"""The two promises: what each release offered still works, and what it stored still opens.

`data/<release>/offered.json` was written by that release: every name that its docs, examples and conf/ offer, with
its arguments, and every config option and flag.
"""

import csv
import inspect
import json
import re
import shutil
from collections import defaultdict
from dataclasses import fields
from importlib import import_module
from pkgutil import resolve_name

import gymnasium
import numpy as np
import pytest
from support import DATA, harness, stored

from controllers.policy import Policy
from harness import Trial
from harness.core import BadInput
from harness.jobs.config import TOP_LEVEL_KEYS, configure
from harness.jobs.folders import Booking, claim, config_to_record
from harness.lift import __main__ as lift
from harness.report import build_report
from harness.results.collection import collect
from harness.results.feasibility import RULE, Feasibility
from harness.results.lifted import Lifted
from harness.results.margins import Margins
from harness.results.result import Result
from harness.verify import __main__ as verify
from harness.view import __main__ as view

RELEASE = DATA / "d508005"
OFFERED = {name: json.loads((DATA / name / "offered.json").read_text()) for name in ("d508005", "8d47a33")}
VERIFIED_JOB = DATA / "8d47a33/job"  # one trial, with a verdict, margins and a 3-D run


def in_any_release(kind):
    """For each config group or program, the words that any release offered."""
    words = defaultdict(set)
    for offered in OFFERED.values():
        for name, text in offered[kind].items():
            words[name].update(text.split())
    return sorted(words.items())


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("release", OFFERED)
def test_every_name_that_a_manual_showed_still_takes_its_arguments(release):
    for name, arguments in OFFERED[release]["names"].items():
        found = resolve_name(name)
        if arguments:
            inspect.signature(found).bind(**dict.fromkeys(arguments.split()))


@pytest.mark.parametrize(("group", "options"), in_any_release("options"))
def test_every_config_option_is_still_read(group, options):
    for option in sorted(options):
        plus, path = "+" * (group in ("entrant", "scenario")), [f"{group}.path=x"] * (option == "file")
        job = configure([f"{plus}{group}={option}", *path])
        for target in re.findall(r"'_target_': '([\w.]+)'", str([job.parts, job.study])):
            assert callable(resolve_name(target))


@pytest.mark.parametrize("release", OFFERED)
def test_every_top_level_key_and_result_field_is_kept(release):
    assert set(OFFERED[release]["keys"].split()) <= set(TOP_LEVEL_KEYS)
    assert set(OFFERED[release]["result"].split()) <= {item.name for item in fields(Result)}


@pytest.mark.parametrize(("program", "flags"), in_any_release("flags"))
def test_every_flag_is_still_taken(program, flags, capsys):
    module = import_module(program if program.endswith("train") else f"{program}.__main__")
    with pytest.raises(SystemExit):
        module.main(["--help"])
    assert flags <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))


@pytest.mark.filterwarnings("ignore:.*out of date")
@pytest.mark.parametrize(("name", "size"), [("PlanarCheetah-v1", 44), ("PlanarCheetahResidual-v1", 56)])
def test_every_env_id_still_steps(name, size):
    env = gymnasium.make(f"harness:{name}", level=3)
    assert env.reset(seed=0)[1]["level"] == 3
    observation, *_, info = env.step(np.zeros(4, np.float32))
    assert (observation.shape, info["outcome"]) == ((size,), None)
    assert observation in env.observation_space
    assert env.unwrapped.simulation.time == pytest.approx(0.02)


def test_its_policy_file_gives_the_actions_that_it_gave():
    policy = Policy(path=str(RELEASE / "policy.npz"))
    assert policy._function(np.linspace(-1, 1, 44, dtype=np.float32)) == pytest.approx(
        [-0.2218958, 0.4032929, -0.2082068, 0.4974613], abs=1e-5
    )
    assert policy.info()["training"]


@pytest.mark.parametrize("folder", [RELEASE / "sweep/0/seed_0", VERIFIED_JOB / "seed_0"])
def test_its_trial_folder_opens_whole_and_saves_the_same(folder, tmp_path):
    Trial.load(folder).save(tmp_path / "again", figure=False)
    for name in ("plan.csv", "terrain.csv", "scene.xml", "robot.xml"):
        assert (tmp_path / "again" / name).read_text() == (folder / name).read_text(), name
    was, now = (json.loads((place / "result.json").read_text()) for place in (folder, tmp_path / "again"))
    assert {key: now[key] for key in was} == was
    was, now = (np.load(place / "rollout.npz") for place in (folder, tmp_path / "again"))
    assert all(np.array_equal(was[name], now[name]) for name in was)


@pytest.mark.parametrize(
    ("kind", "file"),
    [(Feasibility, "verify/feasibility.json"), (Margins, "verify/margins.json"), (Lifted, "lift/lift.json")],
)
def test_what_was_added_to_a_trial_opens_with_every_value_that_it_had(kind, file):
    was, now = json.loads((VERIFIED_JOB / "seed_0" / file).read_text()), kind.of(VERIFIED_JOB / "seed_0")
    assert {key: getattr(now, key) for key in was} == was


def test_a_verified_and_lifted_trial_is_reported_and_played(tmp_path):
    build_report([VERIFIED_JOB], tmp_path)
    with (tmp_path / "trials.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["outcome"], row["verdict"], row["lift_outcome"]) == ("success", "feasible", "success")
    assert float(row["margin_payload_kg"]) == 15.2
    for flags, source in (([], "rollout.npz"), (["--witness"], "verify/witness.npz"), (["--lift"], "lift/rollout.npz")):
        table = tmp_path / "played.csv"
        assert view.main([str(VERIFIED_JOB), *flags, "--csv", str(table), "--overwrite"]) == 0
        times = np.loadtxt(table, delimiter=",", skiprows=1)[:, 0]
        assert times == pytest.approx(np.load(VERIFIED_JOB / "seed_0" / source)["time"])


def test_a_verified_and_lifted_job_resumes_and_only_its_verdict_is_made_anew(tmp_path, capsys):
    shutil.copytree(VERIFIED_JOB, job := tmp_path / "job")
    assert (verify.main([str(job), "--margins"]), lift.main([str(job)])) == (0, 0)
    assert "friction 0.3125" in capsys.readouterr().out
    for name in ("plan.csv", "ground.csv"):
        shutil.copy(RELEASE / name, tmp_path)
    files = "planner=file planner.path=plan.csv terrain=file terrain.path=ground.csv task.goal_x=plan"
    done = harness(tmp_path, *f"{files} verify=true margins=true lift=true hydra.run.dir=job".split())
    assert done.returncode == 0, done.stderr
    assert "1 of 1 trials are already done" in done.stderr
    now, was = contents(job / "seed_0"), contents(VERIFIED_JOB / "seed_0")
    assert {file.name for file in was if now[file] != was[file]} <= {"feasibility.json", "scene.xml", "witness.npz"}
    assert {file.parent.name for file in was if now[file] != was[file]} == {"verify"}
    assert Feasibility.of(job / "seed_0").rule == RULE


def test_its_half_done_sweep_resumes_into_one_series_for_each_job(tmp_path):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    files = "planner=file planner.path=plan.csv terrain=file terrain.path=ground.csv robot=file robot.path=robot.xml"
    places = "hydra.sweep.dir=sweep hydra.sweep.subdir=${hydra.job.num} hydra/launcher=basic"
    done = harness(tmp_path, *f"-m {files} perturb.motor_scale=0,0.01 trials=2 figure=false {places}".split())
    assert done.returncode == 0, done.stderr
    assert "1 of 4 trials are already done" in done.stderr
    results = stored(tmp_path / "sweep")
    assert sorted(results) == ["0/seed_0", "0/seed_1", "1/seed_0", "1/seed_1"]
    assert results["0/seed_0"] == stored(RELEASE / "sweep")["0/seed_0"]
    assert results["0/seed_1"]["cause"]["when"] == pytest.approx(results["0/seed_0"]["cause"]["when"], abs=0.003)
    assert len({entry.config for entry in collect([tmp_path / "sweep"]).entries}) == 2


def test_a_folder_resumes_though_a_setting_has_been_added_or_a_study_has_moved(tmp_path):
    job = configure(["experiment=heat_flow_hopping", "planner.friction=0.5"])
    now = {"planner": {"friction": 0.5, "added": 3}, "study": job.study}
    was = {"planner": {"friction": 0.5}, "study": {"_target_": "planners.heat_flow.study.HoppingStudy"}}
    (tmp_path / "job.json").write_text(json.dumps({"format": 1, "config": was, "seeds": []}))
    claim(tmp_path, [Booking(job, now, tmp_path)])
    assert config_to_record(tmp_path, now, job) == was
    with pytest.raises(BadInput, match=r"planner\.added"):
        claim(tmp_path, [Booking(configure(["experiment=heat_flow_hopping", "planner.added=3"]), now, tmp_path)])
