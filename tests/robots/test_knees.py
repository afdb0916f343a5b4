"""Knees that point back, forward, in an X or in an O."""

from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, Given

from controllers.qp import WholeBodyQP
from harness import Trial, run_trial
from harness.core import BadInput, FootTrack, Plan, Terrain, load_robot, make_task
from harness.core.reference import first_state
from planners.decoupled import Decoupled

STEP = Terrain([0, 0.7, 0.7, 1.4], [0, 0, 0.08, 0.08])


def cheetah_with(folder, sides=(), knee_range="-2.8 2.8"):
    xml = (ROOT / "models/mini_cheetah.xml").read_text().replace("0.15 2.8", knee_range).replace("1.6", "2.7")
    stated = "".join(
        f'<numeric name="{foot}_knee_side" data="{side}"/>'
        for foot, side in zip(("front", "rear"), sides, strict=False)
    )
    (folder / "robot.xml").write_text(xml.replace("<custom>", f"<custom>{stated}"))
    return load_robot(folder / "robot.xml")


@pytest.mark.parametrize("sides", [(-1, -1), (1, -1), (-1, 1)], ids=["forward", "x", "o"])
def test_a_crossing_keeps_each_knee_on_its_stated_side(tmp_path, sides):
    trial = run_trial(make_task(cheetah_with(tmp_path, sides), STEP), Decoupled(), WholeBodyQP())
    assert (trial.result.outcome, trial.result.followed) == ("success", True)
    assert (trial.rollout.qpos[:, [4, 6]] * sides > 0).all()  # a positive angle points this robot's knee back


def test_a_plans_joints_give_the_sides_through_a_flight(tmp_path):
    robot, time = cheetah_with(tmp_path), np.linspace(0, 0.5, 51)
    x_robot, flat = cheetah_with(tmp_path, (1, -1)), Terrain([-1, 1], [0, 0])
    lift = np.column_stack([0 * time, (4.905 * time * (0.2 - time)).clip(0)])  # a hop of 0.2 s
    landing = np.column_stack([0 * time, -0.981 * (time - 0.2).clip(0) * np.exp(-25 * (time - 0.2))])
    com, soles = lift + landing + np.array([0.0, 0.25]), lift[:, None] + [[0.19, 0], [-0.19, 0]]
    joints = x_robot.inverse_kinematics(com, 0 * time, soles + np.array([0, 0.015]))[:, 3:]
    down = time > 0.199
    feet = {name: FootTrack(soles[:, k], np.outer(down, (0, 44)), down) for k, name in enumerate(robot.feet)}
    plan = Plan(
        time,
        com,
        0 * time,
        np.gradient(com, time, axis=0),
        0 * time,
        feet,
        dict(zip(robot.joints, joints.T, strict=True)),
    )

    task = replace(make_task(robot, flat, goal_x=0.0), start=first_state(robot, flat, plan))
    trial = run_trial(task, Given(plan), WholeBodyQP())
    assert trial.result.outcome == "success"
    assert (trial.rollout.qpos[:, [4, 6]] * (1, -1) > 0).all()
    assert any("rear knee forward" in note for note in trial.result.notes)
    trial.save(tmp_path / "trial", figure=False)
    assert Trial.load(tmp_path / "trial").robot.legs["bend"].tolist() == [1, -1]


@pytest.mark.parametrize(("sides", "words"), [((-1, 1), "front_knee cannot point forward"), ((1, 0), "must be 1")])
def test_an_impossible_side_is_refused(tmp_path, sides, words):
    with pytest.raises(BadInput, match=words):
        cheetah_with(tmp_path, sides, knee_range="0.15 2.8")
