"""Improves the motion over a window of knots, and keeps count of the work."""

import numpy as np

from controllers.mpc.costs import Weights, effort_terms, state_terms
from controllers.mpc.estimate import reconcile
from controllers.mpc.goals import TICKS_PER_KNOT, tabulate
from controllers.mpc.ilqr import Motion, Problem, linearise, roll_out, sweep_back
from controllers.mpc.model import FOOT_OUTPUTS, Model, describe
from harness.core.plan import Plan
from harness.core.robot import State
from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import STEPS_PER_TICK

COARSE_STEPS = 4  # for a knot's derivatives: the fewest that leave the contacts as stiff as they are
LEAK = 0.2
STEP_SIZES = {1.0: 0.5, 0.4: 1.0, 0.12: 2.0}  # shares of a step to try, each with its factor on the damping
REFUSED = 4.0  # that factor if none lowers the cost
LEAST_DAMPING, FIRST_DAMPING, MOST_DAMPING = 0.1, 1.0, 1e3
UPSET, UPSET_ITERATIONS = 5.0, 6  # a window whose cost has grown so many times gets at least this many
SETTLED = 0.02  # share of the cost that a step must promise
# The work of a knot's cost, its derivatives and its Riccati step, in physics steps.
COSTING, LINEARISING, SWEEPING = 2, 7, 2


class Optimiser:
    """Holds one motion for `duration` seconds: a state, an input and a feedback law at each knot."""

    def __init__(self, task: Task, plan: Plan, duration: float, longest_window: int) -> None:
        robot = task.robot
        goals, body = tabulate(task, plan, duration), describe(robot, task.terrain, task.start.qpos)
        self.goals, self._gains, self._drive = goals.table, goals.gains, goals.table["drive"]
        self._problem = Problem(body, Weights(), goals.table, goals.gains, state_terms(body), effort_terms(body))
        self._exact = Model(task, TICKS_PER_KNOT * STEPS_PER_TICK, STEPS_PER_TICK)
        self._coarse = Model(task, COARSE_STEPS, 1, leak=LEAK)
        self.knots = len(self.goals) - 1
        self._cost = 0.0  # of the last window
        self.work = 0  # in physics steps

        inputs, rows = len(robot.joints), len(self.goals)
        self._states = states = 2 * len(robot.links)
        width, outputs = states + inputs, states + FOOT_OUTPUTS * len(robot.feet)
        self.motion = Motion(np.zeros((rows, width)), np.zeros((rows, outputs)), np.zeros((rows, inputs, states + 1)))
        self._trial = Motion(np.zeros((rows, width)), np.zeros((rows, outputs)), self.motion.policy)
        ring = longest_window + 1
        self._slopes, self._costs = np.zeros((ring, outputs, width)), np.zeros((ring, width + 1, width + 1))
        self._taken_at, self._touching = np.full((ring, width), np.inf), np.zeros((ring, len(robot.feet)), bool)
        self._taken_for = np.full(ring, -1)

        # A unit of change in each part of a point. Damping the states, and not only the inputs, keeps the feedback
        # strong when steps must be short.
        self._peaks, body_units = robot.links["torque_max"][ROOT:], [body.tolerance, body.tolerance, 0.2]
        units = np.hstack([body_units, [0.6] * inputs, 10 * np.array(body_units), [10.0] * inputs, self._peaks])
        self._price, self._damping = units**-2.0, FIRST_DAMPING
        lengths = np.hstack([robot.leg_length, robot.leg_length, np.ones(inputs + 1)])
        self._stale_at = np.hstack([0.05 * lengths, 2.0 * lengths, 0.1 * self._peaks])

    def improve(self, first: int, end: int, state: State, iterations: int) -> None:
        """Optimise the knots from `first` to `end`, starting at `state`."""
        self._trial.points[first, : self._states] = np.concatenate([state.qpos, state.qvel])
        cost = self._try(first, end, 0.0, np.inf)
        if cost > UPSET * (self._cost + 1.0):
            cost, iterations = self._start_again(first, end, cost), max(iterations, UPSET_ITERATIONS)
        self._cost = self._descend(first, end, cost, iterations)

    def _start_again(self, first: int, end: int, cost: float) -> float:
        """Far from the motion that it was made for, a feedback law can do worse than none. Keep the best guess."""
        window = slice(first, end + 1)
        for kept in (1.0, 0.0):  # of the inputs
            saved = [part[window].copy() for part in self.motion]
            self.forget(first, end, kept * self.motion.points[first:end, self._states :] / self._peaks)
            if (found := self._try(first, end, 0.0, cost)) < cost:
                cost = found
            else:
                for part, values in zip(self.motion, saved, strict=True):
                    part[window] = values
        return cost

    def _descend(self, first: int, end: int, cost: float, iterations: int) -> float:
        moved = True
        for _ in range(iterations if np.isfinite(cost) else 0):
            if moved:
                self._linearise(first, end)
            promise = sweep_back(self._slopes, self._costs, self._damping * self._price, self.motion.policy, first, end)
            self.work += SWEEPING * (end - first)
            moved, factor = False, REFUSED
            if promise < SETTLED * cost:
                if self._damping <= FIRST_DAMPING:
                    break
                factor = 0.1
            else:
                for step in STEP_SIZES:
                    if moved := (found := self._try(first, end, step, cost)) < cost:
                        cost, factor = found, STEP_SIZES[step]
                        break
            self._damping = min(max(self._damping * factor, LEAST_DAMPING), MOST_DAMPING)
        return cost

    def restyle(self, weights: Weights) -> None:
        self._problem, self._damping = self._problem._replace(weights=weights), FIRST_DAMPING

    def forget(self, first: int, end: int, shares: Array | float = 0.0) -> None:
        """Go back to the plain servo over these knots, with these `shares` of the peak torques added."""
        self.motion.points[first:end, self._states :], self.motion.policy[first:end] = shares * self._peaks, 0.0

    def estimate(self, knot: int, state: State) -> State:
        """A measured state, made fit for the model."""
        values = np.concatenate([state.qpos, state.qvel])
        reconcile(self._problem.body, values, np.array(state.contact), self.motion.points[knot])
        qpos, qvel = np.split(values, 2)
        return State(state.time, qpos, qvel, state.contact)

    def input_at(self, knot: int, state: State) -> Array:
        """The feedback law: what to add to the servo's torques until the next knot."""
        point = self.motion.points[knot]
        error = np.concatenate([state.qpos, state.qvel]) - point[: self._states]
        return point[self._states :] + self.motion.policy[knot, :, :-1] @ error

    def torque(self, knot: int, tick: int, added: Array, state: State) -> Array:
        stiffness, damping = self._gains
        return added + (self._drive[knot, tick] - stiffness * state.qpos[ROOT:] - damping * state.qvel[ROOT:])

    def _try(self, first: int, end: int, step: float, most: float) -> float:
        """Take this share of the proposed step, and keep the motion if it costs less than `most`."""
        cost, knots = roll_out(self._problem, self._exact.engine, self.motion, self._trial, first, end, step, most)
        self.work += knots * (self._exact.engine.steps + COSTING)
        if cost < most:
            self.motion.points[first:end] = self._trial.points[first:end]
            self.motion.points[end, : self._states] = self._trial.points[end, : self._states]
            self.motion.outcomes[first:end] = self._trial.outcomes[first:end]
        return cost

    def _linearise(self, first: int, end: int) -> None:
        """Differences are the dear part, so a knot's are taken again only if it has moved or its contacts changed."""
        knots = np.arange(first, end + 1)
        slots, points = knots % len(self._slopes), self.motion.points[knots]
        touching = self.motion.outcomes[knots, self._states + 1 :: FOOT_OUTPUTS] != 0
        fresh = (np.abs(points - self._taken_at[slots]) > self._stale_at).any(axis=1)
        fresh |= (touching != self._touching[slots]).any(axis=1) | (knots != self._taken_for[slots])
        fresh[-1] = False
        renewed = slots[fresh]
        self._taken_at[renewed], self._touching[renewed] = points[fresh], touching[fresh]
        self._taken_for[renewed] = knots[fresh]
        linearise(self._problem, self._coarse.engine, self.motion, first, fresh, self._slopes, self._costs)
        self.work += LINEARISING * len(knots) + len(renewed) * (points.shape[1] + 1) * COARSE_STEPS
