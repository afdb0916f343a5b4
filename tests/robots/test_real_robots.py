"""Reduced robots in trials and in the environments."""

import gymnasium
import numpy as np
import pytest
from makers import design, mjcf, saved, urdf

from controllers.qp import WholeBodyQP
from harness import Trial, run_trial
from harness.core import BadInput, Terrain, load_robot, make_task
from planners.decoupled import Decoupled

STEP = Terrain([0, 0.7, 0.7, 1.4], [0, 0, 0.08, 0.08])


def test_a_trial_keeps_both_models_and_its_planar_one_can_be_edited(tmp_path):
    robot = load_robot(saved(tmp_path, urdf(design(sides=(1, -1)))))
    trial = run_trial(make_task(robot, STEP), Decoupled(), WholeBodyQP())
    assert (trial.result.outcome, trial.result.followed) == ("success", True)
    assert "knees in an X, from the ranges" in trial.result.notes[0]
    trial.save(folder := tmp_path / "trial", figure=False)
    assert Trial.load(folder).robot.spatial == robot.spatial

    assert load_robot(folder / "robot_3d.xml").inertia == pytest.approx(robot.inertia, rel=1e-4)
    edited = load_robot(saved(tmp_path, (folder / "robot.xml").read_text().replace('"-70 70"', '"-60 60"')))
    assert edited.links["torque_max"][3:].tolist() == [50, 60, 50, 60]
    assert (edited.inertia, *edited.legs["bend"]) == pytest.approx((robot.inertia, 1, -1), rel=1e-4)


def test_a_robot_with_heavily_damped_joints_is_given_steps_that_it_can_follow(tmp_path):
    made = design()
    for part in made.parts:
        part.damping = 2.6
    trial = run_trial(make_task(load_robot(saved(tmp_path, mjcf(made))), STEP), Decoupled(), WholeBodyQP())
    assert (trial.result.outcome, trial.result.followed) == ("success", True)


def test_a_shank_that_bows_away_from_the_ground_leaves_a_way_to_stand(tmp_path):
    made = design()
    for _, shank, _ in made.legs:
        shank.shapes.append(("box", (0.14, 0.02, 0.02), (0.07, 0, -0.01)))
    trial = run_trial(make_task(load_robot(saved(tmp_path, urdf(made))), STEP), Decoupled(), WholeBodyQP())
    assert trial.result.outcome == "success"


def test_a_robot_that_would_start_inside_an_obstacle_starts_before_it(cheetah):
    wall = Terrain([0, 0.2, 0.2, 0.3, 0.3, 1], [0, 0, 0.15, 0.15, 0, 0])
    with pytest.raises(BadInput, match="inside the terrain"):
        make_task(cheetah, wall, start_x=0.0)
    task = make_task(cheetah, wall)
    assert 0 < cheetah.kinematics(task.start.qpos).outline[..., 0].max() < 0.2
    assert task.goal_x == pytest.approx(0.81)
    result = run_trial(task, Decoupled(), WholeBodyQP()).result
    assert result.outcome == "success" and any("rear foot starts at x = -0.29 m" in note for note in result.notes)


def test_the_environment_stands_a_makers_robot_on_its_own_knees(tmp_path):
    env = gymnasium.make("PlanarCheetah-v1", robot=saved(tmp_path, urdf(design(sides=(-1, 1)))), level=0)
    env.reset(seed=0)
    assert not any(env.step(np.zeros(4, np.float32))[2] for _ in range(25))
    assert (env.unwrapped.simulation.rollout().qpos[:, [4, 6]] * (-1, 1) > 1).all()
