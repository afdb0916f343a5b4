"""A stored trial's verdict does not rest on what was guessed or left out of the user's files."""

import re

import pytest
from robots.makers import box_mesh, design, saved, urdf
from support import Given

from controllers.qp import WholeBodyQP
from harness import Trial, run_trial
from harness.core import Task, Terrain, load_robot, make_task
from harness.core.reference import stay_put
from harness.terrains import Flat, TerrainFile
from harness.verify import verify_plan, verify_trial

FLOOR = '<geom type="plane" size="0 0 1"/>'


def stored_answer(task, folder):
    """For standing still. `verify_plan` must agree with the trial that is read back."""
    plan = stay_put(task, 0.3)
    run_trial(task, Given(plan), WholeBodyQP()).save(folder, figure=False)
    answer = verify_trial(Trial.load(folder))
    assert verify_plan(task, plan).verdict == answer.verdict
    return answer


def test_a_trunk_whose_mesh_is_missing_leaves_it_undecided_only_near_an_obstacle(tmp_path):
    made = design()
    made.parts[0].shapes = [("mesh", "trunk.obj", made.parts[0].shapes[0][2])]
    robot = load_robot(file := saved(tmp_path, urdf(made)))
    in_the_open = make_task(robot, Flat().generate(0))
    assert stored_answer(in_the_open, tmp_path / "open").verdict == "feasible"

    nose = robot.kinematics(in_the_open.start.qpos).outline[..., 0].max() + 0.07
    wall = Terrain([0, nose, nose, 2], [0, 0, 1, 1])
    answer = stored_answer(Task(robot, wall, in_the_open.start, 1.0), tmp_path / "wall")
    assert answer.verdict == "undecided" and re.search("trunk comes near .* mesh is missing", answer.reason["what"])

    (tmp_path / "trunk.obj").write_text(box_mesh((0.2, 0.1, 0.1)))
    dressed = Task(load_robot(file), wall, in_the_open.start, 1.0)
    assert stored_answer(dressed, tmp_path / "dressed").verdict == "feasible"


@pytest.mark.parametrize(("joint", "verdict"), [("<freejoint/>", "undecided"), ("", "feasible")])
def test_a_body_that_was_left_out_of_the_scene_leaves_it_undecided(cheetah, tmp_path, joint, verdict):
    crate = f'<body name="crate" pos="1.5 0 0.1">{joint}<geom type="box" size="0.1 1 0.1"/></body>'
    (file := tmp_path / "scene.xml").write_text(f"<mujoco><worldbody>{FLOOR}{crate}</worldbody></mujoco>")
    answer = stored_answer(make_task(cheetah, TerrainFile(str(file)).generate(0)), tmp_path / "trial")
    assert answer.verdict == verdict and ("crate" in answer.reason["what"]) == (verdict == "undecided")


def test_a_placeholder_limit_leaves_it_undecided_until_one_is_stated(tmp_path):
    file = saved(tmp_path, re.sub(r'effort=".*?"', 'effort="1000"', urdf(design())))
    guessed = stored_answer(make_task(load_robot(file), Flat().generate(0)), tmp_path / "guessed")
    assert guessed.verdict == "undecided" and "robot.torque_limit" in guessed.reason["what"]
    stated = make_task(load_robot(file, torque_limit=1000), Flat().generate(0))
    assert stored_answer(stated, tmp_path / "stated").verdict == "feasible"
