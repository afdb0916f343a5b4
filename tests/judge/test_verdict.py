"""Each outcome comes when it should, and only then."""

import time
from dataclasses import replace

import mujoco
import numpy as np
import pytest
from support import KNEEL, Constant, Given, Holds, edited

from controllers.qp import WholeBodyQP
from harness import Perturb, run_trial
from harness.core import FootTrack, NoPlan, Plan, State, Terrain, make_task
from harness.core.reference import first_state, stay_put
from harness.formats.plan_columns import plan_columns
from harness.judge.causes import lead_up
from harness.judge.findings import Check
from harness.judge.verdict import Referee
from harness.sim.simulation import Simulation
from planners.file import PlanFile


def test_the_main_job_succeeds_by_mujocos_own_account(main_trial):
    result, rollout = main_trial.result, main_trial.rollout
    model = mujoco.MjModel.from_xml_string(main_trial.scene)
    data, errors = mujoco.MjData(model), []
    for now, qpos, qvel in zip(rollout.time, rollout.qpos, rollout.qvel, strict=True):
        data.qpos, data.qvel = qpos, qvel
        mujoco.mj_forward(model, data)
        assert model.geom("trunk").id not in data.contact.geom
        if now <= main_trial.plan.duration:
            planned = [np.interp(now, main_trial.plan.time, axis) for axis in main_trial.plan.com.T]
            errors.append(data.body("trunk").subtree_com[::2] - planned)
    assert result.outcome == "success"
    assert rollout.time[-1] == pytest.approx(main_trial.plan.duration + 1, abs=0.002)
    assert abs(data.body("trunk").subtree_com[0] - 2.06) < 0.15
    assert {model.geom("front_foot").id, model.geom("rear_foot").id} <= set(data.contact.geom.ravel())
    assert result.com_rmse_m == pytest.approx(np.sqrt(np.mean(np.sum(np.square(errors), axis=1))), rel=0.05)
    assert result.com_rmse_m < 0.01
    assert sum(result.stage_times_s.values()) == pytest.approx(result.solve_time_s)


def test_zero_torque_is_a_fall(flat_task, flat_trial):
    result = run_trial(flat_task, Given(flat_trial.plan), Constant(np.zeros(4))).result
    assert (result.outcome, result.planned) == ("fall", True)
    assert result.cause["when"] < 1
    assert result.cause["violation"] is None  # the plan was sound
    assert result.leg_strikes >= 2


def test_a_plan_through_a_wall_falls_at_the_wall(cheetah, flat_trial):
    task = make_task(cheetah, Terrain([0, 0.7, 0.7, 0.75, 0.75, 1.2], [0, 0, 0.6, 0.6, 0, 0]))
    result = run_trial(task, Given(flat_trial.plan), WholeBodyQP()).result
    assert result.outcome == "fall"
    assert result.cause["where"] < 0.7
    assert result.cause["violation"]["check"].endswith("_clearance")
    assert result.cause["violation"]["when"] <= result.cause["when"]
    assert not result.audit["trunk_clearance"]["ok"]


@pytest.mark.parametrize(
    ("ahead", "outcome"), [(1.0, "stalled"), (0.16, "stalled"), (0.14, "success"), (-0.16, "stalled")]
)
def test_a_plan_that_never_leaves_succeeds_only_if_the_goal_is_there(flat_task, ahead, outcome):
    plan = stay_put(flat_task)
    result = run_trial(replace(flat_task, goal_x=plan.com[0, 0] + ahead), Given(plan), WholeBodyQP()).result
    assert result.outcome == outcome
    assert result.leg_strikes == 0


def test_toppling_just_after_arriving_is_a_fall(flat_task):
    plan = stay_put(flat_task)
    shove = Perturb(push_impulse=40, push_time_s=plan.duration + 0.1)
    trial = run_trial(replace(flat_task, goal_x=plan.com[0, 0]), Given(plan), WholeBodyQP(), perturb=shove)
    assert trial.result.outcome == "fall"


@pytest.mark.parametrize(
    ("lift", "speed", "pitch", "outcome"),
    [(0, 0, 0, "arrival"), (0.05, 0, 0, None), (0, 0.4, 0, None), (1, 0, 1.51, "fall"), (1, 0, -1.49, None)],
)
def test_arriving_means_standing_slow_and_upright(cheetah, lift, speed, pitch, outcome):
    task = make_task(cheetah, Terrain([0, 1], [0, 0]), goal_x=0.2, start_speed=speed)
    qpos = task.start.qpos + np.array([0, lift - 2e-4, pitch, 0, 0, 0, 0])
    task = replace(task, start=State(0.0, qpos, task.start.qvel, task.start.contact))
    simulation = Simulation(task)
    simulation.advance([0, -6, 0, -6])
    referee = Referee(task, simulation)
    verdict = referee.look()
    assert ("arrival" if referee.arrived else verdict and verdict.outcome) == outcome


@pytest.fixture(scope="module")
def here(flat_task):
    return replace(flat_task, goal_x=0.2)


@pytest.mark.parametrize("planned", [True, False])
def test_a_robot_that_arrives_and_then_kneels_has_stalled(here, planned):
    trial = run_trial(here, Given(stay_put(here, 0.1)) if planned else None, Holds(KNEEL, after=0.3))
    model = mujoco.MjModel.from_xml_string(trial.scene)
    data = mujoco.MjData(model)
    data.qpos = trial.rollout.qpos[-1]
    mujoco.mj_forward(model, data)
    touching = {model.geom(geom).name for geom in data.contact.geom.ravel()}
    assert {"front_foot", "rear_foot", "rear_thigh"} <= touching
    assert (trial.result.outcome, trial.result.crossing_time_s) == ("stalled", None)
    assert "resting on its rear thigh" in trial.result.cause["what"]


@pytest.mark.parametrize("planned", [True, False])
@pytest.mark.parametrize(("impulse", "push_time", "wait"), [(0, 2, 0), (0.5, 0.1, 0), (0.5, 2, 2.6)])
def test_the_watch_lasts_a_second_and_waits_for_a_push(here, planned, impulse, push_time, wait):
    push = Perturb(push_impulse=impulse, push_time_s=push_time)
    trial = run_trial(here, Given(stay_put(here, 0.1)) if planned else None, Holds(), perturb=push)
    result = trial.result
    assert (result.outcome, result.notes) == ("success", [])
    assert result.crossing_time_s == pytest.approx(0.1 * planned, abs=0.02)
    assert trial.rollout.time[-1] == pytest.approx(max(result.crossing_time_s + 1, wait))
    assert trial.rollout.push.sum() * 0.002 == pytest.approx(impulse)


def test_a_late_push_can_undo_an_arrival(here):
    result = run_trial(here, None, Holds(), perturb=Perturb(push_impulse=40, push_time_s=1.5)).result
    assert result.outcome == "fall"


@pytest.mark.parametrize(("push_time", "words"), [(3.0, "t = 3.00 s never landed"), (0.0, "was cut short")])
def test_a_push_that_comes_after_a_fall_is_noted(here, push_time, words):
    push = Perturb(push_impulse=0.1, push_time_s=push_time, push_duration_s=2.0)
    result = run_trial(here, Given(stay_put(here)), Constant(np.zeros(4)), perturb=push).result
    assert result.outcome == "fall"
    assert [words in note for note in result.notes] == [True]


def tumble(task, rate, duration):
    """A flight in the start pose, high above the ground, and the task that starts in it."""
    time, robot = np.linspace(0, duration, 71), task.robot
    com, pitch = np.column_stack([0.2 + 0 * time, 1 + 4 * time - 9.81 * time**2 / 2]), rate * time
    angles = np.tile(task.start.qpos[3:], (len(time), 1))
    soles = robot.kinematics(robot.configuration(com, pitch, angles)).balls - (0, 0.015)
    feet = {name: FootTrack(soles[:, k], 0 * com, 0 * time) for k, name in enumerate(robot.feet)}
    velocity, joints = np.column_stack([0 * time, 4 - 9.81 * time]), dict(zip(robot.joints, angles.T, strict=True))
    plan = Plan(time, com, pitch, velocity, rate + 0 * time, feet, joints)
    return replace(task, start=first_state(robot, task.terrain, plan)), plan


def test_a_somersault_from_a_file_is_judged_against_its_own_pitch(here, tmp_path):
    columns = plan_columns(tumble(here, -11.0, 0.7)[1], here.robot)
    table = np.column_stack(list(columns.values()))
    np.savetxt(tmp_path / "flip.csv", table, delimiter=",", header=",".join(columns), comments="")
    trial = run_trial(here, PlanFile(str(tmp_path / "flip.csv")), Holds())
    assert trial.rollout.qpos[350, 2] == pytest.approx(-7.7, abs=0.1)
    assert trial.result.followed
    # The plan stops turning at its end, and the robot does not.
    assert trial.result.cause["what"] == "pitch passed 1.5 rad from the plan's"
    assert trial.result.cause["when"] == pytest.approx(0.7 + 1.5 / 11, abs=0.01)


def test_a_new_plan_is_judged_against_its_pitch_by_its_own_clock(here):
    task, plan = tumble(here, 11.0, 0.7)

    class GoesOn(Given):
        def plan(self, task, rng):
            later = self.given.resample(np.append(0, self.given.time[30:]))
            rest = {name: getattr(later, name)[1:] for name in ("com", "pitch", "com_vel", "pitch_rate")}
            feet = {name: FootTrack(*(part[1:] for part in vars(foot).values())) for name, foot in later.feet.items()}
            joints = {name: angles[1:] for name, angles in later.joints.items()}
            self.replanned = task.start.qpos[2] > 3
            return Plan(later.time[1:] - later.time[1], **rest, feet=feet, joints=joints) if self.replanned else plan

        def replan_due(self, task, state):
            return not self.replanned and state.time > 0.299

    result = run_trial(task, GoesOn(plan), Holds()).result
    assert (result.replans["count"], result.replans["failed"]) == (1, 0)
    assert result.cause["when"] == pytest.approx(0.7 + 1.5 / 11, abs=0.01)


def test_a_fall_within_the_tolerance_is_not_following(here):
    task, plan = tumble(here, 2.3, 0.7)
    result = run_trial(task, Given(edited(plan, pitch=lambda pitch: pitch.clip(max=1.45))), Holds()).result
    assert (result.outcome, result.cause["what"]) == ("fall", "pitch passed 1.5 rad")
    assert (result.followed, result.departure["rule"]) == (False, "fall")


@pytest.mark.parametrize(
    ("faults", "blamed"), [([0.1, 0.75, 0.82], 0.75), ([0.5, 0.82], 0.5), ([0.1, 0.82], None), ([0.5, 0.7], 0.7)]
)
def test_a_cause_is_sought_before_tracking_was_lost_for_good(here, faults, blamed):
    """The plan jumps away from a standing robot at 0.2 s, comes back, and leaves again at 0.8 s."""
    rollout = run_trial(here, None, Holds()).rollout
    plan = stay_put(here).resample(rollout.time)
    away = (np.abs(plan.time - 0.25) < 0.05) | (plan.time > 0.799)
    plan = edited(plan, com=lambda com: com + 0.1 * away[:, None])
    ones = np.ones((1, 1))
    checks = {f"at {when}": Check(ones, 0.0, "m", np.array([when]), ones, ("body",)) for when in faults}
    found = lead_up(here.robot, plan, rollout, checks)
    assert found["tracking_lost_s"] == pytest.approx(0.8)
    assert (found["violation"] and found["violation"]["when"]) == blamed


class Raises:
    def __init__(self, error):
        self.error = error

    def plan(self, task, rng):
        raise self.error


@pytest.mark.parametrize(
    ("error", "outcome", "words"),
    [
        (NoPlan("sample", "a wall", 0.7), "no_plan", "sample: a wall"),
        (ZeroDivisionError("oops"), "error", "ZeroDivisionError: oops"),
        (SystemExit(0), "error", "SystemExit"),
    ],
)
def test_what_a_planner_raises_becomes_an_outcome(flat_task, error, outcome, words):
    trial = run_trial(flat_task, Raises(error), WholeBodyQP())
    assert (trial.result.outcome, trial.result.planned, trial.rollout) == (outcome, False, None)
    assert words in trial.result.cause["what"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda plan: None, "NoneType, not a Plan"),
        (lambda plan: edited(plan, com=lambda com: com + np.array([1.0, 0])), "centre of mass is off"),
        (lambda plan: edited(plan, com_vel=lambda speed: speed + 1), "velocity is off"),
        (lambda plan: edited(plan, "rear", position=lambda at: at - np.array([0.1, 0])), "rear foot is off"),
        (lambda plan: replace(plan, feet={"left": plan.feet["front"]}), "feet are left"),
        (lambda plan: edited(plan, pitch=lambda pitch: pitch * np.nan), "pitch is not a finite number"),
        (lambda plan: edited(plan, time=lambda times: times * 1e9), "the limit is"),
    ],
)
def test_what_is_not_a_plan_from_the_start_is_no_plan(flat_task, spoil, words):
    class Spoiler:
        def plan(self, task, rng):
            return spoil(stay_put(task))

    result = run_trial(flat_task, Spoiler(), WholeBodyQP()).result
    assert result.outcome == "no_plan"
    assert words in result.cause["what"]


def test_a_late_plan_is_a_timeout(flat_task):
    class Slow:
        def plan(self, task, rng):
            time.sleep(0.05)
            return stay_put(task)

    assert run_trial(flat_task, Slow(), WholeBodyQP(), time_limit_s=0.01).result.outcome == "timeout"


@pytest.mark.parametrize("torque", [[np.nan, 0, 0, 0], [0, 0, 0], None])
def test_a_broken_controller_is_an_error(flat_task, torque):
    assert run_trial(flat_task, Given(stay_put(flat_task)), Constant(torque)).result.outcome == "error"


def test_divergence_is_an_error_and_leaves_no_log(flat_task, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blast = Perturb(push_impulse=1e14, push_time_s=0.1)
    trial = run_trial(flat_task, Given(stay_put(flat_task)), WholeBodyQP(), perturb=blast)
    assert trial.result.outcome == "error"
    assert "diverged" in trial.result.cause["what"]
    assert not list(tmp_path.iterdir())
