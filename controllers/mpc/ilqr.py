"""The compiled passes of iterative LQR (Li and Todorov 2004) over a window of knots.

A *point* is a knot's state followed by its input. An *outcome* is the next state followed by the feet's forces.
"""

from typing import NamedTuple

import numpy as np

from controllers.mpc.costs import Weights, effort_residuals, state_residuals
from controllers.mpc.model import NUDGE, Body, Engine, differentiate, step_knot
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.linear import solve_in_place


class Problem(NamedTuple):
    body: Body
    weights: Weights
    goals: Array
    gains: Array
    state_terms: int
    effort_terms: int


class Motion(NamedTuple):
    """A row for each knot."""

    points: Array
    outcomes: Array
    policy: Array  # (knots, inputs, states + 1): feedback gains, and then the step that the last pass proposed


@kernel
def roll_out(
    problem: Problem, engine: Engine, old: Motion, new: Motion, first: int, end: int, step: float, most: float
) -> tuple[float, int]:
    """Run `old`'s policy from the state in `new.points[first]`.

    Returns the cost, which is infinite once it passes `most`, and the number of knots that were run.
    """
    body, states = problem.body, old.policy.shape[2] - 1
    on_state, on_effort, cost = np.empty(problem.state_terms), np.empty(problem.effort_terms), 0.0
    for k in range(first, end):
        point, outcome, goal = new.points[k], new.outcomes[k], problem.goals[k]
        for j in range(old.policy.shape[1]):
            point[states + j] = old.points[k, states + j] + step * old.policy[k, j, states]
            for i in range(states):
                point[states + j] += old.policy[k, j, i] * (point[i] - old.points[k, i])
        if not step_knot(engine, body, problem.gains, goal, point, outcome):
            return np.inf, k + 1 - first
        for i in range(states):
            new.points[k + 1, i] = outcome[i]
        effort_residuals(body, problem.weights, problem.gains, goal, point, outcome[states:], on_effort)
        state_residuals(
            body, problem.weights, problem.goals[k + 1], outcome, k + 1 == end < len(problem.goals) - 1, on_state
        )
        cost += _squares(on_state) + _squares(on_effort)
        if not cost <= most:
            return np.inf, k + 1 - first
    return cost, end - first


@kernel
def linearise(
    problem: Problem, engine: Engine, motion: Motion, first: int, fresh: Array, slopes: Array, costs: Array
) -> None:
    """For a knot from `first` on for each of `fresh`, fill the ring `costs`, and where it is true the ring `slopes`."""
    for i in range(len(fresh)):
        k, slot = first + i, (first + i) % len(slopes)
        if fresh[i]:
            differentiate(engine, problem.body, problem.gains, problem.goals[k], motion.points[k], slopes[slot])
        _expand_cost(problem, motion, k, i == len(fresh) - 1, slopes[slot], costs[slot])


@kernel
def _expand_cost(problem: Problem, motion: Motion, k: int, last: bool, slopes: Array, cost: Array) -> None:
    """J'J of the knot's residuals, over its point and then a constant 1."""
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


@kernel
def sweep_back(slopes: Array, costs: Array, damping: Array, policy: Array, first: int, end: int) -> float:
    """The Riccati recursion, which fills `policy` and returns the fall in cost that it expects.

    `slopes` and `costs` are rings. `damping` is the price of moving each part of a point.
    """
    inputs, states = policy.shape[1], policy.shape[2] - 1
    one = states + inputs
    kept = np.arange(states + 1)
    kept[states] = one
    value, dynamics = np.zeros((states + 1, states + 1)), np.zeros((states + 1, one + 1))
    curvature, sides, gain = np.empty((inputs, inputs)), np.empty((inputs, states + 1)), 0.0
    dynamics[states, one] = 1.0
    for k in range(end, first - 1, -1):
        for i in range(states):
            for j in range(one):
                dynamics[i, j] = slopes[k % len(slopes), i, j]
        total = np.dot(dynamics.T, np.dot(value, dynamics))
        for i in range(one + 1):
            for j in range(one + 1):
                total[i, j] += costs[k % len(costs), i, j]
            if i < one:
                total[i, i] += damping[i]
        for i in range(inputs):
            for j in range(inputs):
                curvature[i, j] = total[states + i, states + j]
            for j in range(states + 1):
                sides[i, j] = -total[states + i, kept[j]]
        solve_in_place(curvature, sides)
        for i in range(states + 1):
            for j in range(i + 1):
                entry = total[kept[i], kept[j]]
                for m in range(inputs):
                    entry += total[kept[i], states + m] * sides[m, j]
                value[i, j] = value[j, i] = entry
        if k < end:
            for i in range(inputs):
                gain -= total[one, states + i] * sides[i, states]
                for j in range(states + 1):
                    policy[k, i, j] = sides[i, j]
    return gain


@kernel
def _squares(values: Array) -> float:
    total = 0.0
    for value in values:
        total += value * value
    return total
