"""In the plane, each argument fires where its closed form says."""

from dataclasses import replace

import mujoco
import numpy as np
import pytest

from harness.core import FootTrack, Plan, Terrain, make_task
from harness.core.robot import State
from harness.judge.claims import PITCH_TOLERANCE
from harness.mechanics.arrays import as_pairs
from harness.sim.simulation import Simulation
from harness.verify.refutations import refute
from harness.verify.refutations.planar.pose import no_clear_pose
from harness.verify.refutations.planar.profile import distance_to_segment, surface_patches
from harness.verify.refutations.planar.side_view import SideView

# The Mini Cheetah, from its data sheet, and the allowances as the docs state them.
TOLERANCE, BALL, HIP, LEG = 0.075 * 0.404, 0.015, 0.19, 0.209 + 0.18
SWAY = 2 * (1.378 * 0.0184 + 0.128 * (0.209 + 0.061)) / 8.912  # of the centre of mass, by both legs
SKIN, DRIFT, DRIFT_SPEED, CONE = 0.001, 0.05 * 9.81, 0.017, np.arctan(0.8) + np.radians(3)
FLAT = Terrain([-5, 20], [0, 0])


@pytest.mark.parametrize("step", [0.0005, 0.004, 0.1])
@pytest.mark.parametrize("slope", [0, 0.3, -0.3])
def test_every_normal_that_mujoco_gives_a_sunken_ball_is_foreseen(cheetah, step, slope):
    """At a seam or a low step, the ball also meets the corner of the geom that it is not standing on."""
    terrain = Terrain([-1, 1, 1, 2], [0, 0, step, step + slope])
    simulation, rng = Simulation(make_task(cheetah, terrain)), np.random.default_rng(0)
    model, data, least = simulation.model, simulation.data, 0.008
    patches = surface_patches(terrain.profile, BALL + SKIN, least - SKIN)
    centres = rng.uniform([0.98, 0], [1.02, step + 0.02], (400, 2))
    foot, seen = model.geom("front_foot").id, 0
    start = data.qpos.copy()
    for centre in centres[terrain.clearance(centres) > least]:
        data.qpos[:2] = start[:2] + centre - cheetah.kinematics(start).balls[0]
        mujoco.mj_forward(model, data)
        near = patches[distance_to_segment(complex(*centre), patches["a"], patches["b"]) <= patches["radius"]]
        for contact in (contact for contact in data.contact if foot in contact.geom):
            x, _, z = contact.frame[:3] * (1 if contact.geom[1] == foot else -1)
            angle, seen = np.pi / 2 - np.arctan2(x, z), seen + 1
            assert ((near["low"] - 0.01 <= angle) & (angle <= near["high"] + 0.01)).any()
    assert seen > 30


def still(height=0.27, feet=(HIP, -HIP), duration=1.0, com=None, down=None, pitch=0.0):
    """A plan with fixed footholds, given as x + iz. `com` and each of `down` are functions of time."""
    time = np.arange(round(duration / 0.002) + 1) * 0.002
    centre = as_pairs(1j * height + (0 * time if com is None else com(time)))
    tracks = {
        name: FootTrack(np.tile(as_pairs(foot), (len(time), 1)), 0 * centre, time >= 0 if flag is None else flag(time))
        for name, foot, flag in zip(("front", "rear"), feet, down or (None, None), strict=True)
    }
    return Plan(time, centre, pitch + 0 * time, np.gradient(centre, time, axis=0), 0 * time, tracks)


def starting(robot, terrain=FLAT):
    """A task whose centre of mass starts at rest at x = 0, 0.27 m up."""
    qpos = robot.inverse_kinematics([0, 0.27], 0.0, [[HIP, BALL], [-HIP, BALL]])
    return replace(make_task(robot, terrain), start=State(0.0, qpos, 0 * qpos, np.ones(2, bool)))


def off_from(begin, end):
    return lambda time: (time < begin) | (time >= end)


def unclaimed(time):
    return time % 0.02 < 0.01


def briefly(time):
    return (time > 0.2) & (time < 0.25)


def by(argument, task, plan):
    return [fault for fault in refute(task, plan) if fault.argument == argument]


# An argument, a plan for each value of one number, the value at which it must begin to fire, and how near.
THRESHOLDS = {
    "air": ("foothold", lambda h: still(feet=(HIP + 1j * h, -HIP)), TOLERANCE + 2 * BALL + SKIN, 1e-4),
    "buried": (
        "foothold",
        lambda h: still(feet=(HIP, -HIP - 1j * h)),
        TOLERANCE + BALL - 0.008 + 2 * SKIN,
        1e-4,
    ),
    "reach": (
        "reach",
        lambda x: still(feet=(x + 0.27j, -HIP)),
        HIP + LEG + BALL + 2 * TOLERANCE + SKIN,
        1e-3,
    ),
    "brief air": (
        "foothold",
        lambda h: still(feet=(HIP + 1j * h, -HIP), down=[briefly, None]),
        TOLERANCE + 2 * BALL + SKIN,
        1e-4,
    ),
    "brief and buried": (
        "foothold",
        lambda h: still(feet=(HIP - 1j * h, -HIP), down=[briefly, None]),
        TOLERANCE + BALL - 0.008 + 2 * SKIN,
        1e-4,
    ),
    "brief reach": (
        "reach",
        lambda x: still(feet=(x + 0.27j, -HIP), down=[briefly, None]),
        HIP + LEG + BALL + 2 * TOLERANCE + SKIN,
        1e-3,
    ),
    "trunk": ("trunk", lambda drop: still(height=-drop), TOLERANCE + SWAY + SKIN - 0.05, 3e-3),
    # The claims leave out 0.1 s at each end, and the best parabola is off a line by g t^2 / 16.
    "hover": (
        "force",
        lambda t: still(duration=2.0, down=[off_from(0.5, 0.5 + t)] * 2),
        0.2 + np.sqrt(16 * (TOLERANCE + SKIN) / (9.81 - DRIFT)),
        0.025,
    ),
    # From a known start, across the edge of the cone, for 0.6 s: the error is a t^2 / 2.
    "skid": (
        "force",
        lambda a: still(duration=0.6, com=lambda t: a * t**2 / 2, down=[unclaimed] * 2),
        (2 * (TOLERANCE + SKIN) / 0.6**2 + 4 * DRIFT_SPEED / 0.6 + DRIFT) / np.cos(CONE) + 9.81 * np.tan(CONE),
        0.03,
    ),
    # The foothold is in the air, so a straight leg comes near it, but not to the ground.
    "touchdown": (
        "touchdown",
        lambda h: still(
            height=h, feet=(HIP * np.cos(0.2) + 0.03j, -HIP + 0.2j), down=[None, lambda t: t < 0], duration=0.1
        ),
        TOLERANCE + HIP * np.sin(0.2) + LEG + BALL + SKIN,
        6e-3,
    ),
}


@pytest.mark.parametrize("name", THRESHOLDS)
def test_an_argument_fires_at_its_closed_form_threshold(cheetah, name):
    argument, plan, threshold, near = THRESHOLDS[name]
    task = starting(cheetah)
    assert not by(argument, task, plan(threshold - near))
    (found,) = by(argument, task, plan(threshold + near))
    assert found.amount > 0 and found.start <= found.when <= found.end and not found.what.endswith(".")


def test_a_long_stance_is_claimed_from_a_tenth_of_a_second_in(cheetah):
    def late(arrival):
        plan = still(duration=6.0)
        front = plan.feet["front"]
        away = replace(front, position=front.position + np.outer(plan.time < arrival, (0.6, 0)))
        return by("reach", starting(cheetah), replace(plan, feet={**plan.feet, "front": away}))

    assert not late(0.095)
    assert [(fault.foot, fault.start, fault.end) for fault in late(1.0)] == [("front", 0.1, 0.998)]


def test_a_trunk_longer_than_the_pit_that_it_is_in_has_no_pose(cheetah):
    """Either end could be freed by itself, so this takes one shift and one pitch that fit both."""

    def found(width):
        pit = Terrain([-5, -width / 2, -width / 2, width / 2, width / 2, 20], [1, 1, 0, 0, 1, 1])
        view = SideView(replace(starting(cheetah), terrain=pit, start=aloft), still(duration=0.04))
        return list(no_clear_pose(view, []))

    aloft = cheetah.start_state(Terrain([0, 1], [1, 1]), 0.0, None, None)
    shortest = 2 * (HIP * np.cos(PITCH_TOLERANCE) + 0.05)
    assert not found(shortest)
    assert "trunk" in found(shortest - 0.006)[0].what


def test_a_knee_against_the_wall_of_a_pit_is_named(cheetah):
    pit = Terrain([-5, 0.3, 0.3, 0.9, 0.9, 20], [0, 0, -0.2, -0.2, 0, 0])
    (found,) = by("pose", starting(cheetah, pit), still(height=0.12, feet=(0.32 - 0.2j, -HIP), duration=0.1))
    assert found.foot == "front" and found.place == pytest.approx((0.32, 0, -0.2)) and 0.025 <= found.when <= 0.075


def test_walls_within_reach_of_both_feet_can_pull_the_body_down(cheetah):
    """Friction on the sides of a pit holds a body that braces itself there, so only level ground refutes this."""
    plan = still(com=lambda t: 0.08j * (np.cos(40 * t) - 1) / 1.2, down=[unclaimed] * 2)
    pit = Terrain([-5, -0.4, -0.4, 0.4, 0.4, 20], [0.3, 0.3, 0, 0, 0.3, 0.3])
    assert "drops faster" in refute(starting(cheetah), plan)[0].what
    assert not refute(starting(cheetah, pit), plan)


@pytest.mark.parametrize(("lifted", "falls"), [(0, "forward"), (1, "backward")])
def test_a_long_stand_on_one_foot_needs_the_centre_of_mass_above_it(cheetah, lifted, falls):
    def found(duration, x):
        down = [lambda t: t < 0, None][:: 1 - 2 * lifted]
        return by("balance", starting(cheetah), still(feet=(x, -x), duration=duration, down=down))

    assert falls in found(2.0, HIP)[0].what
    assert 0 < found(8.0, HIP)[0].amount < cheetah.weight * (HIP - 2 * TOLERANCE)  # the moment that it truly lacks
    assert not found(0.5, HIP)
    assert not found(8.0, 2 * TOLERANCE)


def test_a_start_that_already_breaks_the_rule(cheetah):
    task = starting(cheetah)
    assert not refute(task, still(height=0.27 + TOLERANCE - 1e-4, pitch=0.199))
    assert refute(task, still(height=0.27 + TOLERANCE + 1e-4))[0].amount == pytest.approx(1e-4, rel=1e-3)
    assert (found := refute(task, still(pitch=0.201))[0]).argument == "start" and found.unit == "rad"
    top = task.start.qpos[1] - 0.05 + 0.003
    post = Terrain([-5, -0.05, -0.05, -0.04, -0.04, 20], [0, 0, top, top, 0, 0])
    assert "trunk starts 3.0 mm inside" in refute(starting(cheetah, post), still())[0].what


def test_nothing_is_claimed_past_the_end_of_the_ground(cheetah):
    """A robot that leaps off the end falls through where the profile's level would be."""
    task = starting(cheetah, Terrain([-3, -1], [0, 0]))
    task = replace(task, start=replace(task.start, qvel=np.array([8.0, 2, 0, 0, 0, 0, 0])))
    leap = still(com=lambda t: (8 + 2j) * t - 4.905j * t**2, down=[lambda t: t < 0] * 2)
    assert leap.com[-1, 1] < -1
    assert not refute(task, leap)
