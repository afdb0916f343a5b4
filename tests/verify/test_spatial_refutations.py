"""In 3-D, each argument refutes a plan that is made impossible for its reason, and not the plan just short of that."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest

from harness.core import Terrain
from harness.core.ground_parts import HeightField, Primitives
from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.judge.claims import foot_claims
from harness.judge.question import Conditions, SpatialQuestion
from harness.mechanics.ground_distance import primitive_piece
from harness.mechanics.rotations import about
from harness.robots.loading import shipped_spatial
from harness.robots.spatial import SpatialRobot
from harness.verify.refutations import refute_spatial
from harness.verify.refutations.claimed import Claimed

ROBOT, LEVEL = shipped_spatial(), SpatialTerrain.level()
TOLERANCE, BALL, LEG, SKIN = 0.03, 0.015, 0.209 + 0.18, 0.001
STANDING = ROBOT.kinematics(ROBOT.standing)
LEFT, RIGHT = [0, 2], [1, 3]


def standing(duration=1.0, robot=ROBOT, **changes):
    """The robot stands still. Each change is a function of the time and of a copy of that array."""
    time = np.arange(round(duration / 0.01) + 1) * 0.01
    row = {"com": STANDING.com, "quat": (1.0, 0, 0, 0), "soles": STANDING.feet - (0, 0, BALL)}
    row |= {"contact": [True] * 4, "doubtful": [False] * 4, "qpos": robot.standing, "qvel": np.zeros(18)}
    arrays = {name: np.array([value] * len(time)) for name, value in row.items()}
    arrays |= {name: change(time, arrays[name]) for name, change in changes.items()}
    return SpatialPlan(robot.foot_names, time, com_vel=np.gradient(arrays["com"], time, axis=0), **arrays)


def lifting(feet, begin, end):
    return lambda time, flags: flags & ~np.outer((begin <= time) & (time < end), np.isin(range(4), feet))


def unclaimed(time, flags):
    return flags & (np.arange(len(time)) % 2 == 0)[:, None]


def moving(feet, shift):
    return lambda time, soles: soles + np.outer(np.isin(range(4), feet), shift)


def boxes(*boxes, turn=0.0):
    """Each is its half sizes and its centre. All are turned together about x."""
    axes = about(np.array([1.0, 0, 0]), np.array(turn))
    return SpatialTerrain((Primitives(np.array([primitive_piece("box", s, axes @ c, axes) for s, c in boxes])),))


FLOOR = (9, 9, 0.5), (0, 0, -0.5)


def faults(plan, terrain=LEVEL, friction=0.8, tolerance=TOLERANCE, robot=ROBOT):
    return refute_spatial(SpatialQuestion(Conditions(tolerance, friction), robot, terrain, plan))


def test_a_start_that_is_turned_or_in_a_wall():
    def rolled(angle):
        return faults(standing(quat=lambda time, quat: 0 * quat + (np.cos(angle / 2), np.sin(angle / 2), 0, 0)))

    assert not rolled(0.199)
    assert [(fault.argument, fault.unit) for fault in rolled(0.21)] == [("start", "rad")]
    assert rolled(0.21)[0].amount == pytest.approx(0.01)

    wall = boxes(FLOOR, ((1, 0.1, 0.1), (0, 0.111 + 0.015 + 0.1 - 0.004, 0.2)))  # 4 mm into the left thighs
    (fault,) = faults(replace(standing(qvel=lambda time, qvel: qvel + np.eye(18)[0]), own_joints=True), wall)
    assert "left thigh" in fault.what and fault.amount == pytest.approx(0.004, abs=1e-5)
    assert fault.direction == pytest.approx((0, 1, 0))
    assert not faults(replace(standing(), own_joints=True), wall)  # at rest, it leans there
    assert not faults(standing(), wall)  # the legs' pose was only our guess


def test_a_ditch_under_one_side_is_a_fault_of_each_stance_there():
    def ditch(edge):
        return faults(standing(2.0, contact=lifting([1], 0.8, 1.2)), boxes(((9, 4, 0.5), (0, 4 + edge, -0.5))))

    furthest = -0.111 + TOLERANCE + 2 * BALL + SKIN
    assert not ditch(furthest - 1e-4)
    found = ditch(furthest + 0.02)
    assert [(fault.argument, fault.foot, fault.start, fault.end) for fault in found] == [
        ("foothold", "front_right", 0.1, 0.7),
        ("foothold", "rear_right", 0.1, 1.9),
        ("foothold", "front_right", 1.3, 1.9),
    ]
    assert found[0].amount == pytest.approx(0.02 + SKIN, abs=1e-5)
    assert found[0].direction == pytest.approx((0, -1, 0), abs=1e-3)
    assert json.loads(json.dumps(asdict(found[0])))["place"] == pytest.approx([0.19, -0.111, 0], abs=1e-5)


def test_a_trunk_that_is_carried_through_a_post():
    def passing(side):
        plan = standing(2.0, com=lambda time, com: com + np.outer(time**2 / 2, (1, 0, 0)), contact=unclaimed)
        return faults(plan, boxes(FLOOR, ((0.1, 0.2, 0.5), (1.0, side - 0.2, 0.5))))

    (fault,) = passing(0.0)
    assert fault.argument == "trunk" and "obstacle" in fault.what and abs(fault.place[0] - 1.0) < 0.1
    assert not passing(-0.049 - 0.05 + TOLERANCE)


def test_a_foot_that_is_out_to_the_side_is_measured_from_the_ab_ad_axis():
    def splayed(distance):
        return faults(standing(0.5, soles=moving([0], (0, np.sqrt(distance**2 - 0.28**2) - 0.062, 0))))

    straight = np.hypot(LEG, 0.062) + BALL + 2 * TOLERANCE
    assert not splayed(straight + 0.03)  # turning the trunk and swinging the other legs are worth a little more
    (fault,) = splayed(straight + 0.07)
    assert (fault.argument, fault.foot) == ("reach", "front_left") and "to the left" in fault.what


def test_feet_that_could_each_be_reached_but_not_all_at_once():
    def spread(out):
        return faults(standing(0.5, soles=lambda time, soles: soles + np.sign(soles) * (out, 0, 0)))

    assert not spread(0.36)
    found = spread(0.42)
    assert {(fault.argument, fault.foot) for fault in found} == {("reach", None)}
    assert not faults(standing(0.5, soles=moving([0], (0.42, 0, 0))))


def test_a_knee_that_cannot_straighten_counts_only_in_a_long_stretch():
    short = SpatialRobot(ROBOT.xml.replace('range="0.15 2.8"', 'range="1.4 2.8"'))

    def spread(duration, robot):
        return faults(standing(duration, soles=lambda time, soles: soles + np.sign(soles) * (0.34, 0, 0)), robot=robot)

    assert "knee's range" in spread(1.5, short)[0].what
    assert not spread(1.0, short) and not spread(1.5, ROBOT)


def test_each_flight_that_does_not_fall_is_a_fault_of_its_own():
    flights = lifting(range(4), 0.5, 1.3), lifting(range(4), 2.5, 3.3)
    found = faults(standing(4.0, contact=lambda time, flags: flights[0](time, flights[1](time, flags))))
    assert [fault.argument for fault in found] == ["force"] * 2 and found[0].direction == pytest.approx((0, 0, 1))
    assert np.array([(fault.start, fault.end) for fault in found]) == pytest.approx(
        np.array([(0.6, 1.2), (2.6, 3.2)]), abs=0.01
    )
    assert found[0].amount + TOLERANCE < 9.81 * 0.6**2 / 16  # the least error of a true fall


@pytest.mark.parametrize("camber", [0.0, 0.3, -0.3])
def test_a_push_sideways_is_held_against_the_friction_and_the_camber(camber):
    def pushed(acceleration, friction):
        along = np.array([0, np.cos(camber), np.sin(camber)])
        plan = standing(
            1.5,
            com=lambda time, com: com + np.outer(acceleration * time**2 / 2, along),
            contact=unclaimed,
        )
        return faults(plan, boxes(((99, 99, 0.5), (0, 0, -0.5)), turn=camber), friction)

    most = 9.81 * (0.5 * np.cos(camber) - np.sin(camber))
    assert not pushed(most, 0.5)
    assert "to the left" in pushed(most + 4, 0.5)[0].what
    assert not pushed(most + 4, 1.2)


def test_seams_that_a_sunken_ball_could_push_on_silence_the_friction_but_not_a_flight():
    def pushed(terrain):
        plan = standing(com=lambda time, com: com + np.outer(8 * time**2, (0, 1, 0)), contact=unclaimed)
        return faults(plan, terrain)

    field = SpatialTerrain((HeightField(np.zeros((41, 41)), (0.5, 0.5), -1.0, np.array([-10, -10, 0])),))
    ridge, far_ridge = (SpatialTerrain.from_profile(Terrain([x - 1, x, x + 1], [0, 0, 1e-3])) for x in (0, 1.5))
    assert pushed(LEVEL) and pushed(far_ridge) and not pushed(ridge) and not pushed(field)
    assert faults(standing(2.0, contact=lifting(range(4), 0.5, 1.5)), field)


@pytest.mark.parametrize(("lifted", "falls"), [(RIGHT, "to the right"), (LEFT, "to the left"), ([0, 1], "forward")])
def test_a_long_stand_on_one_side_tips_over(lifted, falls):
    (fault,) = faults(standing(5.0, contact=lifting(lifted, 0.5, 4.5)), tolerance=0.02)
    assert fault.argument == "balance" and falls in fault.what and (fault.start, fault.end) == (0.6, 4.398)
    assert 0 < fault.amount < ROBOT.weight * (np.abs(STANDING.feet[0, :2] @ fault.direction[:2]) - 2 * 0.02)
    assert not faults(standing(1.5, contact=lifting(lifted, 0.5, 0.9)), tolerance=0.02)


def test_a_stand_on_a_diagonal_or_over_one_side_is_not_refuted():
    assert not faults(standing(5.0, contact=lifting([1, 2], 0.5, 4.5)), tolerance=0.02)
    assert not faults(
        standing(5.0, contact=lifting(RIGHT, 0.5, 4.5), soles=moving(LEFT, (0, -0.07, 0))), tolerance=0.02
    )


@pytest.mark.parametrize(
    "change",
    [
        {"contact": lifting(range(4), 0.5, 1.5)},
        {"contact": lifting([0, 1], 0.1, 2.9)},
        {"soles": moving([0], (0, 0, 0.1))},
        {"soles": moving([0], (0.6, 0, 0))},
    ],
)
def test_nothing_rests_on_a_doubtful_flag(change):
    assert faults(standing(3.0, **change))
    assert not faults(standing(3.0, doubtful=lambda time, flags: flags | (np.arange(len(time)) % 2)[:, None], **change))


def test_what_is_claimed_for_certain_is_claimed_however_the_doubts_fall():
    rng, time, ticks = np.random.default_rng(0), np.arange(300) * 0.01, np.arange(1496) * 0.002

    def middles(contact):
        found = np.zeros((2, len(ticks), 4), bool)
        for claim in foot_claims(time, contact):
            found[int(claim.standing), claim.rows(ticks), claim.foot] = True
        return found

    for length in (3, 11, 40):
        contact, doubtful = ((rng.random((300, 4)) < p).repeat(n, axis=0)[:300] for p, n in ((0.5, length), (0.1, 4)))
        plain, sure = (Claimed(time, contact, flags, ticks) for flags in (doubtful & False, doubtful))
        assert np.array_equal([plain.swinging, plain.standing], middles(contact))
        assert sure.standing.any() and sure.swinging.any()
        for truth in (contact | doubtful, contact & ~doubtful, contact ^ (doubtful & (rng.random((300, 4)) < 0.5))):
            assert not ([sure.swinging, sure.standing] & ~middles(truth)).any()
