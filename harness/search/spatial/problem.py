"""The 3-D problem, with its compiled passes over a window of knots."""

import numpy as np

from harness.core.robot import State
from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.physics import STEPS_PER_TICK
from harness.mechanics.spatial_chains import FREE_QPOS, FREE_QVEL
from harness.robots.servo_gains import servo_gains
from harness.search.problem import TICKS_PER_KNOT, Motion, Problem, apply_policy
from harness.search.spatial.costs import (
    Terms,
    effort_residuals,
    force_residuals,
    impact_residuals,
    most_residuals,
    state_residuals,
)
from harness.search.spatial.goals import tabulate
from harness.search.spatial.model import FORCES, Engine, Models, knot_slopes, limited, sample_type, step_knot
from harness.search.spatial.shapes import read_shapes
from harness.search.spatial.skeleton import from_mujoco, place, read_bones
from harness.search.weights import Weights
from harness.sim.stepping import motor_table

SERVO = 1.0, 1 / 45  # its stiffness and lag, as `servo_gains` takes them
GRIP = 0.8  # of the ground's friction, that is counted on
STRONG = 0.7  # of weight times leg length. Torque is weighed as if no motor had more, or strong ones would stamp
USUAL = Weights(final_rate=0.2, joint_rate=0.03, torque=0.3, lift=0.2, cone=2.0, impact=1.5)
# Work, in steps of the true scene. The optimiser's own are cheaper, since they have only the feet's shapes.
RUNNING, EXPANDING, DIFFERENTIATING = TICKS_PER_KNOT * STEPS_PER_TICK, 2, 30


class SpatialProblem(Problem):
    """Derivatives are taken on `threads` threads, and the result is the same on any number."""

    good_enough = 30.0

    def __init__(self, question: SpatialQuestion, threads: int = 1) -> None:
        robot, tolerance, motors = question.robot, question.conditions.tolerance, question.motors
        joints, bones, still = len(robot.joints), read_bones(robot.model), np.zeros(robot.model.nv)
        self._states, self._sample = 2 * len(still), sample_type(joints)
        self.question = question
        self.usual = self.weights = USUAL._replace(friction=GRIP * question.conditions.friction)
        self.outputs, self.differentiated = self._sample.itemsize // 8, self._states + FORCES
        strongest = STRONG * robot.weight * robot.leg_length
        self.peaks = np.maximum(motors["torque_max"], -motors["torque_min"]).clip(max=strongest)
        self.gains = servo_gains(robot, *SERVO, robot.standing)
        self.goals = tabulate(question, bones, self.gains)

        standing, state = robot.standing.copy(), np.zeros(self._states)
        from_mujoco(standing, still, standing[3:FREE_QPOS], state)
        place(bones, state, standing[3:FREE_QPOS])
        shapes, ground = read_shapes(robot, bones), question.terrain.arrays
        servo = motor_table(motors), self.peaks, self.gains
        self._terms = Terms(bones, shapes, ground, *servo, self.goals, self.usual, tolerance, robot.weight / 2)
        self._models = Models(question.scene, [leg.foot for leg in robot.legs], threads)
        self._rows = np.zeros((most_residuals(shapes, joints), self._states + joints + 1))
        self._sent = np.full((len(self.goals) * TICKS_PER_KNOT + 1, joints), np.nan)  # in the tick before each

        of_body = np.repeat([tolerance, 0.2], 3)
        self.units = np.hstack([of_body, [0.6] * joints, 10 * of_body, [10.0] * joints, self.peaks])
        lengths = np.hstack([[robot.leg_length] * 3, np.ones(3 + joints)])
        self.stale_at = np.hstack([0.1 * lengths, 4.0 * lengths, 0.3 * self.peaks])

    @property
    def lenient(self) -> Weights:
        return self.usual._replace(rule=0.3, stance=0.3, touchdown=2.0, torque=1.0, joint_rate=0.06)

    def state_at(self, knot: int, state: State) -> Array:
        values = np.empty(self._states)
        from_mujoco(state.qpos, state.qvel, self.goals["facing"][knot], values)
        return values

    def torque(self, knot: int, tick: int, added: Array, state: State) -> Array:
        """It changes no faster than in the optimiser's model."""
        command, now = super().torque(knot, tick, added, state), knot * TICKS_PER_KNOT + tick
        _limit(self._terms.motors, self.peaks, command, self._sent[now], state.qvel)
        self._sent[now + 1] = command
        return command

    def roll_out(self, old: Motion, new: Motion, first: int, end: int, step: float, most: float) -> tuple[float, int]:
        terms = self._terms._replace(weights=self.weights)
        self._models.engine.ctrl[:] = self._sent[first * TICKS_PER_KNOT]
        samples = self._samples(new.outcomes)
        cost, knots = _roll_out(
            terms, self._models.engine, old, new.points, samples, self._rows, first, end, step, most
        )
        return cost, knots * RUNNING

    def linearise(self, motion: Motion, first: int, fresh: Array, slopes: Array, costs: Array) -> int:
        knots = first + np.flatnonzero(fresh)
        samples = self._samples(motion.outcomes)[knots]
        by_state, by_torque = self._models.differentiate(samples)
        for i, knot in enumerate(knots):
            knot_slopes(by_state[i], by_torque[i], samples["passed"][i], self.gains, slopes[knot % len(slopes)])
        terms = self._terms._replace(weights=self.weights)
        _expand_costs(
            terms, motion.points, self._samples(motion.outcomes), first, len(fresh), slopes, self._rows, costs
        )
        return EXPANDING * len(fresh) + DIFFERENTIATING * len(knots)

    def touching(self, outcomes: Array) -> Array:
        return np.asarray(self._samples(outcomes)["touching"] > 0)

    def _samples(self, outcomes: Array) -> Array:
        return outcomes.view(self._sample)[:, 0]


@kernel
def _limit(motors: Array, peaks: Array, command: Array, last: Array, qvel: Array) -> None:
    for j in range(len(command)):
        command[j] = limited(motors, peaks, j, command[j], last[j], qvel[FREE_QVEL + j])


@kernel
def _roll_out(
    terms: Terms,
    engine: Engine,
    old: Motion,
    points: Array,
    samples: Array,
    rows: Array,
    first: int,
    end: int,
    step: float,
    most: float,
) -> tuple[float, int]:
    cost = 0.0
    place(terms.bones, points[first], terms.goals[first].facing)
    for k in range(first, end):
        apply_policy(old, k, step, points[k])
        if not step_knot(terms, engine, k, points[k], points[k + 1], samples[k]):
            return np.inf, k + 1 - first
        count = _through_knot(terms, k, points[k], samples[k], rows[:0], rows, 0)
        count += state_residuals(terms, k + 1, points[k + 1], k + 1 == end < len(terms.goals) - 1, rows[count:])
        for n in range(count):
            cost += rows[n, -1] ** 2
        if not cost <= most:
            return np.inf, k + 1 - first
    return cost, end - first


@kernel
def _expand_costs(
    terms: Terms, points: Array, samples: Array, first: int, knots: int, slopes: Array, rows: Array, costs: Array
) -> None:
    for k in range(first, first + knots):
        is_last = k == first + knots - 1
        count = state_residuals(terms, k, points[k], is_last and k < len(terms.goals) - 1, rows)
        if not is_last:
            count = _through_knot(terms, k, points[k], samples[k], slopes[k % len(slopes), -FORCES:], rows, count)
        np.dot(rows[:count].T, rows[:count], costs[k % len(costs)])


@kernel
def _through_knot(terms: Terms, k: int, point: Array, sample: np.void, slopes: Array, rows: Array, count: int) -> int:
    count = impact_residuals(terms, k, sample["sunk"], rows, count)
    count = force_residuals(terms, k, sample["force"], slopes, rows, count)
    return effort_residuals(terms, k, point, rows, count)
