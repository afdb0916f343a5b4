"""The planner that rehearses."""

from dataclasses import replace

import mujoco
import numpy as np
import pytest
from support import Constant, Given

from controllers.qp import WholeBodyQP
from harness import Perturb, run_trial
from harness.core import BadInput, NoPlan, Terrain, make_task
from harness.core.reference import whole_body
from harness.mechanics.arrays import runs
from harness.terrains import Obstacles, Rough
from planners.decoupled import Decoupled
from planners.decoupled.gait import schedule
from planners.decoupled.routes import Route
from planners.rehearsed import Rehearsed, planner
from planners.rehearsed.rehearsal import Rehearsal, Run, rehearse


@pytest.mark.parametrize(
    "terrain",
    [Terrain([0, 0.8, 0.8, 1.45, 1.45, 2.2], [0, 0, -1, -1, 0, 0]), Terrain([0, 0.8, 0.8, 1.7], [0, 0, 0.5, 0.5])],
    ids=["gap", "block"],
)
def test_it_leaps_where_stepping_cannot_go(cheetah, terrain):
    task = make_task(cheetah, terrain)
    with pytest.raises(NoPlan):
        Decoupled().plan(task, np.random.default_rng(0))
    trial = run_trial(task, Rehearsed(controller=WholeBodyQP(), perturbed_runs=0, rollouts=6), WholeBodyQP())
    assert (trial.result.outcome, trial.result.planner_info["leaps"]) == ("success", 1)
    assert (~trial.rollout.foot_contact.any(axis=1)).sum() * 0.002 > 0.2


def test_a_repair_changes_one_stretch_and_keeps_the_rest(cheetah, monkeypatch):
    seen = []

    def troubled_once(task, plan, *rest):
        seen.append(plan)
        return Rehearsal([Run(False, False, 4.0) if len(seen) == 1 else Run(True, True, None)])

    monkeypatch.setattr(planner, "rehearse", troubled_once)
    task = make_task(cheetah, Obstacles(1, repeats=2).generate(0))
    plan = Rehearsed(controller=WholeBodyQP(), perturbed_runs=0).plan(task, np.random.default_rng(0))
    assert (plan.info["rollouts"], plan.info["repairs"], plan.info["rehearsal_pass_rate"]) == (2, 1, 1.0)
    assert np.array_equal(plan.com[:200], seen[0].com[:200])
    assert np.array_equal(plan.com[-200:], seen[0].com[-200:])
    assert {*plan.feet["front"].position[plan.feet["front"].contact, 0]} != {
        *seen[0].feet["front"].position[seen[0].feet["front"].contact, 0]
    }
    assert run_trial(task, Given(plan), WholeBodyQP()).result.audit["force_balance"]["ok"]  # the joins are smooth


def test_it_stops_on_its_budget_and_owns_up(flat_task):
    limp = Rehearsed(controller=Constant(np.zeros(4)), perturbed_runs=1, rollouts=7)
    info = limp.plan(flat_task, np.random.default_rng(0)).info
    assert (info["rollouts"], info["rehearsal_pass_rate"]) == (6, 0)
    with pytest.raises(BadInput, match="rollouts must be at least 2"):
        replace(limp, rollouts=1)


def test_trouble_is_dated_from_when_the_body_strays(flat_task, flat_trial):
    worlds = [(Perturb(), 0), (Perturb(push_impulse=30, push_time_s=1.0), 0)]
    record = rehearse(flat_task, flat_trial.plan, WholeBodyQP(), worlds, 0.04)
    assert (record.runs[0], record.pass_rate) == (Run(True, True, None), 0.5)
    assert 1.0 < record.trouble < 1.15


def test_the_trials_perturbation_cannot_change_the_plan(flat_task):
    careful = Rehearsed(controller=WholeBodyQP(), perturbed_runs=1)
    plans = [run_trial(flat_task, careful, WholeBodyQP(), perturb=p).plan for p in (None, Perturb(friction=0.1))]
    assert np.array_equal(plans[0].com, plans[1].com)


def test_when_other_footholds_do_not_help_the_stretch_is_solved_for_the_whole_body(cheetah, monkeypatch):
    seen = []

    def troubled_twice(task, plan, *rest):
        seen.append(plan)
        return Rehearsal([Run(False, False, 2.0) if len(seen) < 3 else Run(True, True, None)])

    monkeypatch.setattr(planner, "rehearse", troubled_twice)
    task = make_task(cheetah, Obstacles(3).generate(0))
    plan = Rehearsed(controller=WholeBodyQP(), perturbed_runs=0).plan(task, np.random.default_rng(0))
    assert np.array_equal(plan.com[:50], seen[0].com[:50])
    assert np.array_equal(plan.com[-50:], seen[0].com[-50:])

    def footholds(one):
        return np.array([foot.position[first] for foot in one.feet.values() for first, _ in runs(foot.contact)])

    def imbalance(one):
        """How far MuJoCo's angular momentum strays from what the planned forces give, around the trouble."""
        part = (one.time > 1.7) & (one.time < 2.3)
        whole = whole_body(cheetah, task.terrain, one)
        model = mujoco.MjModel.from_xml_string(cheetah.xml)
        data, momentum = mujoco.MjData(model), []
        for data.qpos, data.qvel in zip(whole.qpos[part], whole.qvel[part], strict=True):
            mujoco.mj_forward(model, data)
            mujoco.mj_subtreeVel(model, data)
            momentum.append(-data.body("trunk").subtree_angmom[1])
        levers = whole.points - one.com[:, None]
        moment = (levers[..., 0] * whole.forces[..., 1] - levers[..., 1] * whole.forces[..., 0]).sum(axis=1)[part]
        return np.std(momentum - np.append(0, np.cumsum(moment[:-1] * np.diff(one.time[part]))))

    assert footholds(plan) == pytest.approx(footholds(seen[0]), abs=0.016)
    assert imbalance(plan) < imbalance(seen[0]) / 2
    assert run_trial(task, Given(plan), WholeBodyQP()).result.outcome == "success"


def test_where_its_margins_leave_no_route_it_gives_some_up_and_says_so(cheetah):
    task = make_task(cheetah, Rough(level=8).generate(5))
    with pytest.raises(NoPlan, match="no stance"):
        Rehearsed(controller=WholeBodyQP(), daring=False).plan(task, np.random.default_rng(0))
    result = run_trial(task, Rehearsed(controller=WholeBodyQP()), WholeBodyQP(), seed=5).result
    assert result.outcome == "success" and "gave up margins" in result.notes[-1]


def test_a_leap_that_the_robots_own_pose_rules_out_is_no_plan(cheetah):
    terrain, settings = Terrain([0, 0.8, 0.8, 1.45, 1.45, 2.2], [0, 0, -1, -1, 0, 0]), Decoupled()
    points, poses = np.array([[0.75, 0.45], [1.8, 1.5]], complex), np.array([[0.6, 0.27, 0], [1.65, 0.27, 0]])
    phases, _ = schedule(cheetah, terrain, Route(points, poses), poses[-1], settings)
    assert any(not any(phase.contact) for phase in phases)
    poses[0] = 0.2, 0.1, 0
    with pytest.raises(NoPlan, match="no leap clears"):
        schedule(cheetah, terrain, Route(points, poses), poses[-1], settings)
