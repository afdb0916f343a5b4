"""The massless-leg hoppers of section 5. They are planned and integrated only: there is no such robot to simulate."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np

from harness.mechanics.arrays import Array
from planners.heat_flow.flow import Snapshot, flow
from planners.heat_flow.functional import Functional, Lagrangian
from planners.heat_flow.gait import Gait, make_gait
from planners.heat_flow.model import BODY, Body, Constraints, foot_of, force_of
from planners.heat_flow.smooth_ground import SmoothedGround
from planners.heat_flow.steps import Step

MASS, INERTIA, FRICTION = 2.0, 1.0, 1.0  # kg, kg m^2
REACH, LEAST_HEIGHT = 1.0, 0.3  # R and h_c of (16), m
DURATION, HOPS, SPEED = 2.0, 3, 0.5  # s, and m/s at both ends


@dataclass(frozen=True)
class Hopper:
    name: str
    shifts: tuple[float, ...]  # of each leg's timing, s
    distance: float  # m
    height: float  # of the centre of mass at both ends, m
    hump: float  # the ground is this times cos(4 pi x), m
    penalty: float  # the paper's lambda
    # Not given in the paper.
    sharpness: float | None = 1000.0  # alpha of (27a)
    strictness: float = 30.0  # each lambda_j of (25) over lambda
    spacing: float = 0.02  # s between nodes
    bell_width: float | None = None  # beta of (27b); None is the step's own derivative

    @cached_property
    def body(self) -> Body:
        return Body(MASS, INERTIA, len(self.shifts))

    @cached_property
    def gait(self) -> Gait:
        """Stance and flight last equally long, and the motion starts and ends in stance."""
        phase = DURATION / (2 * HOPS + 1)
        flights = [[((2 * i + 1) * phase + s, (2 * i + 2) * phase + s) for i in range(HOPS)] for s in self.shifts]
        return make_gait(DURATION, flights, self.spacing)

    @cached_property
    def ground(self) -> SmoothedGround:
        x, wave = np.arange(-2.0, self.distance + 2.0, 0.001), 4 * np.pi
        return SmoothedGround(
            x, {"height": self.hump * np.cos(wave * x), "slope": -self.hump * wave * np.sin(wave * x)}
        )

    @cached_property
    def lagrangian(self) -> Lagrangian:
        limits = Constraints(self.body, Step(self.sharpness, self.bell_width))
        com = limits.state[:2]
        for k in range(self.body.legs):
            limits.add_contact(k, f"leg {k + 1}", FRICTION)
            limits.at_most_zero(f"leg {k + 1} reach", ca.norm_2(com - limits.state[foot_of(k)]) - REACH)  # (16a)
        limits.at_most_zero("height", LEAST_HEIGHT + limits.ground("height", com[0]) - com[1])  # (16b)
        return Lagrangian(limits)

    def straight_line(self) -> Array:
        """(4). Free values start at zero force, and with the feet level with the ground at both ends."""
        curve, x = np.zeros((len(self.gait.time), self.body.states)), self.distance * self.gait.time / DURATION
        curve[:, 0], curve[:, 1], curve[:, 3] = x, self.height, SPEED
        for k in range(self.body.legs):
            curve[:, foot_of(k)] = np.column_stack([x, np.full(len(x), self.hump)])
        return curve

    def functional(self, penalty: float) -> Functional:
        """Tables 1 and 2 fix the body and each foot's x at both ends, and the foot's height on level ground."""
        fixed = np.zeros((len(self.gait.time), self.body.states), bool)
        fixed[[0, -1], :BODY] = True
        for k in range(self.body.legs):
            fixed[[0, -1], foot_of(k)] = True, self.hump == 0
        return Functional(self.lagrangian, self.gait, self.ground, fixed, penalty, self.strictness)

    def flow(self, penalty: float, s_max: float, tolerance: float = 0.002) -> Iterator[Snapshot]:
        """`tolerance` is in metres and the like, and in body weights."""
        allowed = np.full(self.body.states, tolerance)
        for k in range(self.body.legs):
            allowed[force_of(k)] *= 10 * MASS
        return flow(self.functional(penalty), self.straight_line(), s_max, allowed, 20_000)


ONE_LEG = Hopper("one_leg", (0.0,), distance=1.5, height=0.75, hump=0.0, penalty=2e6)
TWO_LEGS = Hopper("two_legs", (0.0, -0.05), distance=2.0, height=0.85, hump=0.1, penalty=1e6)
