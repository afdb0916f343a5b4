"""Each check passes a sound plan, and finds its own fault with the right size, time and place."""

from dataclasses import replace

import numpy as np
import pytest
from support import BOUNDING_POLICY, edited

from controllers.policy import Policy
from harness import run_trial
from harness.core import FootTrack, Plan, Terrain
from harness.core.reference import stay_put
from harness.judge.audit import audit


def report(task, plan):
    return {name: check.report() for name, check in audit(task, plan).items()}


def add(amount):
    """From the middle row on."""

    def change(values):
        values[len(values) // 2 :] += amount
        return values

    return change


def lifted(flags):
    flags[len(flags) // 2 :] = False
    return flags


@pytest.fixture
def standing(flat_task):
    return stay_put(flat_task).resample(np.linspace(0, 1, 101))


def test_sound_plans_pass(flat_task, standing, flat_trial):
    assert [name for name, check in report(flat_task, standing).items() if not check["ok"]] == []
    assert [name for name, check in flat_trial.result.audit.items() if not check["ok"]] == []


@pytest.mark.parametrize(
    ("check", "foot", "changes", "worst"),
    [
        ("force_balance", "front", {"force": add((0, 20))}, 20),
        ("moment_balance", "front", {"force": add((0, 20))}, 20 * (0.38 - 0.18346)),
        ("rates", None, {"com_vel": add((0.2, 0))}, None),
        ("friction_cone", "rear", {"force": add((50, 0))}, 50 - 0.8 * 87.427 * (0.38 - 0.18346) / 0.38),
        ("pulling", "rear", {"force": add((0, -100))}, 100 - 87.427 * (0.38 - 0.18346) / 0.38),
        ("force_in_air", "front", {"contact": lifted}, 87.427 * 0.18346 / 0.38),
        ("stance_slip", "rear", {"position": add((0.02, 0))}, 0.02),
        ("foothold_surface", "rear", {"position": add((0, 0.03))}, 0.03),
        ("foot_clearance", "rear", {"position": add((0, -0.04))}, 0.04),
        ("reach", None, {"com": add((0, 0.3))}, None),
        ("joint_range", "front", {"position": add((0.15, 0.5))}, None),
        ("torque", "front", {"force": add((0, 600))}, None),
        ("joint_speed", "rear", {"position": add((0.15, 0)), "contact": np.zeros_like}, None),
        ("trunk_clearance", None, {"com": add((0, -0.25))}, None),
        ("leg_clearance", None, {"com": add((-0.2, -0.15))}, None),
    ],
)
def test_each_fault_is_found(flat_task, standing, check, foot, changes, worst):
    found = report(flat_task, edited(standing, foot, **changes))[check]
    assert not found["ok"]
    assert found["worst"] > found["tolerance"]
    assert found["when"] > 0.47
    assert worst is None or found["worst"] == pytest.approx(worst, rel=1e-3)


def test_a_foothold_on_an_edge_is_found(flat_task, standing):
    brink = replace(flat_task, terrain=Terrain([0, 0.383, 0.383, 1], [0, 0, -0.2, -0.2]))
    found = report(brink, standing)["foothold_edge"]
    assert (found["ok"], found["part"]) == (False, "front")
    assert (found["worst"], found["where"]) == pytest.approx((0.012, 0.38))


def test_a_collision_between_two_clear_rows_is_found(flat_task):
    fence = replace(flat_task, terrain=Terrain([0, 0.45, 0.45, 0.47, 0.47, 1], [0, 0, 0.06, 0.06, 0, 0]))
    coarse = edited(stay_put(flat_task), "front", position=add((0.16, 0)), contact=np.zeros_like)
    found = report(fence, coarse)["foot_clearance"]
    assert found["worst"] == pytest.approx(0.06)
    assert 0.45 <= found["where"] <= 0.47


def recording(trial, joints):
    """A run as a plan: a row every 10 ms, with the mean force and any contact until the next."""
    rollout, robot = trial.rollout, trial.robot
    rows = np.arange(0, len(rollout.time) - 5, 5)
    motion, following = robot.kinematics(rollout.qpos[rows], rollout.qvel[rows]), rows[:, None] + np.arange(5)
    force, contact = rollout.foot_force[following].mean(axis=1), rollout.foot_contact[following].any(axis=1)
    soles = motion.balls - (0, 0.015)
    feet = {name: FootTrack(soles[:, k], force[:, k], contact[:, k]) for k, name in enumerate(robot.feet)}
    angles = dict(zip(robot.joints, rollout.qpos[rows, 3:].T, strict=True)) if joints else {}
    return Plan(rollout.time[rows], motion.com, motion.pitch, motion.com_vel, motion.pitch_rate, feet, angles)


@pytest.mark.parametrize("joints", [True, False])
def test_what_really_happened_passes_and_does_not_with_a_fifth_more_force(main_task, main_trial, flat_task, joints):
    dynamics = ("force_balance", "moment_balance", "friction_cone", "pulling", "torque")
    bounding = run_trial(flat_task, None, Policy(BOUNDING_POLICY))
    for task, trial, names in [(main_task, main_trial, (*dynamics, "stance_slip")), (flat_task, bounding, dynamics)]:
        plan = recording(trial, joints)
        found = report(task, plan)
        assert [name for name in names if not found[name]["ok"]] == []
        found = report(task, edited(plan, "rear", force=lambda force: 1.2 * force))
        assert not found["force_balance"]["ok"]


@pytest.mark.parametrize("hertz", [5, 10, 20])
def test_a_shake_does_not_cancel_within_a_window(flat_task, standing, hertz):
    wave = np.outer(np.sin(2 * np.pi * hertz * standing.time), (0, 60))
    assert not report(flat_task, edited(standing, "front", force=lambda force: force + wave))["force_balance"]["ok"]


def test_a_force_that_lasts_one_row_is_found(flat_task, standing):
    blow = np.outer(np.arange(101) == 50, (0, 400))
    assert not report(flat_task, edited(standing, "front", force=lambda force: force + blow))["force_balance"]["ok"]


@pytest.mark.parametrize(("gap", "shove", "ok"), [(0.0, -80, True), (0.03, -80, False), (0.0, 80, False)])
def test_a_ball_may_push_on_a_face_that_it_touches(flat_task, standing, gap, shove, ok):
    face = 0.38 + 0.015 + gap
    walled = replace(flat_task, terrain=Terrain([0, face, face, 1], [0, 0, 0.05, 0.05]))
    assert report(walled, edited(standing, "front", force=add((shove, 0))))["friction_cone"]["ok"] == ok


def test_torque_is_a_share_of_the_peak_by_statics(flat_task, standing):
    """A weightless leg's knee would hold the load times its distance from the foot."""
    knee = 0.38 + 0.209 * np.sin(flat_task.start.qpos[3])
    found = report(flat_task, edited(standing, "front", force=lambda force: 0 * force + (0, 600)))["torque"]
    assert (found["ok"], found["part"]) == (False, "front_knee")
    assert found["worst"] == pytest.approx(600 * (0.38 - knee) / 56, rel=0.02)


@pytest.mark.parametrize(("acceleration", "ok"), [(300.0, False), (-20.0, True)])
def test_past_the_no_load_speed_a_motor_can_only_brake(flat_task, acceleration, ok):
    plan = stay_put(flat_task).resample(np.linspace(0, 0.06, 7))
    swing = (30 if acceleration > 0 else 27.5) * plan.time + acceleration * plan.time**2 / 2
    angles = np.tile(flat_task.start.qpos[3:], (7, 1)) + np.outer(swing, (0, 1, 0, 0))
    plan = replace(plan, joints=dict(zip(flat_task.robot.joints, angles.T, strict=True)))
    found = report(flat_task, edited(plan, "front", force=np.zeros_like, contact=np.zeros_like))
    assert not found["joint_speed"]["ok"]
    assert found["torque"]["ok"] == ok
    assert found["torque"]["worst"] < 1.2


def test_forces_may_be_held_or_interpolated(flat_task):
    """A body lifted by a force that grows linearly, given only every 0.25 s."""
    time = np.linspace(0, 0.5, 3)
    plan = stay_put(flat_task).resample(time)
    jerk = np.array([0, 8.0])
    plan = edited(
        plan, com=lambda com: com + np.outer(time**3 / 6, jerk), com_vel=lambda _: np.outer(time**2 / 2, jerk)
    )
    for foot in plan.feet:
        plan = edited(plan, foot, force=lambda force: force * (1 + 8 * time / 9.81)[:, None])
    assert report(flat_task, plan)["force_balance"]["worst"] < 1e-6
