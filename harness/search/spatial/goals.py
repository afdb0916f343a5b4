"""What is wanted at each knot in 3-D, and the joint servo that the optimiser's torques are added to."""

from functools import cache

import numpy as np

from harness.core.spatial_plan import SpatialPlan
from harness.core.spatial_terrain import SpatialTerrain
from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array, runs
from harness.mechanics.compiled import kernel
from harness.mechanics.physics import GRAVITY
from harness.mechanics.rotations import product
from harness.mechanics.spatial_chains import FREE_QPOS, FREE_QVEL
from harness.mechanics.vectors import vector
from harness.search.problem import KNOT, TICKS_PER_KNOT, enter_claims, goal_fields, tick_times
from harness.search.spatial.skeleton import add_slope, from_mujoco, place, point_on

PRESS, LIFT = (
    0.008,
    0.02,
)  # leg lengths that a ball is asked under the ground in a stance, and at least over it in a swing
FASTEST = 25.0  # rad/s; an overstretched leg's inverse kinematics asks for more, which will not happen
SMOOTHING = 5  # knots over which the body's acceleration is averaged, for the first guess at the forces


@cache
def goal_type(joints: int) -> np.dtype:
    return np.dtype(
        [
            *((name, float, (3,)) for name in ("com", "com_vel", "spin")),
            ("facing", float, (4,)),  # the trunk's quaternion
            ("joint_vel", float, (joints,)),
            *((name, float, (4, 3)) for name in ("ball", "ball_vel", "foothold", "normal")),
            *goal_fields(joints, 4),
        ],
        align=True,
    )


def tabulate(question: SpatialQuestion, bones: Array, gains: Array) -> Array:
    """A `goal_type` for each knot."""
    robot, ticks = question.robot, tick_times(question.duration)
    time = ticks[::TICKS_PER_KNOT]
    plan, table = question.plan.resample(time), np.zeros(len(time), goal_type(len(robot.joints)))
    balls, normals = _on_the_ground(
        plan, question.terrain, robot.foot_radius, robot.leg_length, question.conditions.tolerance
    )
    qpos = robot.inverse_kinematics(plan.com, plan.quat, balls, near=plan.qpos)
    speeds = np.gradient(qpos[:, FREE_QPOS:], KNOT, axis=0).clip(-FASTEST, FASTEST)

    table["com"], table["com_vel"], table["facing"] = plan.com, plan.com_vel, plan.quat
    table["spin"] = 2 * product(plan.quat * (1, -1, -1, -1), np.gradient(plan.quat, KNOT, axis=0))[:, 1:]
    table["ball"] = balls - PRESS * robot.leg_length * normals * plan.contact[..., None]
    table["ball_vel"], table["joint_vel"] = np.gradient(balls, KNOT, axis=0), speeds
    table["foothold"], table["normal"], table["planted"] = plan.soles, normals, plan.contact
    enter_claims(table, question.plan.time, question.plan.contact)

    torques = np.zeros((len(time), len(robot.joints)))
    feet = np.array([(chain[-1], *ball) for chain, ball in zip(robot.chains.joints, robot.chains.balls, strict=True)])
    _hold_up(bones, feet, qpos, robot.mass * _shared_out(plan, balls, robot.leg_length), robot.weight, torques)
    limits = question.motors
    drive = (
        torques.clip(limits["torque_min"], limits["torque_max"]) + gains[0] * qpos[:, FREE_QPOS:] + gains[1] * speeds
    )
    table["drive"] = np.column_stack([np.interp(ticks, time, column) for column in drive.T]).reshape(
        table["drive"].shape
    )
    return table


def _on_the_ground(
    plan: SpatialPlan, terrain: SpatialTerrain, radius: Array, leg_length: float, tolerance: float
) -> tuple[Array, Array]:
    """The balls' centres and the ground's normals. A standing ball rests on it, and a swinging one clears it."""
    balls = plan.soles + radius[:, None] * (0, 0, 1)
    gaps, normals = terrain.nearest(balls, radius.max() + 2 * tolerance)
    for k in range(4):
        if (down := plan.contact[:, k]).any():
            moves = normals[down, k] * (radius[k] - gaps[down, k]).clip(-tolerance, tolerance)[:, None]
            balls[:, k] += np.column_stack([np.interp(plan.time, plan.time[down], move) for move in moves.T])
        for lifted, landed in runs(~down):
            ends = max(lifted - 1, 0), min(landed, len(down) - 1)
            rows = np.arange(lifted, landed)
            inside = np.minimum(rows - ends[0] if lifted else np.inf, ends[1] - rows if down[ends[1]] else np.inf)
            berth = LIFT * leg_length * np.minimum(inside / 3, 1)
            balls[rows, k, 2] += _rise(terrain, balls[rows, k], radius[k] + berth, leg_length)
    return balls, normals


def _rise(terrain: SpatialTerrain, path: Array, berth: Array, leg_length: float) -> Array:
    """How far to lift each point of a swing for it to keep `berth` from the ground. It is spread out in time."""
    lifts = leg_length * np.append(0.0, np.geomspace(0.002, 0.6, 30))
    clear = terrain.clearance(path[:, None] + lifts[:, None] * (0, 0, 1), 2 * berth.max()) >= np.reshape(berth, (-1, 1))
    needed, rows = lifts[clear.argmax(axis=1)], np.arange(len(path))
    nearby = np.clip(rows[:, None] + np.arange(-4, 5), 0, len(path) - 1)
    fading = np.minimum(np.minimum(rows + 1, len(path) - rows) / 4, 1)
    return np.maximum(needed, fading * (needed[nearby] * np.cos(np.arange(-4, 5) * np.pi / 10) ** 2).max(axis=1))


def _shared_out(plan: SpatialPlan, balls: Array, leg_length: float) -> Array:
    """The smallest forces for a unit of mass, (rows, 4, 3), that give the plan's acceleration with little moment."""
    window = np.ones(SMOOTHING) / SMOOTHING
    rates = np.pad(np.gradient(plan.com_vel, KNOT, axis=0), ((SMOOTHING // 2,) * 2, (0, 0)), "edge")
    wanted = np.column_stack([np.convolve(rate, window, "valid") for rate in rates.T]) + np.array([0, 0, GRAVITY])
    arms = (balls - plan.com[:, None]) / leg_length
    effects = np.concatenate(
        [np.broadcast_to(np.eye(3), (*arms.shape, 3)), np.cross(arms[..., None, :], np.eye(3))], -1
    )
    effects = (effects * plan.contact[..., None, None]).reshape(len(arms), 12, 6)
    eased = effects.swapaxes(1, 2) @ effects + np.diag([1e-3] * 3 + [0.05] * 3)
    forces = (effects @ np.linalg.solve(eased, np.pad(wanted, ((0, 0), (0, 3)))[..., None])).reshape(-1, 4, 3)
    upward = forces[..., 2:].clip(0)
    return np.concatenate([forces[..., :2].clip(-upward / 2, upward / 2), upward], axis=-1)


@kernel
def _hold_up(bones: Array, feet: Array, qpos: Array, forces: Array, weight: float, torques: Array) -> None:
    """Fill `torques` with those that balance the forces and the legs' own weight. A foot is its link and its ball."""
    size = qpos.shape[1] - 1
    state, still = np.zeros(2 * size), np.zeros(size)
    for k in range(len(qpos)):
        from_mujoco(qpos[k], still, qpos[k, 3:FREE_QPOS], state)
        place(bones, state, qpos[k, 3:FREE_QPOS])
        row = np.zeros(size)
        for link in range(len(bones) - 1):
            add_slope(
                bones, link, point_on(bones, link, bones[link].centre), (0.0, 0.0, weight), bones[link].share, row
            )
        for foot in range(len(feet)):
            link = int(feet[foot, 0])
            add_slope(bones, link, point_on(bones, link, feet[foot, 1:]), vector(forces[k, foot]), -1.0, row)
        for j in range(torques.shape[1]):
            torques[k, j] = row[FREE_QVEL + j]
