"""The residuals of a window of knots in 3-D, with their slopes. Every array has a row for each knot."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from harness.judge.claims import LIMB_SHARE, PITCH_TOLERANCE
from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array
from harness.mechanics.physics import GRAVITY
from harness.mechanics.rotations import misalignment
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, Poses
from harness.search import weights as rules
from harness.search.spatial.goals import Goals
from harness.search.weights import Weights
from harness.sim.own_simulation import torque_ranges

STOP_ROOM, SPEED_ROOM = 0.04, 0.1  # rad that are kept from a stop, and the share that is kept from a speed limit
LANDING = 0.025  # s; a foot that would reach the ground sooner is landing
BRAKING = 0.015  # s ahead of a knot at which a joint is held against its stop, since it may be running into it
DIGGING = 0.2  # tolerances under the ground that a foot is asked to go, for each unit of stress on its touchdown
SWINGING_SOLE = 0.4  # of the weight on a standing sole's turn
Slope = Callable[[], Array]  # worked out only if it is wanted


class Residuals(NamedTuple):
    values: Array  # (knots, n)
    by_place: Slope | None = None  # (knots, n, nv)
    by_speed: Slope | None = None


class JointResiduals(NamedTuple):
    """One for each joint, which depends on that joint alone."""

    values: Array  # (knots, joints)
    by_angle: Array | float = 0.0
    by_speed: Array | float = 0.0
    by_input: Array | float = 0.0


class Costs:
    """What stays the same from one window to the next."""

    def __init__(self, question: SpatialQuestion, goals: Goals, motors: Array, gains: Array, peaks: Array) -> None:
        self.robot, self.motors, self.tolerance = question.robot, motors, question.conditions.tolerance
        self.goals, self.gains, self.peaks = goals, gains, peaks
        robot, (owners, offsets, _) = self.robot, self.robot.support
        self.bodies = np.concatenate([robot.foot_bodies, robot.foot_bodies[owners], goals.marked])
        self.points = np.concatenate([robot.foot_centres, robot.foot_centres[owners] + offsets, goals.marks])
        self.claims_limbs = question.plan.own_joints
        self.soles = np.flatnonzero([foot.is_sole for foot in robot.feet])
        self.fall_time = float(np.sqrt(robot.kinematics(robot.standing).com[2] / GRAVITY))  # of an inverted pendulum


class Window:
    """A motion over some knots, beside what is wanted there. The last knot stands for all that comes after."""

    def __init__(self, costs: Costs, weights: Weights, first: int, points: Array, poses: Poses) -> None:
        self._costs, self._weights, self._poses, self._robot = costs, weights, poses, costs.robot
        self._goals, nv = costs.goals.table[first : first + len(points)], costs.robot.model.nv
        self._errors, self._qvel, self._inputs = points[:, :nv], points[:, nv : 2 * nv], points[:, 2 * nv :]
        self._is_final = np.zeros((len(points), 1), bool)
        self._is_final[-1] = first + len(points) < len(costs.goals.table)
        self._stress, self._slack = self._goals["stress"], self._goals["slack"][:, None]
        feet, spheres = len(self._robot.feet), len(self._robot.support[0])
        placed = poses.points(costs.bodies, costs.points)
        self._feet, self._spheres, self._marks = np.split(placed, [feet, feet + spheres], axis=1)
        self.heights = np.vecdot(self._spheres, self._goals["normal"]) - self._goals["level"]

        self._dense = [*self._of_body(), *self._of_feet(), *self._of_ground(), *self._of_limbs(), *self._of_gaps()]
        self._of_joints = [*self._of_angles(), *self._of_torques()]

    def cost(self) -> float:
        """The first knot's state is given, and the last has no input."""
        values = np.concatenate([each.values[1:] for each in self._dense], axis=1)
        of_joints = np.array([each.values for each in self._of_joints])
        return float(np.vdot(values, values) + np.vdot(of_joints, of_joints))

    def quadratics(self) -> Array:
        """For each knot, J'J of its residuals, over its point and then a constant 1."""
        knots, nv, joints = len(self._goals), self._robot.model.nv, len(self._robot.joints)
        rows, at = np.zeros((knots, sum(each.values.shape[1] for each in self._dense), 2 * nv + 1)), 0
        for values, by_place, by_speed in self._dense:
            block, at = rows[:, at : at + values.shape[1]], at + values.shape[1]
            block[..., -1] = values
            if by_place:
                block[..., :nv] = by_place().reshape(knots, -1, nv)
            if by_speed:
                block[..., nv:-1] = by_speed().reshape(knots, -1, nv)
        dense, one = rows.mT @ rows, 2 * nv + joints
        whole = np.zeros((knots, one + 1, one + 1))
        whole[:, : 2 * nv, : 2 * nv], whole[:, one, one] = dense[:, :-1, :-1], dense[:, -1, -1]
        whole[:, one, : 2 * nv] = whole[:, : 2 * nv, one] = dense[:, -1, :-1]

        parts = np.zeros((knots, joints, len(self._of_joints), 4))
        for n, each in enumerate(self._of_joints):
            for column, part in enumerate((each.by_angle, each.by_speed, each.by_input, each.values)):
                parts[:, :, n, column] = part
        small = parts.mT @ parts
        places = np.arange(joints)[:, None] + (FREE_QVEL, nv + FREE_QVEL, 2 * nv)
        whole[:, places[:, :, None], places[:, None, :]] += small[..., :3, :3]
        whole[:, places, one] += small[..., :3, 3]
        whole[:, one, places] += small[..., :3, 3]
        return whole

    def _of_body(self) -> Iterator[Residuals]:
        weights, goals, jacobian, unit = self._weights, self._goals, self._poses.com_jacobian, 1 / self._costs.tolerance
        pose, rate = np.where(self._is_final, (weights.final_pose, weights.final_rate), (1, weights.rate)).T[..., None]
        error = (self._poses.com - goals["com"]) * unit
        drift = (np.vecdot(jacobian, self._qvel[:, None]) - goals["com_vel"]) * unit
        yield Residuals(pose * error, lambda: (unit * pose)[..., None] * jacobian)
        yield Residuals(rate * drift, None, lambda: (unit * rate)[..., None] * jacobian)
        if weights.capture:
            held, ahead = np.where(self._is_final, weights.final_capture, weights.capture), self._costs.fall_time
            level = (unit * held)[..., None] * jacobian[:, :2]
            yield Residuals(held * (error + ahead * drift)[:, :2], lambda: level, lambda: ahead * level)

        turn, turning = (
            self._errors[:, 3:FREE_QVEL] / PITCH_TOLERANCE,
            np.eye(3, jacobian.shape[2], 3) / PITCH_TOLERANCE,
        )
        spin = weights.spin * rate * (self._qvel - goals["qvel"])[:, 3:FREE_QVEL] / PITCH_TOLERANCE
        yield Residuals(weights.turn * pose * turn, lambda: weights.turn * pose[..., None] * turning)
        yield Residuals(spin, None, lambda: (weights.spin * rate)[..., None] * turning)
        yield self._kept_within(rules.COM, error[:, None], 1.0, lambda: unit * jacobian[:, None])
        yield self._kept_within(rules.PITCH, turn[:, None], 1.0, lambda: turning)

    def _of_feet(self) -> Iterator[Residuals]:
        weights, goals, robot, unit = self._weights, self._goals, self._robot, 1 / self._costs.tolerance
        jacobians = self._poses.jacobians(robot.movers[robot.foot_bodies], self._feet)
        held = unit * np.where(goals["planted"], weights.stance, weights.swing)[..., None]
        still = unit * weights.stance_rate * goals["standing"][..., None]
        sliding = np.vecdot(jacobians, self._qvel[:, None, None]) - goals["foot_vel"]
        yield Residuals(_flat(held * (self._feet - goals["foot"])), lambda: held[..., None] * jacobians)
        yield Residuals(_flat(still * sliding), None, lambda: still[..., None] * jacobians)
        error, room = (self._feet - goals["foothold"]) * unit, 1 + robot.foot_radius * unit
        yield self._kept_within(rules.FOOTHOLD, error, room, lambda: unit * jacobians, goals["standing"])
        if self._costs.claims_limbs:
            error, moved = (self._feet - goals["foot"]) * unit / LIMB_SHARE, jacobians * (unit / LIMB_SHARE)
            yield self._kept_within(rules.LIMB, error, 1.0, lambda: moved)

        # A ball that lands hard sinks until its shank touches too, which may be over before the next knot.
        normals = goals["normal"][:, np.searchsorted(robot.support[0], np.arange(len(robot.feet)))]
        rising = (normals[..., None, :] @ jacobians)[..., 0, :]
        falling = -np.vecdot(rising, self._qvel[:, None])
        lands = robot.least_of_each_foot(self.heights) < LANDING * falling
        stress = self._stress[:, rules.COLLISION, None]
        too_fast, slope = _hinge(falling - weights.fastest_landing / stress**2, 0.2)
        hard = weights.impact * stress * lands
        yield Residuals(hard * too_fast, None, lambda: -(hard * slope)[..., None] * rising)
        if len(soles := self._costs.soles):
            bodies = robot.foot_bodies[soles]
            level = weights.sole / PITCH_TOLERANCE * np.where(goals["planted"], 1, SWINGING_SOLE)[:, soles, None]
            turned = level * misalignment(self._poses.axes[:, bodies], goals["foot_axes"][:, soles])
            yield Residuals(_flat(turned), lambda: level[..., None] * self._poses.turn_jacobians(robot.movers[bodies]))

    def _of_ground(self) -> Iterator[Residuals]:
        """The lowest part of a standing foot touches it, and all of a swinging foot clears it."""
        weights, goals, robot, unit = self._weights, self._goals, self._robot, 1 / self._costs.tolerance
        owners, gaps = robot.support[0], self.heights * unit
        is_lowest = gaps == robot.least_of_each_foot(gaps)[:, owners]
        down = weights.touchdown * self._stress[:, rules.TOUCHDOWN, None] * goals["standing"][:, owners] * is_lowest
        up = weights.rule * self._stress[:, rules.SWING, None] * goals["swinging"][:, owners]
        missed, missing = _hinge(gaps + DIGGING * (self._stress[:, rules.TOUCHDOWN, None] - 1), 0.02)
        brushed, brushing = _barrier(-gaps, weights.lift, self._slack)
        slope, moved = unit * (down * missing - up * brushing), robot.movers[robot.foot_bodies[owners]]
        yield Residuals(
            down * missed + up * brushed,
            lambda: self._poses.slopes(moved, self._spheres, slope[..., None] * goals["normal"]),
        )

    def _of_limbs(self) -> Iterator[Residuals]:
        if len(marked := self._costs.goals.marked):
            unit, weight = 1 / self._costs.tolerance, self._weights.limb
            error = (self._marks - self._goals["mark"]) * unit
            jacobians = unit * self._poses.jacobians(self._robot.movers[marked], self._marks)
            yield Residuals(_flat(weight * error), lambda: weight * jacobians)
            yield self._kept_within(rules.LIMB, error / LIMB_SHARE, 1.0, lambda: jacobians / LIMB_SHARE)

    def _of_gaps(self) -> Iterator[Residuals]:
        goals, poses, unit = self._goals, self._poses, 1 / self._costs.tolerance
        if not (count := int((goals["gap_room"] > 0).sum(axis=1).max())):
            return
        bodies, normals, room = (
            goals["gap_bodies"][..., :count],
            goals["gap_normal"][:, :count],
            goals["gap_room"][:, :count],
        )
        one, other = (poses.points(bodies[:, k], goals["gap_points"][:, k, :count]) for k in range(2))
        weight = self._weights.collision * self._stress[:, rules.COLLISION, None] * (room > 0)
        value, slope = _barrier(-np.vecdot(one - other, normals) * unit, room.clip(0.01), self._slack)
        moved = self._robot.movers[bodies].astype(float)
        apart = -(unit * weight * slope)[..., None] * normals
        yield Residuals(weight * value, lambda: poses.slopes(moved[:, 0] - moved[:, 1], one, apart))

    def _of_angles(self) -> Iterator[JointResiduals]:
        weights, goals, motors = self._weights, self._goals, self._costs.motors
        errors, speeds = self._errors[:, FREE_QVEL:], self._qvel[:, FREE_QVEL:]
        yield JointResiduals(weights.angle * errors, weights.angle)
        yield JointResiduals(weights.joint_rate * (speeds - goals["qvel"][:, FREE_QVEL:]), 0.0, weights.joint_rate)
        angles = errors + goals["qpos"][:, FREE_QPOS:] + BRAKING * speeds
        above, below = (angles - motors["upper"]).clip(-1), (motors["lower"] - angles).clip(-1)
        weight = weights.stop * self._stress[:, rules.STOP, None] * self._stress[:, rules.RANGE, None]
        value, slope = _barrier(np.maximum(above, below), STOP_ROOM, 1.0)
        slope = weight * slope * np.where(above > below, 1, -1)
        yield JointResiduals(weight * value, slope, BRAKING * slope)
        if np.isfinite(motors["speed_limit"]).any():
            weight = weights.rule * self._stress[:, rules.SPEED, None]
            value, slope = _barrier(np.abs(speeds) / motors["speed_limit"] - 1, SPEED_ROOM, 1.0)
            yield JointResiduals(weight * value, 0.0, weight * slope * np.sign(speeds) / motors["speed_limit"])

    def _of_torques(self) -> Iterator[JointResiduals]:
        """At the start of each knot but the last."""
        weights, goals, (stiffness, damping) = self._weights, self._goals, self._costs.gains
        errors, speeds = self._errors[:, FREE_QVEL:], self._qvel[:, FREE_QVEL:]
        command = (
            goals["torque"] + self._inputs - stiffness * errors - damping * (speeds - goals["qvel"][:, FREE_QVEL:])
        )
        unit = np.append(np.ones(len(goals) - 1), 0.0)[:, None] / self._costs.peaks
        low, high = torque_ranges(self._costs.motors, speeds)
        over, rising = _hinge(np.maximum(command - high, low - command) / self._costs.peaks + 0.02, 0.1)
        way = np.where(2 * command > low + high, 1.0, -1.0)
        saturation = weights.saturation * unit * self._robot.is_powered
        for value, slope in (
            (weights.torque * unit * command, weights.torque * unit),
            (saturation * self._costs.peaks * over, saturation * rising * way),
        ):
            yield JointResiduals(value, -slope * stiffness, -slope * damping, slope)
        yield JointResiduals(weights.added * unit * self._inputs, 0.0, 0.0, weights.added * unit)

    def _kept_within(
        self, rule: int, errors: Array, room: Array | float, slopes: Slope, claimed: Array | float = 1.0
    ) -> Residuals:
        """A barrier on the length of each of `errors`, (knots, n, 3)."""
        lengths = np.sqrt(np.vecdot(errors, errors)) + 1e-12
        weight = self._weights.rule * self._stress[:, rule, None] * claimed
        value, slope = _barrier(lengths - room, self._weights.margin, self._slack)
        return Residuals(
            weight * value, lambda: ((weight * slope / lengths)[..., None] * errors)[..., None, :] @ slopes()
        )


def _flat(values: Array) -> Array:
    return values.reshape(len(values), -1)


def _hinge(excess: Array, width: Array | float) -> tuple[Array, Array]:
    """`weights.hinge`, and its slope."""
    rounded = np.sqrt(excess * excess + width * width)
    return (excess + rounded) / 2, (1 + excess / rounded) / 2


def _barrier(excess: Array, margin: Array | float, slack: Array | float) -> tuple[Array, Array]:
    """`weights.barrier`, and its slope."""
    value, slope = _hinge(excess + slack * margin, 0.5 * slack * margin)
    return value / np.sqrt(slack), slope / np.sqrt(slack)
