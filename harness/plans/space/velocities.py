"""A plan's velocities: the file's own where they agree with its positions, and otherwise differences."""

import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import apply, inverse, matrices, product
from harness.mechanics.trees import FREE_QVEL, QUAT, posed
from harness.plans.headings import speed_key
from harness.plans.motion import FileMotion
from harness.plans.reading import Reading
from harness.plans.rows import CONTRADICTS, ENOUGH_ROWS, mismatch
from harness.robots.spatial import SpatialRobot

AGREES = 0.35  # of the rms rate. Impacts account for less
FIRST_MOMENTS = 0.006  # s over which the start's rates are fitted, so that rounding in close rows does not show
EASE = 0.02  # m; a joint with a shorter lever on its foot is not asked to keep that still


def velocities(reading: Reading, motion: FileMotion, contact: Array, robot: SpatialRobot) -> tuple[Array, Array]:
    """`com_vel` and `qvel`, for a motion that has its `qpos`."""
    columns, time, qpos, used = reading.columns, reading.columns["t"], motion.qpos, []
    assert qpos is not None

    def from_file(what: str, readings: list[Array], positions: Array, limit: float = AGREES) -> Array | None:
        """Of the ways to read a rate, the one that agrees best with the positions, if any does."""
        # Integrators give a row the rate of the step before it, or of the step after it.
        misses = [min(mismatch(time, positions, rates, share) for share in (0.0, 0.5, 1.0)) for rates in readings]
        if min(misses) > limit and (limit == AGREES or len(time) >= ENOUGH_ROWS):
            reading.notes.append(f"the file's {what} is not used, since the positions do not change at that rate")
            return None
        used.append(what)
        return readings[int(np.argmin(misses))]

    quat = qpos[:, QUAT]
    trunk, base = matrices(quat), matrices(robot.base_pose(qpos)[1] if reading.from_joints else motion.quat)
    spin = 2 * product(inverse(quat), rates_of(time, quat))[:, 1:]
    qvel = np.column_stack([rates_of(time, qpos[:, :3]), spin, rates_of(time, qpos[:, QUAT.stop :])])
    com_vel, claimed = rates_of(time, motion.com), None

    # Velocities of a base may be in the world's frame or in its own, and headings seldom tell which.
    if all(f"base_w{axis}" in columns for axis in "xyz"):
        given, steps = reading.vector("base_w"), 2 * product(inverse(quat[:-1]), quat[1:])[:, 1:]
        turned = np.vstack([np.zeros(3), steps.cumsum(axis=0)])
        found = from_file("angular velocity", [apply(trunk.mT, given), apply(trunk.mT @ base, given)], turned)
        qvel[:, 3:FREE_QVEL] = spin if found is None else found
    if all(speed_key(name) in columns for name in robot.joints):
        given = np.column_stack([columns[speed_key(name)] for name in robot.joints])
        if (found := from_file("speed of the joints", [given], qpos[:, QUAT.stop :])) is not None:
            qvel[:, FREE_QVEL:] = found
    if all(f"com_v{axis}" in columns for axis in "xz"):
        claimed = from_file("velocity of the centre of mass", [reading.vector("com_v")], motion.com, CONTRADICTS)
    elif all(f"base_v{axis}" in columns for axis in "xz"):
        is_base = "base_x" in columns and (reading.from_joints or reading.selection.kind == "planar")
        given, place = reading.vector("base_v"), reading.vector("base_") if is_base else motion.com
        found = from_file("velocity of the base", [given, apply(base, given)], place)
        if found is not None and is_base:
            qvel[:, :3] += found - rates_of(time, place)
        claimed = None if is_base else found

    if claimed is not None or not reading.from_joints:
        com_vel = com_vel if claimed is None else claimed
        if "speed of the joints" not in used:
            qvel[0] = with_feet_still(qpos[0], qvel[0], com_vel[0], contact[0], robot)
        qvel[:, :3] += com_vel - robot.kinematics(qpos, qvel).com_vel
    own = f", but for the file's own {', '.join(used)}" if used else ""
    reading.notes.append(f"the robot starts at the first row. Velocities are differences of positions{own}")
    return com_vel, qvel


def rates_of(time: Array, values: Array) -> Array:
    """Central differences. The first row's are a parabola's, held to the sign and about the size of the first step."""
    rates = np.gradient(values, time, axis=0, edge_order=2 if len(time) > 2 else 1)
    if len(time) > 2:
        rows = max(int(np.searchsorted(time, FIRST_MOMENTS, side="right")), 3)
        fitted = np.polynomial.polynomial.polyfit(time[:rows], values[:rows] - values[0], 2)[1]
        step = (values[rows // 2] - values[0]) / time[rows // 2]
        rates[0] = fitted.clip(np.minimum(2 * step, 0), np.maximum(2 * step, 0))
    return np.asarray(rates)


def with_feet_still(qpos: Array, qvel: Array, com_vel: Array, standing: Array, robot: SpatialRobot) -> Array:
    """`qvel` with the least change to the legs that keeps the standing feet still while the body has this velocity."""
    pose = posed(robot.model, qpos[None])
    feet = pose.jacobians(robot.movers[robot.foot_bodies], pose.points(robot.foot_bodies, robot.foot_centres))[0]
    jacobian = np.vstack([*feet[standing], pose.com_jacobian[0]])
    lacking = np.append(np.zeros(3 * standing.sum()), com_vel) - jacobian @ qvel
    freedom = robot.movers[robot.foot_bodies[standing]].any(axis=0).astype(float)
    freedom[:3], freedom[3:FREE_QVEL] = 1.0, 0.0
    eased = jacobian * freedom @ jacobian.T + EASE**2 * np.eye(len(jacobian))
    changed = qvel + freedom * (jacobian.T @ np.linalg.solve(eased, lacking))
    changed[FREE_QVEL:] = changed[FREE_QVEL:].clip(-robot.motors["free_speed"], robot.motors["free_speed"])
    return np.asarray(changed)
