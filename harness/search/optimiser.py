"""Improves the motion over a window of knots, and keeps count of the work."""

import numpy as np

from harness.core.robot import State
from harness.mechanics.arrays import Array
from harness.search.problem import Motion, Problem
from harness.search.weights import Weights

STEP_SIZES = {1.0: 0.5, 0.4: 1.0, 0.12: 2.0}  # shares of a step to try, each with its factor on the damping
REFUSED = 4.0  # that factor if none lowers the cost
LEAST_DAMPING, FIRST_DAMPING, MOST_DAMPING = 0.1, 1.0, 1e3
COST_JUMP, JUMP_ITERATIONS = 5.0, 6  # a window whose cost has grown so many times gets at least this many
MOST_ITERATIONS, WORTH_MORE = 25, 0.8  # more are made while three leave less than this share of the cost
HOPELESS = 10.0  # times what is good enough, past which such a window is built up by stages
STAGE, STAGE_ITERATIONS = 6, 2  # knots that each adds
SETTLED = 0.02  # share of the cost that a step must promise
SWEEP_WORK = 2  # the work of a knot's Riccati step, in physics steps


class Optimiser:
    """Holds one motion: a state, an input and a feedback law at each knot."""

    def __init__(self, problem: Problem, longest_window: int, usual_cost: float = 0.0) -> None:
        """A window that costs less than `usual_cost` is not started again, however much its cost has grown."""
        self._usual_cost = usual_cost
        self._fallback: Motion | None = None
        self.problem, self.knots = problem, len(problem.goals) - 1
        self._cost = 0.0  # of the last window
        self.work = 0  # in physics steps

        rows, width, inputs, outputs = len(problem.goals), len(problem.units), len(problem.peaks), problem.outputs
        self._states = states = width - inputs
        self.motion = Motion(np.zeros((rows, width)), np.zeros((rows, outputs)), np.zeros((rows, inputs, states + 1)))
        self._trial = Motion(np.zeros((rows, width)), np.zeros((rows, outputs)), self.motion.policy)
        ring = longest_window + 1
        self._slopes, self._costs = (
            np.zeros((ring, problem.differentiated, width)),
            np.zeros((ring, width + 1, width + 1)),
        )
        self._taken_at, self._taken_for = np.full((ring, width), np.inf), np.full(ring, -1)
        self._touching = problem.touching(np.zeros((ring, outputs)))
        # Damping the states, and not only the inputs, keeps the feedback strong when steps must be short.
        self._peaks, self._price, self._damping = problem.peaks, problem.units**-2.0, FIRST_DAMPING

    def start_from(self, motion: Motion) -> None:
        """Take a motion, which may be shorter. A window that later goes badly tries it again."""
        self._fallback = motion
        for part, given in zip(self.motion, motion, strict=True):
            part[: len(given)] = given

    def improve(self, first: int, end: int, state: State, iterations: int) -> None:
        """Optimise the knots from `first` to `end`, starting at `state`."""
        self._trial.points[first, : self._states] = self.problem.state_at(first, state)
        cost = self._try(first, end, 0.0, np.inf)
        if cost > self._usual_cost and self._fallback is not None:
            cost = self._fall_back(first, end, cost, self._fallback)
        if cost > max(COST_JUMP * (self._cost + 1.0), self._usual_cost):
            cost, iterations = self._start_again(first, end, cost), max(iterations, JUMP_ITERATIONS)
            if cost > HOPELESS * self.problem.good_enough:
                cost = self._grow(first, end)
        self._cost = self._descend(first, end, cost, iterations)

    def _start_again(self, first: int, end: int, cost: float) -> float:
        """Far from the motion that it was made for, a feedback law can do worse than none. Keep the best guess."""
        for kept in (1.0, 0.0):  # of the inputs
            saved = [part[first : end + 1].copy() for part in self.motion]
            self.forget(first, end, kept * self.motion.points[first:end, self._states :] / self._peaks)
            cost = self._keep_if_better(first, end, cost, saved)
        return cost

    def _fall_back(self, first: int, end: int, cost: float, fallback: Motion) -> float:
        shared = slice(first, min(end, len(fallback.points) - 1))
        if shared.start >= shared.stop:
            return cost
        saved = [part[first : end + 1].copy() for part in self.motion]
        for part, given in zip(self.motion, fallback, strict=True):
            part[shared] = given[shared]
        return self._keep_if_better(first, end, cost, saved)

    def _keep_if_better(self, first: int, end: int, cost: float, saved: list[Array]) -> float:
        """The window as it is now, or else as it was `saved`, when it had this `cost`."""
        if (found := self._try(first, end, 0.0, cost)) < cost:
            return found
        for part, values in zip(self.motion, saved, strict=True):
            part[first : end + 1] = values
        return cost

    def _grow(self, first: int, end: int) -> float:
        """Lengthen the window by stages. Steps taken from a guess that falls over lead to flailing legs."""
        for stop in range(first + STAGE, end, STAGE):
            self._damping = FIRST_DAMPING
            self._descend(first, stop, self._try(first, stop, 0.0, np.inf), STAGE_ITERATIONS)
        return self._try(first, end, 0.0, np.inf)

    def _descend(self, first: int, end: int, cost: float, iterations: int) -> float:
        costs: list[float] = []
        moved = True
        while np.isfinite(cost) and (len(costs) < iterations or self._is_worth_more(costs, cost)):
            costs.append(cost)
            if moved:
                self._linearise(first, end)
            price = self._damping * self._price
            promise = self.problem.sweep_back(self._slopes, self._costs, price, self.motion.policy, first, end)
            self.work += SWEEP_WORK * (end - first)
            moved, factor = False, REFUSED
            if not np.isfinite(promise):
                self.motion.policy[first:end] = 0.0
            elif promise < SETTLED * cost:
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

    def _is_worth_more(self, before: list[float], cost: float) -> bool:
        """Whether to go on past the iterations that were asked for, given the cost before each so far."""
        return len(before) < MOST_ITERATIONS and self.problem.good_enough < cost < WORTH_MORE * before[-3:][0]

    def restyle(self, weights: Weights) -> None:
        self.problem.weights, self._damping = weights, FIRST_DAMPING

    def forget(self, first: int, end: int, shares: Array | float = 0.0) -> None:
        """Go back to the plain servo over these knots, with these `shares` of the peak torques added."""
        self.motion.points[first:end, self._states :], self.motion.policy[first:end] = shares * self._peaks, 0.0

    def input_at(self, knot: int, state: State) -> Array:
        """The feedback law: what to add to the servo's torques until the next knot."""
        point = self.motion.points[knot]
        error = self.problem.state_at(knot, state) - point[: self._states]
        return point[self._states :] + self.motion.policy[knot, :, :-1] @ error

    def _try(self, first: int, end: int, step: float, most: float) -> float:
        """Take this share of the proposed step, and keep the motion if it costs less than `most`."""
        cost, work = self.problem.roll_out(self.motion, self._trial, first, end, step, most)
        self.work += work
        if cost < most:
            self.motion.points[first:end] = self._trial.points[first:end]
            self.motion.points[end, : self._states] = self._trial.points[end, : self._states]
            self.motion.outcomes[first:end] = self._trial.outcomes[first:end]
        return cost

    def _linearise(self, first: int, end: int) -> None:
        """Differences are the dear part, so a knot's are taken again only if it has moved or its contacts changed."""
        knots = np.arange(first, end + 1)
        slots, points = knots % len(self._slopes), self.motion.points[knots]
        touching = self.problem.touching(self.motion.outcomes[knots])
        fresh = (np.abs(points - self._taken_at[slots]) > self.problem.stale_at).any(axis=1)
        fresh |= (touching != self._touching[slots]).any(axis=1) | (knots != self._taken_for[slots])
        fresh[-1] = False
        renewed = slots[fresh]
        self._taken_at[renewed], self._touching[renewed] = points[fresh], touching[fresh]
        self._taken_for[renewed] = knots[fresh]
        self.work += self.problem.linearise(self.motion, first, fresh, self._slopes, self._costs)
