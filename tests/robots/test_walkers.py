"""The two walkers and their course."""

import mujoco
import numpy as np
import pytest
from support import ROOT, Constant

from harness import run_trial
from harness.core import BadInput, load_robot, make_task
from harness.robots.walker import LEFT, RIGHT
from harness.terrains import Flat, Walkway


def altered(name, folder, *changes):
    text = (ROOT / "models" / f"{name}.xml").read_text()
    for old, new, count in changes:
        assert old in text
        text = text.replace(old, new, count)
    (folder / "robot.xml").write_text(text)
    return load_robot(folder / "robot.xml")


@pytest.mark.parametrize("ideal", [True, False])
def test_the_impact_map_closes_the_passive_limit_cycle(ideal, tmp_path):
    """Drake's compass gait on a 0.0525 rad slope. Its feet weigh nothing, and ours 20 g."""
    weightless = ('-0.498" mass="4.98"', '-0.5" mass="5"', -1), ('mass="0.02"', 'mass="1e-9"', -1)
    robot = altered("compass_gait", tmp_path, *weightless * ideal)

    def pose(stance, swing):
        return np.array([-stance, 0, stance - swing, 0])

    qpos, before = robot.place(pose(0.323775, -0.218775), pose(1.495717, 1.808073))
    after, impulse = robot.impact(qpos, before, RIGHT)
    assert robot.pose_of(qpos, RIGHT) == pytest.approx(pose(-0.218775, 0.323775))
    assert robot.pose_of(after, RIGHT) == pytest.approx(pose(1.092867, 0.376135), abs=1e-5 if ideal else 1e-2)
    gained = robot.mass * (robot.kinematics(qpos, after).com_vel - robot.kinematics(qpos, before).com_vel)
    assert gained == pytest.approx([impulse.real, impulse.imag])
    assert np.linalg.norm(robot.kinematics(qpos).balls[RIGHT]) == pytest.approx(0.535919, abs=1e-5)


def test_a_five_link_impact_keeps_the_angular_momentum_about_the_new_foot():
    robot = load_robot("five_link")
    model = mujoco.MjModel.from_xml_string(robot.xml)
    data = mujoco.MjData(model)
    qpos, before = robot.place(robot.pose(0.2 + 0.7j, 0.45 + 0.05j, 0.2), np.array([0.3, -1.2, 0.4, -0.5, 0.2]))
    after, _ = robot.impact(qpos, before, RIGHT)

    def momentum(qvel):
        data.qpos, data.qvel = qpos, qvel
        mujoco.mj_forward(model, data)
        mujoco.mj_subtreeVel(model, data)
        arm = data.subtree_com[1] - data.geom("right_foot").xpos
        return (data.subtree_angmom[1] + robot.mass * np.cross(arm, data.subtree_linvel[1]))[1]

    assert momentum(after) == pytest.approx(momentum(before))
    assert data.geom("right_foot").xpos == pytest.approx([0.45, 0, 0.05])
    assert robot.kinematics(qpos, after).ball_vel[RIGHT] == pytest.approx([0, 0], abs=1e-12)


@pytest.mark.parametrize(("name", "mass", "leg"), [("compass_gait", 20, 1.0), ("five_link", 32, 0.8)])
def test_a_walker_starts_in_mid_stride_and_falls_without_its_motors(name, mass, leg):
    robot = load_robot(name)
    task = make_task(robot, Flat(length=6).generate(0), start_speed=0.9)
    start = robot.kinematics(task.start.qpos, task.start.qvel)
    assert (robot.mass, robot.leg_length) == pytest.approx((mass, leg))
    assert start.com_vel[0] == pytest.approx(0.9)
    assert start.balls[:, 1] == pytest.approx(robot.foot_radius)
    assert start.ball_vel[LEFT] == pytest.approx([0, 0], abs=1e-12)
    assert start.ball_vel[RIGHT, 1] > 0

    limp = Constant(np.zeros(len(robot.joints)))
    limp.needs_plan = False
    assert run_trial(task, None, limp).result.outcome == "fall"


@pytest.mark.parametrize(("option", "words"), [({"start_speed": 0.0}, "above 0"), ({"hip_height": 0.7}, "hip_height")])
def test_a_start_that_a_walker_cannot_take_is_refused(option, words):
    with pytest.raises(BadInput, match=words):
        make_task(load_robot("five_link"), Flat().generate(0), **option)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (('mass="3.2"', 'mass="4"', 1), "same masses"),
        (('axis="0 -1 0"', 'axis="0 1 0"', 1), "hinges with axis"),
        (('"right_shank" pos="0 0 -0.4"', '"right_shank" pos="0 0 -0.3"', 1), "of one length"),
        (('name="left_foot"', 'name="toe"', 1), "lacks geom left_foot"),
    ],
)
def test_a_model_that_is_not_a_walker_is_refused(change, words, tmp_path):
    with pytest.raises(BadInput, match=words):
        altered("five_link", tmp_path, change)


@pytest.mark.parametrize("level", [1, 3, 8])
def test_a_walkway_has_steps_up_steps_down_and_a_gap(level):
    for seed in range(20):
        terrain = Walkway(level=level).generate(seed)
        rises = np.diff(terrain.z)[np.diff(terrain.x) == 0]
        steps = rises[np.abs(rises) < 0.5]
        assert terrain.x[-1] > 6.3
        assert (len(rises), (steps > 0).sum(), (steps < 0).sum()) == (8, 3, 3)
        assert 0.015 * level <= np.abs(steps).min() <= np.abs(steps).max() <= 0.03 * level
    assert not Walkway(level=0).generate(0).z.any()
