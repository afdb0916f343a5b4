"""No real motion is ever refuted, and each argument fires where its closed form says."""

from dataclasses import replace

import mujoco
import numpy as np
import pytest
from support import DATA

from harness.core import FootTrack, Plan, Terrain, load_robot, make_task
from harness.core.errors import BadInput
from harness.core.robot import State
from harness.judge.claims import PITCH_TOLERANCE, tolerance
from harness.judge.following import compare
from harness.mechanics.arrays import as_complex, as_pairs, runs
from harness.sim.simulation import Simulation
from harness.verify.refutations import refute
from harness.verify.refutations.anatomy import distance_to_segment
from harness.verify.refutations.balance import spin_bounds, unbalanced
from harness.verify.refutations.case import Case
from harness.verify.refutations.contacts import SLOT_ROWS, force_cones, surface_patches
from harness.verify.refutations.footholds import foothold_off_surface
from harness.verify.refutations.forces import forces_outside_cones
from harness.verify.refutations.pose import no_clear_pose
from harness.verify.refutations.pose_cells import PoseCells
from harness.verify.refutations.reach import foot_beyond_reach
from harness.verify.refutations.touchdown import no_touchdown
from harness.verify.refutations.trunk import trunk_inside_terrain

ROBOTS = {"mini_cheetah": 25, str(DATA / "big_dog.xml"): 10, "five_link": 6, "compass_gait": 6}  # and motions of each
KINDS = ("sway", "hop", "thrash", "thrown", "stretch")
EDGE = 0.999  # of each tolerance

# The Mini Cheetah, from its data sheet, and the allowances as the docs state them.
TOLERANCE, BALL, HIP, LEG = 0.075 * 0.404, 0.015, 0.19, 0.209 + 0.18
SWAY = 2 * (1.378 * 0.0184 + 0.128 * (0.209 + 0.061)) / 8.912  # of the centre of mass, by both legs
SKIN, DRIFT, CONE = 0.001, 0.05 * 9.81, np.arctan(0.8) + np.radians(3)
FLAT = Terrain([-5, 20], [0, 0])


def random_ground(rng, size):
    x = np.cumsum(rng.uniform(0.1, 0.8, 12)) * size - 2 * size
    z = rng.uniform(-0.25, 0.25, 12) * size
    match rng.integers(4):
        case 0:
            return FLAT
        case 1:
            return Terrain(x, z / 2)  # slopes
        case 2:
            return Terrain(np.arange(-40, 80) * 0.04 * size, rng.normal(0, 0.01 * size, 120))  # rubble
    return Terrain(x.repeat(2)[1:], z.repeat(2)[:-1])  # steps


def random_task(robot, kind, rng):
    size = robot.leg_length
    while True:
        try:
            height = rng.uniform(0.4, 0.9) * size if robot.can_stand else None
            task = make_task(robot, random_ground(rng, size), start_x=rng.uniform(0, size), hip_height=height)
        except BadInput:
            continue
        if kind != "thrown":
            return task
        qpos, qvel = task.start.qpos.copy(), task.start.qvel.copy()
        qpos[1] += rng.uniform(0, 3) * size
        qvel[:3] = rng.normal(0, [1.5, 2.5, 1])
        return replace(task, start=State(0.0, qpos, qvel, np.zeros(2, bool)))


def record(task, kind, rng, ticks=500):
    """A motion under random torques of this kind, up to the first touch of anything but a foot."""
    robot, simulation = task.robot, Simulation(task)
    joints = robot.links[3:]
    peak, span = joints["torque_max"], joints["upper"] - joints["lower"]
    rest, rate, phase = task.start.qpos[3:], rng.uniform(3, 40), rng.uniform(0, 7, len(peak))
    swing = span * rng.uniform(0, {"sway": 0.08, "hop": 0.25}.get(kind, 0.15))
    torque, hold = np.zeros(len(peak)), rng.integers(3, 40)
    for tick in range(ticks):
        state = simulation.measure()
        wave = np.sin(rate * state.time + (phase if kind != "hop" else 0))
        target = rest + swing * wave * (np.resize([-0.5, 1], len(peak)) if kind == "hop" else 1)
        if kind == "stretch":  # into the stops of the knees
            target[1::2] = joints["lower" if robot.can_stand else "upper"][1::2][: len(target[1::2])] + wave[1::2]
        if kind == "thrash" or (kind == "thrown" and hold % 2):
            torque = peak * rng.choice([-1, 0, 1], len(peak)) if tick % hold == 0 else torque
        else:
            torque = peak / span * (8 * (target - state.qpos[3:]) - 0.1 * state.qvel[3:])
        simulation.advance(torque)
        if simulation.trunk_down:
            break
    rollout = simulation.rollout()
    rows = np.argmax(np.append(rollout.link_contact.any(axis=1), True))
    return type(rollout)(**{name: values[:rows] for name, values in vars(rollout).items()}), simulation.grazes()[:rows]


def widest_claims(touching, grazing, rng):
    """Contact flags whose middle halves cover whole stances and flights, with no claim between them."""
    flags, taken = np.arange(len(touching)) % 8 < 4, np.zeros(len(touching), bool)
    phases = [(*run, True) for run in runs(touching)] + [(*run, False) for run in runs(~(touching | grazing))]
    if rng.random() < 0.3 and touching[len(touching) // 3 : -len(touching) // 3].any():
        return np.ones(len(touching), bool)  # a "standing" foot may hop, so long as the plan's goes with it
    for i in rng.permutation(len(phases)):
        first, after, standing = phases[i]
        for more in range((after - first) // 2 - 2, -(after - first) // 3, -2):
            a, b = first - more, after + more
            if a >= 1 and a + 30 <= b < len(flags) and not taken[a - 1 : b + 1].any():
                flags[a - 1 : b + 1], taken[a - 1 : b + 1] = not standing, True
                flags[a:b] = standing
                break
    return flags


def shifted_plan(robot, rollout, grazes, rng):
    """The motion as a plan, with every part moved to the edge of its tolerance: steadily, to and fro, or in circles."""
    time, motion = rollout.time, robot.kinematics(rollout.qpos, rollout.qvel)

    def push():
        way, beat = (
            rng.choice([np.pi / 2, -np.pi / 2, rng.uniform(0, 7)]),
            rng.uniform(5, 60) * time + rng.uniform(0, 7),
        )
        return EDGE * np.exp(1j * way) * [1 + 0 * time, np.sign(np.sin(beat)), np.exp(1j * beat)][rng.integers(3)]

    feet = {}
    for k, name in enumerate(robot.feet):
        position = motion.balls[:, k] + as_pairs((robot.foot_radius[k] + tolerance(robot)) * push())
        feet[name] = FootTrack(position, 0 * position, widest_claims(rollout.foot_contact[:, k], grazes[:, k], rng))
    com, pitch = motion.com + as_pairs(tolerance(robot) * push()), motion.pitch + PITCH_TOLERANCE * push().imag
    return Plan(time, com, pitch, motion.com_vel, motion.pitch_rate, feet)


def real_motions(robot, seeds):
    for seed in seeds:
        rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
        while True:
            task = random_task(robot, kind, rng)
            rollout, grazes = record(task, kind, rng)
            if len(rollout.time) > 40:
                break
        for _ in range(2):
            plan = shifted_plan(robot, rollout, grazes, rng)
            following = compare(robot, plan, rollout, grazes)
            assert following.whole and following.departure is None, (seed, following)
            yield task, plan, rollout


@pytest.fixture(scope="module", params=ROBOTS, ids=lambda path: path.split("/")[-1])
def motions(request):
    return list(real_motions(load_robot(request.param), range(ROBOTS[request.param])))


def test_a_real_motion_shifted_within_the_tolerance_is_never_refuted(motions):
    assert sum(len(Case(task, plan).claims) for task, plan, _ in motions) >= len(motions)
    for task, plan, _ in motions:
        assert refute(task, plan) is None


def test_real_motions_stay_inside_every_bound_that_the_arguments_rest_on(motions):
    """A bound could be wrong and still refute none of these plans, so each is checked by itself."""
    for task, plan, rollout in motions:
        case, robot = Case(task, plan), task.robot
        anatomy, rows = case.anatomy, len(case.time)
        motion = robot.kinematics(rollout.qpos[:rows], rollout.qvel[:rows])
        turned = rollout.qpos - robot.links["rest"]
        assert ((anatomy.lower <= turned) & (turned <= anatomy.upper)).all()
        assert (task.terrain.clearance(motion.balls) >= anatomy.ball_heights).all()
        hips = as_complex(motion.com)[:, None] + anatomy.hips * np.exp(1j * motion.pitch)[:, None]
        assert (np.abs(as_complex(motion.balls) - hips) <= anatomy.reaches + 1e-12).all()

        cones = force_cones(case)
        low, high = cones.low.repeat(SLOT_ROWS, axis=0), cones.high.repeat(SLOT_ROWS, axis=0)
        forces = as_complex(rollout.foot_force[: len(low)])
        angles = np.angle(forces / 1j) + np.pi / 2
        assert ((np.abs(forces) < 1e-6) | (high - low >= np.pi) | ((low <= angles) & (angles <= high))).all()

        if robot.links["spin"][2:].all():
            spin = spin_bounds(case)
            swept = np.append(0, np.cumsum(motion.angular_momentum[1:] * np.diff(case.time)))
            wobble = spin.wobble * np.append(0, np.cumsum(np.abs(np.diff(case.pitch))))
            unexplained = swept - spin.inertia * (case.pitch - case.pitch[0])
            assert (np.abs(unexplained) <= 2 * spin.held + spin.pumped * case.time + wobble).all()


@pytest.mark.parametrize("motions", list(ROBOTS)[:2], indirect=True, ids=["mini_cheetah", "big_dog"])
def test_branch_and_bound_never_drops_a_real_pose(motions):
    """`refute` calls it only where its quick search finds no pose, so here it is called on the tightest real ones."""
    for task, plan, rollout in motions[::2]:
        case = Case(task, plan)
        gaps = task.robot.clearance(task.terrain, rollout.qpos[: len(case.time)])[:, task.robot.shape_parts != "foot"]
        row = int(np.argmin(gaps.min(axis=1)))
        block, touching = np.arange(max(row - 3, 0), row + 1), bool(rollout.foot_contact[row].all())
        assert not PoseCells(case, block, [0, 1], SKIN, touching).exhaust(40_000)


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


# An argument, a plan for each value of one number, the value at which it must begin to fire, and how near.
THRESHOLDS = {
    "air": (foothold_off_surface, lambda h: still(feet=(HIP + 1j * h, -HIP)), TOLERANCE + 2 * BALL + SKIN, 1e-4),
    "buried": (
        foothold_off_surface,
        lambda h: still(feet=(HIP, -HIP - 1j * h)),
        TOLERANCE + BALL - 0.008 + 2 * SKIN,
        1e-4,
    ),
    "reach": (
        foot_beyond_reach,
        lambda x: still(feet=(x + 0.27j, -HIP)),
        HIP + LEG + BALL + 2 * TOLERANCE + SKIN,
        1e-4,
    ),
    "trunk": (trunk_inside_terrain, lambda drop: still(height=-drop), TOLERANCE + SWAY + SKIN - 0.05, 3e-3),
    # The claims last half of the flight, and the best parabola is off a line by g t^2 / 16.
    "hover": (
        forces_outside_cones,
        lambda t: still(duration=2.0, down=[off_from(0.5, 0.5 + t)] * 2),
        2 * np.sqrt(16 * (TOLERANCE + SKIN) / (9.81 - DRIFT)),
        0.025,
    ),
    # From a known start, across the edge of the cone, for 0.6 s: the error is a t^2 / 2.
    "skid": (
        forces_outside_cones,
        lambda a: still(duration=0.6, com=lambda t: a * t**2 / 2, down=[lambda t: t % 0.04 < 0.02] * 2),
        (2 * (TOLERANCE + SKIN) / 0.6**2 + DRIFT) / np.cos(CONE) + 9.81 * np.tan(CONE),
        0.03,
    ),
    # The foothold is in the air, so a straight leg comes near it, but not to the ground.
    "touchdown": (
        no_touchdown,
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
    assert argument(Case(task, plan(threshold - near))) is None
    found = argument(Case(task, plan(threshold + near)))
    assert found is not None and found.by > 0 and not found.what.endswith(".")


def test_a_trunk_longer_than_the_pit_that_it_is_in_has_no_pose(cheetah):
    """Either end could be freed by itself, so this takes one shift and one pitch that fit both."""

    def found(width):
        pit = Terrain([-5, -width / 2, -width / 2, width / 2, width / 2, 20], [1, 1, 0, 0, 1, 1])
        return no_clear_pose(Case(replace(starting(cheetah), terrain=pit, start=aloft), still(duration=0.04)))

    aloft = cheetah.start_state(Terrain([0, 1], [1, 1]), 0.0, None, None)
    shortest = 2 * (HIP * np.cos(PITCH_TOLERANCE) + 0.05)
    assert found(shortest) is None
    assert "trunk" in found(shortest - 0.006).what


def test_a_knee_against_the_wall_of_a_pit_is_named(cheetah):
    pit = Terrain([-5, 0.3, 0.3, 0.9, 0.9, 20], [0, 0, -0.2, -0.2, 0, 0])
    found = no_clear_pose(Case(starting(cheetah, pit), still(height=0.12, feet=(0.32 - 0.2j, -HIP), duration=0.1)))
    assert "front foot" in found.what and found.where == pytest.approx(0.32) and 0.025 <= found.when <= 0.075


def test_walls_within_reach_of_both_feet_can_pull_the_body_down(cheetah):
    """Friction on the sides of a pit holds a body that braces itself there, so only level ground refutes this."""
    plan = still(com=lambda t: 0.08j * (np.cos(40 * t) - 1) / 1.2, down=[lambda t: t % 0.04 < 0.02] * 2)
    pit = Terrain([-5, -0.4, -0.4, 0.4, 0.4, 20], [0.3, 0.3, 0, 0, 0.3, 0.3])
    assert "drops faster" in refute(starting(cheetah), plan).what
    assert refute(starting(cheetah, pit), plan) is None


@pytest.mark.parametrize(("lifted", "falls"), [(0, "nose-down"), (1, "nose-up")])
def test_a_long_stand_on_one_foot_needs_the_centre_of_mass_above_it(cheetah, lifted, falls):
    def found(duration, x):
        down = [lambda t: t < 0, None][:: 1 - 2 * lifted]
        return unbalanced(Case(starting(cheetah), still(feet=(x, -x), duration=duration, down=down)))

    assert falls in found(6.0, HIP).what
    assert 0 < found(20.0, HIP).by < cheetah.weight * (HIP - 2 * TOLERANCE)  # the moment that it truly lacks
    assert found(0.5, HIP) is None
    assert found(20.0, 2 * TOLERANCE) is None


def test_a_start_that_already_breaks_the_rule(cheetah):
    task = starting(cheetah)
    assert refute(task, still(height=0.27 + TOLERANCE - 1e-4, pitch=0.199)) is None
    assert refute(task, still(height=0.27 + TOLERANCE + 1e-4)).by == pytest.approx(1e-4, rel=1e-3)
    assert (found := refute(task, still(pitch=0.201))).argument == "start" and found.unit == "rad"
    top = task.start.qpos[1] - 0.05 + 0.003
    post = Terrain([-5, -0.05, -0.05, -0.04, -0.04, 20], [0, 0, top, top, 0, 0])
    assert "trunk starts 3.0 mm inside" in refute(starting(cheetah, post), still()).what


def test_nothing_is_claimed_past_the_end_of_the_ground(cheetah):
    """A robot that leaps off the end falls through where the profile's level would be."""
    task = starting(cheetah, Terrain([-3, -1], [0, 0]))
    task = replace(task, start=replace(task.start, qvel=np.array([8.0, 2, 0, 0, 0, 0, 0])))
    leap = still(com=lambda t: (8 + 2j) * t - 4.905j * t**2, down=[lambda t: t < 0] * 2)
    assert leap.com[-1, 1] < -1
    assert refute(task, leap) is None
