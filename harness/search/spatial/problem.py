"""The 3-D problem, for a robot of any build. A state is the pose's error from the reference, and then `qvel`."""

import mujoco
import numpy as np
from scipy.linalg.lapack import dposv

from harness.core.robot import State
from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK, GRAVITY, STEPS_PER_TICK
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, Poses
from harness.robots.servo_gains import felt_inertias, servo_gains
from harness.search.problem import Motion, Pacing, Problem
from harness.search.spatial.costs import Costs, Window
from harness.search.spatial.goals import Goals
from harness.search.spatial.model import MARGIN, Models
from harness.search.spatial.reference import Reference
from harness.search.weights import Weights

TICKS = 10  # in a knot
VIOLENT = 4 * GRAVITY  # of the centre of mass
# A robot on two feet must look further ahead, since it cannot catch itself in one step.
STEADY = Pacing(TICKS, 14, 5, 1, (8, 30), (12, 24), 12, 3, 12, plain_work=15)
BALANCING = Pacing(TICKS, 28, 6, 1, (8, 36), (20, 36), 16, 3, 12, plain_work=15)
USUAL = Weights(final_rate=0.2, joint_rate=0.06, torque=0.3, lift=0.2, sole=0.5, limb=0.15, angle=0.5, added=0.7)
USUAL = USUAL._replace(impact=1.5, fastest_landing=1.0)
OF_BALANCE = {"capture": 0.7, "final_capture": 7.0}
SERVO = 0.7, 1 / 30  # its stiffness and lag, as `servo_gains` takes them
STRONG = 0.7  # of weight times leg length. Torque is weighed as if no motor had more, or strong ones would stamp
STEEPEST = 0.3  # of its peak, by which a torque changes in one tick at most
# A placeholder's torque would only make the stepping diverge, so no more is used than weight times leg length times
# this, or in an arm, than gives this acceleration.
MOST_IN_A_LEG, MOST_IN_AN_ARM = 3.0, 1e4  # the second in rad/s^2
ASTRAY = 0.15  # leg lengths from the reference, where a robot is on its way to a fall
DIFFERENTIATING = 30  # the work of a knot's slopes, in physics steps


def knot_times(question: SpatialQuestion) -> Array:
    """Up to the first that is at or past the plan's end. A violent plan gets twice as many."""
    step = TICKS * CONTROL_TICK
    com = question.plan.resample(np.linspace(0, question.duration, max(round(question.duration / step), 2) + 1)).com
    if np.linalg.norm(np.diff(com, 2, axis=0), axis=1).max() > VIOLENT * step**2:
        step /= 2
    return step * np.arange(max(int(np.ceil(question.duration / step - 1e-9)), 1) + 1)


def _usable_motors(question: SpatialQuestion) -> Array:
    robot, motors = question.robot, question.motors.copy()
    most = np.full(len(motors), MOST_IN_A_LEG * robot.weight * robot.leg_length)
    in_arms = ~robot.movers[robot.foot_bodies, FREE_QVEL:].any(axis=0)
    most[in_arms] = np.minimum(most, MOST_IN_AN_ARM * felt_inertias(robot, robot.standing))[in_arms]
    motors["torque_min"], motors["torque_max"] = motors["torque_min"].clip(-most), motors["torque_max"].clip(max=most)
    return motors


class SpatialProblem(Problem):
    question: SpatialQuestion
    good_enough = 30.0

    def __init__(self, question: SpatialQuestion, reference: Reference, **changes: float) -> None:
        """`changes` are to the usual weights."""
        robot, tolerance, motors = question.robot, question.conditions.tolerance, _usable_motors(question)
        self._limits = motors["torque_min"], motors["torque_max"]
        self.question, self._nv, joints = question, robot.model.nv, len(robot.joints)
        ticks = round(reference.plan.time[1] / CONTROL_TICK)
        self.pacing = (BALANCING if robot.must_balance else STEADY).with_knots_of(ticks)
        self.usual = self.weights = USUAL._replace(**(OF_BALANCE if robot.must_balance else {}))._replace(**changes)
        strongest = STRONG * robot.weight * robot.leg_length
        peaks = np.maximum(motors["torque_max"], -motors["torque_min"]).clip(max=strongest)
        self.peaks = np.where(robot.is_powered, peaks, strongest)
        self.gains = servo_gains(robot, *SERVO, robot.standing)
        goals = Goals(question, reference, self.gains)
        self.goals, self._costs = goals.table, Costs(question, goals, motors, self.gains, self.peaks)
        self._qpos, self._servo = self.goals["qpos"].copy(), self.goals["servo"].copy()
        self._ramps = np.diff(self._servo, axis=0) / self.pacing.knot
        self._models = Models(question, motors, self.gains, goals.pairs, ticks)
        self._sent = np.full((len(self.goals), joints), np.nan)  # in the tick before each knot
        self._command = self._sent[0]
        self._last: tuple[int, Array, Weights, Window] | None = None  # the window that was run last

        # An outcome is the state and the drive halfway through the knot, and then which spheres touch the ground.
        self._halfway = robot.model.nq + self._nv + joints
        self.outputs, self.differentiated = self._halfway + len(robot.support[0]), 2 * self._nv
        of_body = np.repeat([tolerance, 0.2], 3)
        self.units = np.hstack([of_body, [0.6] * joints, 10 * of_body, [10.0] * joints, self.peaks])
        lengths = np.hstack([[robot.leg_length] * 3, np.ones(3 + joints)])
        self.stale_at = np.hstack([0.1 * lengths, 4.0 * lengths, 0.3 * self.peaks])

    def state_at(self, knot: int, state: State) -> Array:
        values = np.concatenate([state.qvel, state.qvel])
        mujoco.mj_differentiatePos(self._models.model, values[: self._nv], 1.0, self._qpos[knot], state.qpos)
        return values

    def torque(self, knot: int, tick: int, added: Array, state: State) -> Array:
        stiffness, damping = self.gains
        drive = added + self._servo[knot] + tick * CONTROL_TICK * self._ramps[knot]
        command = drive - stiffness * state.qpos[FREE_QPOS:] - damping * state.qvel[FREE_QVEL:]
        last, most = self._command if tick else self._sent[knot], STEEPEST * self.peaks
        low, high = np.fmax(self._limits[0], last - most), np.fmin(self._limits[1], last + most)
        self._command = self._sent[knot + 1] = np.minimum(np.maximum(command, low), high)
        return self._command

    def is_astray(self, knot: int, state: State) -> bool:
        return bool(np.linalg.norm(state.qpos[:3] - self._qpos[knot, :3]) > ASTRAY * self.question.robot.leg_length)

    def roll_out(self, old: Motion, new: Motion, first: int, end: int, step: float, most: float) -> tuple[float, int]:
        model, data, nv, states = self._models.model, self._models.data, self._nv, 2 * self._nv
        poses, work = (
            Poses.empty(self.question.robot.model, end + 1 - first),
            (end - first) * self.pacing.ticks_per_knot * STEPS_PER_TICK // 2,
        )
        self._set_state(first, new.points[first])
        steps = old.points[first:end, states:] + step * old.policy[first:end, :, -1]
        for k in range(first, end):
            point, after = new.points[k], new.points[k + 1]
            poses.fill(k - first, model, data)
            point[states:] = steps[k - first] + old.policy[k, :, :-1] @ (point[:states] - old.points[k, :states])
            halfway = new.outcomes[k, : self._halfway]
            if not self._models.run_knot(self._servo[k] + point[states:], self._ramps[k], halfway):
                return np.inf, work
            mujoco.mj_differentiatePos(model, after[:nv], 1.0, self._qpos[k + 1], data.qpos)
            after[nv:states] = data.qvel
        poses.fill(end - first, model, data)
        points = new.points[first : end + 1].copy()
        window = Window(self._costs, self.weights, first, points, poses)
        new.outcomes[first:end, self._halfway :] = window.heights[:-1] + window.heights[1:] < 2 * MARGIN
        self._last = first, points, self.weights, window
        return window.cost(), work

    def linearise(self, motion: Motion, first: int, fresh: Array, slopes: Array, costs: Array) -> int:
        knots = first + np.arange(len(fresh))
        costs[knots % len(costs)] = self._window(first, motion.points[knots]).quadratics()
        if fresh.any():
            slopes[knots[fresh] % len(slopes)] = self._models.slopes(motion.outcomes[knots[fresh], : self._halfway])
        return 2 * len(fresh) + DIFFERENTIATING * int(fresh.sum())

    def sweep_back(self, slopes: Array, costs: Array, damping: Array, policy: Array, first: int, end: int) -> float:
        """By BLAS, which is quicker than the compiled loops for a robot of this size, and needs no compiling."""
        states, one, gain = 2 * self._nv, len(damping), 0.0
        dynamics, inputs = np.zeros((states + 1, one + 1)), slice(states, one)
        dynamics[states, one] = 1.0
        value, kept = np.zeros((states + 1, states + 1)), np.append(np.arange(states), one)
        for k in range(end, first - 1, -1):
            dynamics[:states, :one] = slopes[k % len(slopes)]
            total = dynamics.T @ (value @ dynamics) + costs[k % len(costs)]
            total.reshape(-1)[: -1 : one + 2] += damping
            columns = total.take(kept, axis=1)
            _, solved, failed = dposv(total[inputs, inputs], columns[inputs])
            if failed:
                return np.nan
            value = columns.take(kept, axis=0) - columns[inputs].T @ solved
            value = (value + value.T) / 2
            if k < end:
                policy[k], gain = -solved, gain + columns[inputs, -1] @ solved[:, -1]
        return float(gain)

    def touching(self, outcomes: Array) -> Array:
        return np.asarray(outcomes[:, self._halfway :] > 0)

    def _set_state(self, knot: int, point: Array) -> None:
        model, data = self._models.model, self._models.data
        data.qpos, data.qvel, data.qacc_warmstart = self._qpos[knot], point[self._nv : 2 * self._nv], 0.0
        mujoco.mj_integratePos(model, data.qpos, point[: self._nv], 1.0)

    def _window(self, first: int, points: Array) -> Window:
        """Mostly it is the one that was just run."""
        if self._last is not None:
            began, run, weights, window = self._last
            if began == first and weights is self.weights and np.array_equal(run[:-1], points[:-1]):
                return window
        poses = Poses.empty(self.question.robot.model, len(points))
        for k, point in enumerate(points):
            self._set_state(first + k, point)
            poses.fill(k, self._models.model, self._models.data)
        return Window(self._costs, self.weights, first, points, poses)
