"""Whose failure a trial is."""

import subprocess
import sys
from dataclasses import replace

import pytest
from sample_trials import feasibility, sample_trial

from harness import Perturb
from harness.core.plan import DOUBTS
from harness.judge import verdict as judge
from harness.results import blame as rule
from harness.results.blame import blame, is_perturbed

PUSHED = {"perturbation": Perturb(push_impulse=1.0).draw(0)}
HEADER = "t,com_x,com_vx,com_vz"


def judged(folder, kind, verdict, **changes):
    return blame(folder, replace(sample_trial(kind).result, **changes), verdict and feasibility(verdict))


@pytest.mark.parametrize(
    ("kind", "verdict", "changes", "whose"),
    [
        ("no_plan", None, {}, "planner"),
        ("no_plan", None, {"outcome": "timeout"}, "planner"),
        ("no_plan", None, {"outcome": "error"}, "planner"),
        ("no_plan", None, {"outcome": "error", "solve_time_s": None}, "open"),
        ("fall", "infeasible", {}, "planner"),
        ("fall", "infeasible", PUSHED, "planner"),
        ("fall", "feasible", {}, "controller"),
        ("fall", "feasible", PUSHED, "controller or perturbation"),
        ("fall", "undecided", {}, "open"),
        ("fall", None, {}, "open"),
        ("fall", "feasible", {"followed": None}, "open"),
        ("success", None, {}, "none"),
        ("success", None, {"followed": False}, "open"),
        ("success", "feasible", {"followed": False}, "controller"),
        ("success", "infeasible", {"followed": False}, "planner"),
        ("success", "infeasible", {}, "open"),
        ("plan_only", "feasible", {}, "open"),
        ("plan_only", "infeasible", {}, "planner"),
        ("policy", None, {}, "controller"),
        ("policy", None, {"outcome": "success"}, "none"),
    ],
)
def test_a_party_is_named_only_on_evidence(tmp_path, kind, verdict, changes, whose):
    assert judged(tmp_path, kind, verdict, **changes).whose == whose


def test_only_a_plan_that_is_not_verified_asks_to_be(tmp_path):
    assert [judged(tmp_path, "fall", verdict).needs_verifying for verdict in (None, "undecided")] == [True, False]


@pytest.mark.parametrize(
    ("feet", "last_row", "stopped_at", "whose"),
    [
        ("front_contact,rear_contact", "1.5,0,0,1,1", 1.5, "planner"),
        ("front_contact,rear_contact", "1.86,0,0,1,1", 1.84, "planner"),
        ("front_contact,rear_contact", "1.86,0,0,1,1", 1.5, "controller"),
        ("front_contact,rear_contact", "2,0,0,1,1", 2.0, "controller"),
        ("front_contact,rear_contact", "2,1,0,1,1", 2.4, "open"),
        ("front_contact,rear_contact", "2,0,0,0,1", 2.0, "open"),
        ("front_contact,rear_contact", "cut", 2.0, "open"),
        ("left_contact,right_contact", "1.9,1,0,0,1", 1.9, "planner"),
        ("left_contact,right_contact", "2.4,1,0,0,1", 1.9, "controller"),
    ],
)
def test_a_followed_plan_answers_for_where_it_ends(tmp_path, feet, last_row, stopped_at, whose):
    (tmp_path / "plan.csv").write_text(f"{HEADER},{feet}\n0,0,0,0,1,1\n1,{last_row}\n")
    cause = {"what": "upright", "when": 2.0, "where": stopped_at}
    assert judged(tmp_path, "stalled", "feasible", goal_x=2.0, cause=cause).whose == whose


def test_nobody_is_blamed_while_a_file_may_have_been_misread(tmp_path):
    doubted = {"planner_info": {DOUBTS: ["the other quaternion order fits"]}, "followed": False}
    assert judged(tmp_path, "fall", "infeasible", followed=False).whose == "planner"
    assert {judged(tmp_path, "fall", verdict, **doubted).whose for verdict in ("infeasible", "feasible")} == {"open"}


def test_the_module_is_light_and_its_copied_numbers_are_right():
    code = "import sys, harness.results.blame; sys.exit('mujoco' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert (rule.GOAL_RADIUS, rule.REST_SPEED) == (judge.GOAL_RADIUS, judge.REST_SPEED)
    drawn = Perturb().draw(0)
    assert {name: drawn[name] for name in drawn.keys() - {"push_time_s", "push_duration_s"}} == rule.NOMINAL
    assert not is_perturbed(sample_trial("fall").result)
