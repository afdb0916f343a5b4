"""The programs as the thesis has them: (P2) against its own equations, and (P2') against the MIQP's feet."""

from dataclasses import fields, replace

import casadi as ca
import numpy as np
import pytest

from harness._wiring import build
from harness.core import NoPlan, Terrain, make_task
from harness.jobs.config import configure
from harness.mechanics.arrays import as_complex
from harness.terrains import Flat, Step
from planners.common.program import Program
from planners.valenzuela import Cdfk
from planners.valenzuela.gaits import sketch_gait
from planners.valenzuela.search import find_route
from planners.valenzuela.settings import MixedSettings
from planners.valenzuela.wholebody.collisions import distance, hinge
from planners.valenzuela.wholebody.solve import Ends, at_rest, optimize_motion, state_as_end


def published(name):
    return build("planner", configure([f"planner={name}_paper"]).parts["planner"])


def solve(task, sketch, planner):
    ends = Ends(state_as_end(task.robot, task.start), at_rest(task.goal_x))
    return optimize_motion(task.robot, task.terrain, sketch, ends, planner)[0]


def test_the_hinge_is_the_thesis_formula():
    for x in (-30.0, -1.0, -0.2, -0.05):
        assert float(hinge(ca.DM(x))) == pytest.approx(-x * np.exp(1 / x), rel=1e-6)
    assert [float(hinge(ca.DM(x))) for x in (0.0, 2.0)] == [0, 0]


def test_the_distance_to_a_piece_of_ground_is_the_terrains():
    ridge = Terrain([-3, 0, 0, 1, 1, 4], [-9, -9, 0, 0.3, -9, -9])
    signs = set()
    for a, b in np.random.default_rng(0).uniform([-1, -0.6], [2, 1], (50, 2, 2)):
        found = float(distance([ca.DM(a), ca.DM(b)], ca.DM([0, 0]), ca.DM([1, 0.3])))
        true = ridge.clearance(np.linspace(a, b, 1000), horizon=5.0).min()
        assert found == pytest.approx(true, abs=3e-3) if true > 0 else found <= true + 3e-3
        signs.add(true > 0)
    assert signs == {True, False}


def test_the_published_program_obeys_backward_euler_at_every_knot(cheetah):
    task, planner = make_task(cheetah, Step(length=1.0, height=0.1, at=0.5).generate(0)), published("cdfk")
    sketch = sketch_gait(cheetah, task, "jump", 1, 0.6, planner)[0]
    motion = solve(task, sketch, planner)
    h, forces = np.diff(motion.time)[:, None], motion.forces[:-1]
    assert np.diff(motion.position, axis=0) == pytest.approx(h * motion.velocity[1:], abs=1e-3)
    assert np.diff(as_complex(motion.velocity[:, :2])) == pytest.approx(
        9.81 * h[:, 0] * (forces.sum(axis=1) - 1j), abs=1e-3
    )

    qpos = motion.qpos(cheetah)
    nudged = replace(motion, position=motion.position + 1e-6 * motion.velocity).qpos(cheetah)
    body = cheetah.kinematics(qpos, (nudged - qpos) / 1e-6)
    levers = (as_complex(body.balls - body.com[:, None]) - 1j * cheetah.foot_radius)[1:]
    moments = cheetah.weight * (levers.conj() * forces).imag.sum(axis=1)
    assert np.diff(body.angular_momentum) == pytest.approx(h[:, 0] * moments, abs=2e-3)
    assert np.abs(np.diff(body.balls, axis=0)[motion.contact[:-1]]).max() < 1e-3  # point feet, which do not roll
    assert cheetah.clearance(task.terrain, qpos).min() > -1e-3
    assert np.ptp(h[~motion.contact[:-1].any(axis=1)]) > 1e-3  # each step is free, within a phase too
    assert motion.time[-1] >= sketch.time[-1] - 1e-3


@pytest.mark.parametrize("name", ["miqp", "cdfk", "miqp_cdfk"])
def test_a_plan_by_backward_euler_moves_as_its_forces_say(cheetah, name):
    planner = published(name) if name == "cdfk" else replace(published(name), prove_within=0, improve_nodes=0)
    task = make_task(cheetah, Terrain([0, 0.5, 0.5, 0.9, 0.9, 1.45], [0, 0, -1, -1, 0, 0]))
    plan = planner.plan(task, None)
    steps, force = np.diff(plan.time)[:, None], sum(foot.force for foot in plan.feet.values())[:-1]
    assert plan.info["flights"] > 0 and force[:, 1].min() > -1e-6
    assert np.diff(plan.com_vel, axis=0) / steps == pytest.approx(force / cheetah.mass - [0, 9.81], abs=1e-3)
    assert np.diff(plan.com, axis=0) / steps == pytest.approx((plan.com_vel[1:] + plan.com_vel[:-1]) / 2, abs=1e-6)
    assert plan.com[-1, 0] == pytest.approx(task.goal_x, abs=1e-3)


def test_both_published_planners_solve_the_same_mixed_integer_program():
    alone, seeding = published("miqp"), published("miqp_cdfk")
    assert all(getattr(alone, field.name) == getattr(seeding, field.name) for field in fields(MixedSettings))


def test_pinned_feet_keep_to_the_mixed_integer_programs(cheetah):
    task = make_task(cheetah, Flat(0.8).generate(0))
    route = find_route(cheetah, task, MixedSettings())
    planner = replace(published("miqp_cdfk"), pin_swings=True, foothold_freedom=0.0)
    motion = solve(task, planner._sketch(cheetah, task, route), planner)
    soles = as_complex(cheetah.kinematics(motion.qpos(cheetah)).balls) - 1j * cheetah.foot_radius
    assert not motion.contact.all()
    misses = soles - route.steps.feet  # a swinging foot is raised by up to `swing_height`
    assert np.abs(misses.real).max() < 2e-3 and np.abs(misses[motion.contact]).max() < 2e-3
    assert misses.imag.max() == pytest.approx(planner.swing_height, abs=0.011)


def test_a_solve_that_breaks_a_bound_is_refused(cheetah, monkeypatch):
    honest = Program.solve

    def overbent(program, problem):
        found = honest(program, problem)
        found.values["angles"][3, 2] = 3.0
        return replace(found, converged=False)

    monkeypatch.setattr(Program, "solve", overbent)
    with pytest.raises(NoPlan, match="a bound on angles is violated"):
        Cdfk(gait="jump").plan(make_task(cheetah, Flat(0.8).generate(0)), None)


def test_a_short_course_is_solved_to_a_small_gap(cheetah):
    task, planner = make_task(cheetah, Flat(0.7).generate(0)), published("miqp")
    hasty = replace(planner, prove_within=0, improve_nodes=0)
    assert planner.plan(task, None).info["optimality_gap"] < 0.06 < 0.2 < hasty.plan(task, None).info["optimality_gap"]
