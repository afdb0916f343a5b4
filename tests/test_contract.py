"""What holds for every planner config."""

import pickle

import numpy as np
import pytest
from support import ROOT

from harness.core import Plan
from harness.formats.plan_columns import plan_columns
from harness.jobs.config import configure
from harness.jobs.setup import Setup
from harness.results.columns import write_csv

PLANNERS = sorted({file.stem for file in (ROOT / "conf" / "planner").glob("*.yaml")} - {"none"})
COURSES = dict.fromkeys(
    ("primitives", "primitives_paper"), ("robot=five_link", "terrain.level=0", "planner.max_height=0")
)
COURSES |= dict.fromkeys(("miqp_paper", "miqp_cdfk_paper", "cdfk_paper"), ("terrain=flat", "terrain.length=0.7"))


@pytest.mark.parametrize("name", PLANNERS)
def test_a_planner_plans_from_the_start_and_does_the_same_again(name, flat_trial, tmp_path):
    overrides = [f"planner={name}", *COURSES.get(name, ["terrain=flat"])]
    if name == "file":
        write_csv(tmp_path / "plan.csv", plan_columns(flat_trial.plan, flat_trial.robot))
        overrides.append(f"planner.path={tmp_path / 'plan.csv'}")
    job = configure(overrides)
    first, second = Setup(job).run(0), Setup(job).run(0)

    assert first.result.planned, first.result.cause
    assert first.result.outcome in ("success", "fall", "stalled")
    assert first.result.planner == name
    assert "foot_clearance" in first.result.audit
    assert first.result.outcome == second.result.outcome
    assert np.array_equal(first.rollout.qpos, second.rollout.qpos)
    copy = pickle.loads(pickle.dumps(second.plan))
    assert isinstance(copy, Plan)
    for column, values in plan_columns(first.plan, first.robot).items():
        assert np.array_equal(values, plan_columns(copy, first.robot)[column]), column


def test_every_planner_and_the_policy_can_enter_an_experiment():
    jobs = [configure([f"+entrant={path.stem}"]) for path in (ROOT / "conf" / "entrant").glob("*.yaml")]
    assert sorted(job.names["planner"] for job in jobs) == sorted({*PLANNERS, "none"} - {"file"})
    for job in jobs:
        assert Setup(job).config["terrain"]["level"] is not None  # which also checks that its parts go together
