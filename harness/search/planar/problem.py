"""The planar problem, with its compiled passes over a window of knots."""

from typing import NamedTuple

import numpy as np

from harness.core.robot import State
from harness.judge.question import PlanarQuestion
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import GROUND_FRICTION, STEPS_PER_TICK
from harness.search.planar.costs import effort_residuals, effort_terms, state_residuals, state_terms
from harness.search.planar.goals import tabulate
from harness.search.planar.model import FOOT_OUTPUTS, NUDGE, Body, Engine, Model, describe, differentiate, step_knot
from harness.search.problem import TICKS_PER_KNOT, Motion, Problem, apply_policy
from harness.search.weights import Weights, squares

COARSE_STEPS = 4  # for a knot's derivatives: the fewest that leave the contacts as stiff as they are
LEAK = 0.2
COSTING, LINEARISING = 2, 7  # the work of a knot's cost, and of that cost's derivatives


class _Terms(NamedTuple):
    """The problem, as compiled code needs it."""

    body: Body
    weights: Weights
    goals: Array
    gains: Array
    state_terms: int
    effort_terms: int


class PlanarProblem(Problem):
    """For `duration` seconds. Past its end, the plan stands still."""

    def __init__(self, question: PlanarQuestion, duration: float) -> None:
        task, robot, friction = question.task, question.task.robot, question.conditions.friction
        self.question, (self.goals, self.gains) = question, tabulate(task, question.plan, duration)
        self.body = body = describe(robot, task.terrain, task.start.qpos, question.conditions.tolerance)
        self.usual = self.weights = Weights(friction=Weights().friction * (friction / GROUND_FRICTION))
        self._counts = state_terms(body), effort_terms(body)
        self._exact = Model(task, friction, TICKS_PER_KNOT * STEPS_PER_TICK, STEPS_PER_TICK)
        self._coarse = Model(task, friction, COARSE_STEPS, 1, leak=LEAK)

        inputs, self._states = len(robot.joints), 2 * len(robot.links)
        self.outputs, self.peaks = self._states + FOOT_OUTPUTS * len(robot.feet), robot.links["torque_max"][ROOT:]
        self.differentiated = self.outputs
        of_body = np.array([body.tolerance, body.tolerance, 0.2])
        self.units = np.hstack([of_body, [0.6] * inputs, 10 * of_body, [10.0] * inputs, self.peaks])
        lengths = np.hstack([robot.leg_length, robot.leg_length, np.ones(inputs + 1)])
        self.stale_at = np.hstack([0.05 * lengths, 2.0 * lengths, 0.1 * self.peaks])

    def state_at(self, knot: int, state: State) -> Array:
        return np.concatenate([state.qpos, state.qvel])

    def roll_out(self, old: Motion, new: Motion, first: int, end: int, step: float, most: float) -> tuple[float, int]:
        cost, knots = _roll_out(self._terms(), self._exact.engine, old, new, first, end, step, most)
        return cost, knots * (self._exact.engine.steps + COSTING)

    def linearise(self, motion: Motion, first: int, fresh: Array, slopes: Array, costs: Array) -> int:
        _linearise(self._terms(), self._coarse.engine, motion, first, fresh, slopes, costs)
        return LINEARISING * len(fresh) + int(fresh.sum()) * (len(self.units) + 1) * COARSE_STEPS

    def touching(self, outcomes: Array) -> Array:
        return np.asarray(outcomes[:, self._states + 1 :: FOOT_OUTPUTS] != 0)

    def _terms(self) -> _Terms:
        return _Terms(self.body, self.weights, self.goals, self.gains, *self._counts)


@kernel
def _roll_out(
    problem: _Terms, engine: Engine, old: Motion, new: Motion, first: int, end: int, step: float, most: float
) -> tuple[float, int]:
    body, states = problem.body, old.policy.shape[2] - 1
    on_state, on_effort, cost = np.empty(problem.state_terms), np.empty(problem.effort_terms), 0.0
    for k in range(first, end):
        point, outcome, goal = new.points[k], new.outcomes[k], problem.goals[k]
        apply_policy(old, k, step, point)
        if not step_knot(engine, body, problem.gains, goal, point, outcome):
            return np.inf, k + 1 - first
        for i in range(states):
            new.points[k + 1, i] = outcome[i]
        effort_residuals(body, problem.weights, problem.gains, goal, point, outcome[states:], on_effort)
        state_residuals(
            body, problem.weights, problem.goals[k + 1], outcome, k + 1 == end < len(problem.goals) - 1, on_state
        )
        cost += squares(on_state) + squares(on_effort)
        if not cost <= most:
            return np.inf, k + 1 - first
    return cost, end - first


@kernel
def _linearise(
    problem: _Terms, engine: Engine, motion: Motion, first: int, fresh: Array, slopes: Array, costs: Array
) -> None:
    for i in range(len(fresh)):
        k, slot = first + i, (first + i) % len(slopes)
        if fresh[i]:
            differentiate(engine, problem.body, problem.gains, problem.goals[k], motion.points[k], slopes[slot])
        _expand_cost(problem, motion, k, i == len(fresh) - 1, slopes[slot], costs[slot])


@kernel
def _expand_cost(problem: _Terms, motion: Motion, k: int, last: bool, slopes: Array, cost: Array) -> None:
    body, weights, goal, states = problem.body, problem.weights, problem.goals[k], motion.policy.shape[2] - 1
    point, forces, split = motion.points[k].copy(), motion.outcomes[k, states:].copy(), problem.state_terms
    jacobian = np.zeros((len(point) + 1, split + problem.effort_terms))
    for column in range(len(point), -1, -1):
        terms = jacobian[column]
        if column < len(point):
            point[column] += NUDGE
            for i in range(len(forces)):
                forces[i] = motion.outcomes[k, states + i] + NUDGE * slopes[states + i, column]
        on_state = column < states or column == len(point)
        if on_state:
            state_residuals(body, weights, goal, point, last and k < len(problem.goals) - 1, terms[:split])
        if not last:
            effort_residuals(body, weights, problem.gains, goal, point, forces, terms[split:])
        if column < len(point):
            point[column] = motion.points[k, column]
            for i in range(0 if on_state else split, len(terms)):
                terms[i] = (terms[i] - jacobian[-1, i]) / NUDGE
    np.dot(jacobian, jacobian.T, cost)
