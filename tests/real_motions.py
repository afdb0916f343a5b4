"""Real motions of random robots on random ground, as plans that they follow at the very edge of the tolerance."""

from dataclasses import replace

import mujoco
import numpy as np
from random_worlds import between, random_profile, random_scene

from harness.core import FootTrack, Plan, make_task
from harness.core.errors import BadInput
from harness.core.robot import State
from harness.core.spatial_plan import SpatialPlan
from harness.judge.claims import PITCH_TOLERANCE, tolerance
from harness.judge.following import compare
from harness.judge.limbs import Limbs
from harness.judge.question import Conditions, SpatialQuestion
from harness.mechanics.arrays import runs
from harness.mechanics.rotations import product
from harness.sim.base import Diverged
from harness.sim.own_simulation import Course, OwnSimulation
from harness.sim.simulation import Simulation
from harness.sim.spatial_scene import Meeting, build_spatial_scene
from harness.verify.refutations.allowances import LEAST_DRIFT

KINDS = ("sway", "hop", "thrash", "thrown", "stretch", "tip", "spun")
EDGE = 0.999  # of each tolerance
TICKS, FEWEST_ROWS = 400, 40


def record(simulation, joints, knees, legs, kind, rng):
    """A motion under random torques of this kind, up to the first touch of anything but a foot, and its grazes.

    `knees` flags those joints, and `legs` numbers the leg of each.
    """
    count = len(joints)
    peak, span = joints["torque_max"], joints["upper"] - joints["lower"]
    angles, speeds = simulation.data.qpos[-count:], simulation.data.qvel[-count:]
    bending = np.where(knees, 1.0, np.where(np.roll(knees, -1), -0.5, 0.0))
    time = 0.002 * np.arange(TICKS)[:, None]
    wave = np.sin(rng.uniform(3, 40) * time + rng.uniform(0, 7, count) * (kind != "hop"))
    swing = span * rng.uniform(0, {"sway": 0.08, "hop": 0.25, "tip": 0.02}.get(kind, 0.15))
    targets = angles + swing * wave * (bending if kind == "hop" else 1)
    if kind == "stretch":  # into the stops of the knees
        targets[:, knees] = joints[rng.choice(["lower", "upper"])][knees] + wave[:, knees]
    if kind == "tip":  # some legs are drawn up
        targets += bending * (rng.permutation(legs.max() + 1) < rng.integers(1, legs.max() + 1))[legs]
    hold = rng.integers(3, 40)
    knocks = (peak * rng.choice([-1, 0, 1], (TICKS, count))).repeat(hold, axis=0)
    thrashing = kind == "thrash" or (kind in ("thrown", "spun") and hold % 2)
    for tick in range(TICKS):
        torque = knocks[tick] if thrashing else peak / span * (8 * (targets[tick] - angles) - 0.1 * speeds)
        if isinstance(simulation, OwnSimulation):  # whose rule ends at a stop
            coming = angles + 0.02 * speeds
            torque = np.where(coming > joints["upper"], -peak, np.where(coming < joints["lower"], peak, torque))
        simulation.advance(torque)
        if tick % 40 == 39 and simulation.rollout(tick - 39).link_contact.any():
            break
    simulation.check_health()
    rollout = simulation.rollout()
    rows = np.argmax(np.append(rollout.link_contact.any(axis=1), True))
    return first_rows(rollout, rows), simulation.grazes()[:rows]


def first_rows(rollout, rows):
    return type(rollout)(**{name: values[:rows] for name, values in vars(rollout).items()})


def widest_claims(touching, grazing, rng):
    """Contact flags whose middles cover whole stances and flights, with brief stances or no claim between them."""
    flags, taken = np.arange(len(touching)) % 8 < 4, np.zeros(len(touching), bool)
    if rng.random() < 0.3 and touching[len(touching) // 3 : -len(touching) // 3].any():
        return np.ones(len(touching), bool)  # a "standing" foot may hop, so long as the plan's goes with it

    def claim(first, after, standing):
        if is_free := first >= 1 and after < len(flags) and not taken[first - 1 : after + 1].any():
            flags[first - 1 : after + 1], taken[first - 1 : after + 1] = not standing, True
            flags[first:after] = standing
        return is_free

    phases = [(*run, True) for run in runs(touching)] + [(*run, False) for run in runs(~(touching | grazing))]
    for i in rng.permutation(len(phases)):
        first, after, standing = phases[i]
        for more in range(min((after - first) // 2 - 2, 48), -(after - first) // 3, -2):
            if after - first + 2 * more >= 30 and claim(first - more, after + more, standing):
                break
    for row in rng.permutation(np.flatnonzero(touching))[:10]:
        first = row - rng.integers(10)
        claim(first, first + rng.integers(10, 30), True)
    return flags


def pushes(time, parts, rng):
    """Vectors at the edge of a unit ball: steady, to and fro, or in circles."""
    way, other = np.linalg.qr(rng.normal(size=(parts, 2)))[0].T
    if rng.random() < 0.5:
        way, other = np.eye(parts)[[-1, 0]] * rng.choice([-1, 1])
    beat = (rng.uniform(5, 60) * time + rng.uniform(0, 7))[:, None]
    styles = way + 0 * beat, way * np.sign(np.sin(beat)), way * np.cos(beat) + other * np.sin(beat)
    return EDGE * styles[rng.integers(3)]


def shifted(rollout, grazes, com, balls, radii, allowed, rng):
    """The centre of mass and the feet, each moved to the edge of its tolerance, and the flags."""
    time, parts = rollout.time, com.shape[1]
    feet = balls + np.stack([(radius + allowed) * pushes(time, parts, rng) for radius in radii], axis=1)
    flags = [widest_claims(*pair, rng) for pair in zip(rollout.foot_contact.T, grazes.T, strict=True)]
    return com + allowed * pushes(time, parts, rng), feet, np.transpose(flags)


def retried(attempt, seed):
    """The first attempt that stays clear of the ground long enough. A kind that never does gives way to the next."""
    rng = np.random.default_rng(seed)
    for tries in range(200):
        try:
            if (found := attempt(KINDS[(seed + tries // 8) % len(KINDS)], rng)) is not None:
                return found
        except (BadInput, Diverged):
            continue
    raise AssertionError(f"seed {seed} gives no motion")


def planar_motion(robot, seed):
    """A task, a plan, and the rollout that follows it."""

    def attempt(kind, rng):
        size = robot.leg_length
        height = rng.uniform(0.4, 0.9) * size if robot.can_stand else None
        task = make_task(robot, random_profile(rng, size), start_x=rng.uniform(0, size), hip_height=height)
        if kind in ("thrown", "spun"):
            qpos, qvel = task.start.qpos.copy(), task.start.qvel.copy()
            qpos[1] += (rng.uniform(0, 3) + 2 * (kind == "spun")) * size
            qvel[2] = rng.normal(0, 20 if kind == "spun" else 1)
            qvel[:2] += rng.normal(0, [1.5, 2.5]) - robot.kinematics(qpos, qvel).com_vel
            task = replace(task, start=State(0.0, qpos, qvel, np.zeros(2, bool)))
        joints = robot.links[3:]
        each = len(joints) // (2 - len(joints) % 2)
        legs, places = np.divmod(np.arange(len(joints)), each)
        rollout, grazes = record(Simulation(task), joints, places == each - 1, legs, kind.replace("tip", tip), rng)
        if len(rollout.time) < FEWEST_ROWS:
            return None
        motion = robot.kinematics(rollout.qpos, rollout.qvel)
        com, feet, flags = shifted(rollout, grazes, motion.com, motion.balls, robot.foot_radius, tolerance(robot), rng)
        tracks = {name: FootTrack(feet[:, k], 0 * feet[:, k], flags[:, k]) for k, name in enumerate(robot.feet)}
        pitch = motion.pitch + PITCH_TOLERANCE * pushes(rollout.time, 2, rng)[:, 1]
        plan = Plan(rollout.time, com, pitch, motion.com_vel, motion.pitch_rate, tracks)
        return (task, plan, rollout) if is_followed(compare(robot, plan, rollout, grazes)) else None

    tip = "tip" if robot.can_stand else "sway"
    return retried(attempt, seed)


def spatial_motion(robot, seed):
    """A question, and the rollout that answers it. Some flags may be wrong, but those are marked as doubtful."""

    def attempt(kind, rng):
        size, feet = robot.leg_length, len(robot.feet)
        terrain, allowed = random_scene(rng, size), size * rng.choice([0.075, between(rng, 0.01, 0.2)])
        qpos, qvel, yaw = robot.standing.copy(), np.zeros(robot.model.nv), rng.uniform(0, 7)
        qpos[3:7] = np.cos(yaw / 2), 0, 0, np.sin(yaw / 2)
        qpos[:2] -= robot.kinematics(qpos).com[:2]
        points = robot.foot_points(*robot.kinematics(qpos)[2:])
        qpos[2] += (terrain.height(points[:, :2]) + 1.05 * robot.support[2] + 0.002 * size - points[:, 2]).max()
        if kind in ("thrown", "spun"):
            qpos[2] += (rng.uniform(0, 3) + 2 * (kind == "spun")) * size
            qvel[3:6] = rng.normal(0, 12 if kind == "spun" else 1, 3)
            qvel[:3] = rng.normal(0, [1.2, 1.2, 2.5]) - robot.kinematics(qpos, qvel).com_vel
        scene = build_spatial_scene(Meeting(robot), terrain, qpos, qvel, 1.0)
        anywhere = Course(np.tile([0, 0, -np.inf, 1, 0, 0, 0], (TICKS, 1)), np.ones(TICKS, bool))
        simulation = OwnSimulation(scene, mujoco.MjModel.from_xml_string(scene), robot, robot.motors, anywhere)
        knees = np.isin(np.arange(len(robot.joints)), [foot.knee for foot in robot.feet])
        legs = robot.body_legs[robot.model.jnt_bodyid[1:]]
        rollout, grazes = record(simulation, robot.motors, knees, legs, kind, rng)
        broken = [each.when for each in Limbs(robot).departures(rollout, None, allowed)] if len(grazes) else []
        rows = min(
            [len(grazes), *(round(when / 0.002) for when in broken), *(simulation.legs_meeting() or [TICKS])[:1]]
        )
        rollout, grazes = first_rows(rollout, rows), grazes[:rows]
        if len(time := rollout.time) < FEWEST_ROWS:
            return None

        motion = robot.kinematics(rollout.qpos, rollout.qvel)
        com, soles, flags = shifted(rollout, grazes, motion.com, motion.feet, robot.foot_radius, allowed, rng)
        turns = np.sin(PITCH_TOLERANCE / 2) * pushes(time, 3, rng)
        quat = product(robot.attitude(rollout.qpos), np.column_stack([np.sqrt(1 - (turns**2).sum(axis=1)), turns]))
        limbs, has_joints = rollout.qpos.copy(), rng.random() < 0.6
        limbs[1:, :3] += 2 * allowed * pushes(time, 3, rng)[1:] * has_joints
        claim = time, com, motion.com_vel, quat, soles, flags, 0 * flags
        plan = SpatialPlan(robot.foot_names, *claim, limbs, rollout.qvel * has_joints, has_joints)
        question = SpatialQuestion(Conditions(allowed, sets_friction=False), robot, terrain, plan)
        if not is_followed(question.rule.compare(rollout, grazes)):
            return None
        if rng.random() < 0.3:
            doubtful = (rng.random((len(time), feet)) < 0.2).repeat(rng.integers(2, 60), axis=0)[: len(time)]
            wrong = flags ^ (doubtful & (rng.random(feet) < 0.7))
            question = replace(question, plan=replace(plan, contact=wrong, doubtful=doubtful))
        return question, rollout

    return retried(attempt, seed)


def is_followed(following):
    """It is, unless a foot that is claimed to stand throughout hops too far."""
    assert following.whole and (following.departure is None or "travelled" in following.departure.what), following
    return following.departure is None


def bounds_used(case, rollout, with_balance=True):
    """The share of each allowance that a real motion takes up, by MuJoCo's own account of it.

    `with_balance` is false where that argument is not tried.
    """
    anatomy, rows = case.anatomy, len(case.time)
    model, data, legs = anatomy.model, mujoco.MjData(anatomy.model), slice(anatomy.trunk + 1, None)
    trunk, feet = model.jnt_bodyid[anatomy.trunk], anatomy.feet
    com, axes, balls = np.zeros((rows, 3)), np.zeros((rows, 3, 3)), np.zeros((rows, len(feet), 3))
    for row in range(rows):
        data.qpos[:] = rollout.qpos[row]
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        com[row], axes[row] = data.subtree_com[trunk], data.xmat[trunk].reshape(3, 3)
        balls[row] = anatomy.balls_in(data)
    seen = (1, anatomy.trunk == 0, 1)
    used = {}

    rest = model.qpos0[-len(anatomy.lower[legs]) :]
    turned, stops = rollout.qpos[:rows, None, -len(rest) :] - rest, model.jnt_range[legs].T - rest
    used["stops"] = ((turned - stops) / ([anatomy.lower[legs], anatomy.upper[legs]] - stops)).max()
    sunk = anatomy.foot_radius - case.ground.height_of(balls)
    used["sink"] = (sunk / (anatomy.foot_radius - anatomy.ball_heights)).max()
    spans = (balls - com[:, None] - np.einsum("rij,kj->rki", axes, anatomy.hips)) * seen
    used["reach"] = (np.linalg.norm(spans, axis=2) / [leg.reach + anatomy.sway for leg in anatomy.legs]).max()

    forces = np.zeros((3 * len(case.tilts), len(feet), 3))
    forces[..., :: 1 + (anatomy.trunk > 0)] = rollout.foot_force[: len(forces)]
    loads = np.linalg.norm(forces, axis=2)
    if with_balance:
        used["loaded sink"] = (loads * sunk[: len(loads)] / case.loaded_sink).sum() / max(loads.sum(), 1e-9)
    low, high = np.moveaxis(case.tilts.repeat(3, axis=0)[pushing := loads > 1e-6], 1, 0)
    middles, halves = case.cones(low, high)
    angles = np.arctan2(np.linalg.norm(np.cross(middles, forces[pushing]), axis=1), np.vecdot(middles, forces[pushing]))
    # Cones that open past a half space are not convex, and no argument uses them.
    used["cones"] = (angles / halves)[halves < np.pi / 2].max(initial=0.0) if (low <= high).all() else np.inf

    used["drift"] = 0.0
    for first, after in runs(case.claimed.swinging.all(axis=1)):
        if len(half := np.arange(5, (after - first) // 2)):
            bend = com[first + 2 * half] - 2 * com[first + half] + com[first]
            error = np.linalg.norm(bend / (lasting := 0.002 * half[:, None]) - lasting * case.gravity, axis=1)
            allowed = max(anatomy.drift.acceleration, LEAST_DRIFT) * lasting[:, 0] + 2 * anatomy.drift.speed
            used["drift"] = max(used["drift"], (error / allowed).max())
    return used
