"""What the optimiser asks of a robot and its plan.

Time is cut into *knots*. A *point* is a knot's state followed by its input, which is added to a joint servo's torques.
An *outcome* is whatever else a problem keeps of a knot that it has run.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from harness.core.robot import State
from harness.judge.claims import Claim, foot_claims, touch_claims
from harness.judge.question import Question
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.physics import CONTROL_TICK
from harness.search.riccati import sweep_back
from harness.search.weights import RULES, Weights

TICKS_PER_KNOT = 5
KNOT = TICKS_PER_KNOT * CONTROL_TICK  # s


class Motion(NamedTuple):
    """A row for each knot."""

    points: Array
    outcomes: Array
    policy: Array  # (knots, inputs, states + 1): feedback gains, and then the step that the last pass proposed

    def copy(self) -> "Motion":
        return Motion(*(part.copy() for part in self))


class Pacing(NamedTuple):
    """How a search moves along a plan. Spans are in knots."""

    ticks_per_knot: int = TICKS_PER_KNOT
    horizon: int = 30  # looked ahead
    shift: int = 4  # run between two optimisations
    iterations: int = 3  # in each
    back: tuple[int, int] = (15, 60)  # from a failure to where a retry begins
    horizons: tuple[int, int] = (24, 44)  # of a retry
    polish_ahead: int = 25
    near: int = 6  # a failure, where its rule weighs more
    around: int = 25  # a failure, where all margins shrink
    plain_work: float = 90  # times the physics, of going on with no retry

    @property
    def knot(self) -> float:
        """In seconds."""
        return self.ticks_per_knot * CONTROL_TICK

    @property
    def longest_window(self) -> int:
        return self.back[1] + self.horizons[1]

    def with_knots_of(self, ticks: int) -> "Pacing":
        """The same spans of time."""
        more = self.ticks_per_knot // ticks
        spans = {name: more * getattr(self, name) for name in ("horizon", "shift", "polish_ahead", "near", "around")}
        back, horizons = ((more * low, more * high) for low, high in (self.back, self.horizons))
        return self._replace(ticks_per_knot=ticks, back=back, horizons=horizons, **spans)


class Problem(ABC):
    """Work is counted in physics steps, so that a search stops at the same place on any machine."""

    question: Question
    pacing = Pacing()
    goals: Array  # a row for each knot, with `goal_fields` and `drive`
    gains: Array  # (2, joints): the servo's stiffness and damping
    peaks: Array  # each motor's torque
    usual: Weights
    weights: Weights  # those in force
    outputs: int  # numbers in an outcome
    differentiated: int  # rows of a knot's slopes, which start with the next state's
    units: Array  # of change in each part of a point, for damping a step
    good_enough = np.inf  # a window that costs more is improved for as long as that pays
    stale_at: Array  # how far each part of a point may move before its derivatives are taken again

    @abstractmethod
    def state_at(self, knot: int, state: State) -> Array:
        """A measured state, as the start of a point."""

    @abstractmethod
    def roll_out(self, old: Motion, new: Motion, first: int, end: int, step: float, most: float) -> tuple[float, int]:
        """Run `old`'s policy from the state in `new.points[first]`, with this share of its proposed step.

        Returns the cost, which is infinite once it passes `most`, and the work.
        """

    @abstractmethod
    def linearise(self, motion: Motion, first: int, fresh: Array, slopes: Array, costs: Array) -> int:
        """Fill the ring `costs` for a knot from `first` on for each of `fresh`, and `slopes` where that is true.

        A cost is J'J of the knot's residuals, over its point and then a constant 1. Returns the work.
        """

    @abstractmethod
    def touching(self, outcomes: Array) -> Array:
        """Whether each foot bore any force, in each of these rows."""

    def is_astray(self, knot: int, state: State) -> bool:
        """Whether a motion that is held to no rule should be tried again, before it comes to a fall."""
        return False

    def sweep_back(self, slopes: Array, costs: Array, damping: Array, policy: Array, first: int, end: int) -> float:
        """The Riccati recursion, which fills `policy` and returns the fall in cost that it expects."""
        return sweep_back(slopes, costs, damping, policy, first, end)

    def torque(self, knot: int, tick: int, added: Array, state: State) -> Array:
        stiffness, damping = self.gains
        angles, speeds = state.qpos[-len(added) :], state.qvel[-len(added) :]
        return added + (self.goals["drive"][knot, tick] - stiffness * angles - damping * speeds)


def goal_fields(joints: int, feet: int) -> list[tuple]:
    """Those that every problem's goals have."""
    return [
        ("planted", float, (feet,)),  # 1 in a planned stance
        ("standing", float, (feet,)),  # 1 where the plan claims the foothold
        ("swinging", float, (feet,)),  # 1 where it claims that the foot touches nothing
        ("slack", float),  # a factor on the margins kept from every rule, lowered where they cannot all be had
        ("stress", float, (len(RULES),)),  # a factor on each rule's weight, raised where it was broken
        ("drive", float, (TICKS_PER_KNOT, joints)),  # torque is this, plus the knot's input, less the servo's
    ]


def tick_times(duration: float) -> Array:
    """Those of every knot, up to the first that is at or past `duration`."""
    return np.arange((int(np.ceil(duration / KNOT - 1e-9)) + 1) * TICKS_PER_KNOT) * CONTROL_TICK


def enter_claims(goals: Array, time: Array, contact: Array, knot: float = KNOT) -> None:
    """From a plan's rows. Past its end, the feet stay as they were."""
    goals["stress"] = goals["slack"] = 1.0
    brief = [Claim(t.foot, t.landed + knot / 2, t.lifted - knot, True) for t in touch_claims(time, contact)]
    for claim in foot_claims(time, contact) + brief:
        covering = slice(int(claim.start / knot + 1e-6), int(np.ceil(claim.end / knot - 1e-6)) + 1)
        goals["standing" if claim.standing else "swinging"][covering, claim.foot] = 1.0
    goals["standing"][np.arange(len(goals)) * knot > time[-1]] = contact[-1]


@kernel
def apply_policy(old: Motion, knot: int, step: float, point: Array) -> None:
    """Fill the input of `point` from its state, with this share of the proposed step."""
    states = old.policy.shape[2] - 1
    for j in range(old.policy.shape[1]):
        value = old.points[knot, states + j] + step * old.policy[knot, j, states]
        for i in range(states):
            value += old.policy[knot, j, i] * (point[i] - old.points[knot, i])
        point[states + j] = value
