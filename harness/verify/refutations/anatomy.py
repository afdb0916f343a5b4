"""Bounds on where a robot's parts can be, whatever its joints do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import mujoco
import numpy as np
from numpy.linalg import norm

from harness.mechanics.arrays import Array
from harness.mechanics.links import link_of
from harness.verify.refutations.allowances import DEEPEST_SINK, SKIN, USELESS_DRIFT, Joints, Pace, drift, loaded_sink
from harness.verify.refutations.solids import placed, spheres_inside

KNEE_ANGLES = 49


class Ball(NamedTuple):
    """A foot. A sole is a ball of no radius at its middle."""

    body: int
    centre: Array  # on that body
    radius: float
    extent: float  # from the centre to the furthest point that may touch the ground

    @classmethod
    def of_sphere(cls, model: mujoco.MjModel, geom: int) -> "Ball":
        return cls(model.geom_bodyid[geom], model.geom_pos[geom], model.geom_size[geom, 0], model.geom_size[geom, 0])


@dataclass(frozen=True, eq=False)
class Leg:
    """At each of some angles of its knee, the ball's centre from the hip, and how far the leg shifts the centre of
    mass. The joints above the knee turn those two vectors as one. In any pose, each is within its slack of that.
    """

    balls: Array  # (angles, 3)
    shifts: Array
    ball_slack: float
    shift_slack: float

    @property
    def reach(self) -> float:
        return float(norm(self.balls, axis=1).max()) + self.ball_slack

    @property
    def sway(self) -> float:
        return float(norm(self.shifts, axis=1).max()) + self.shift_slack


class Anatomy:
    """Links are numbered as the joints that move them, and vectors are as they lie at `qpos0`.

    With each link turned by R from there, the centre of mass is at the trunk's anchor plus the sum of R times that
    link's `levers`, plus what slides add. `solid` are the geoms that must not touch the ground, and no foot gets
    further than `deepest_sink` into it.
    """

    def __init__(
        self,
        model: mujoco.MjModel,
        motors: Array,
        solid: Sequence[int],
        feet: Sequence[Ball],
        size: float,
        pace: Pace,
        deepest_sink: float = DEEPEST_SINK,
    ) -> None:
        self.model, self.trunk = model, model.njnt - len(motors) - 1
        self.mass, self.feet, self.deepest_sink = float(model.body_subtreemass[0]), feet, deepest_sink
        self.foot_radius, self.foot_extent = np.array([(foot.radius, foot.extent) for foot in feet]).T
        self.names = [model.body(body).name.replace("_", " ") or "leg" for body in model.jnt_bodyid]
        rest = mujoco.MjData(model)
        mujoco.mj_kinematics(model, rest)
        seen = np.array([1.0, self.trunk == 0, 1.0])  # nothing moves sideways in the plane
        self._parents = model.dof_jntid[model.dof_parentid[model.jnt_dofadr]]
        self._axes, self._anchors, self._balls = rest.xaxis.copy(), rest.xanchor * seen, self.balls_in(rest) * seen
        self.chains = [self._chain(link_of(model, foot.body)) for foot in feet]
        for chain in self.chains:  # any point of a hinge's axis may be its anchor, so take the one nearest the next
            for link, below in zip(chain[-2::-1], chain[::-1], strict=False):
                self._anchors[link] += self._along(link, self._anchors[below] - self._anchors[link])

        # An arm, a neck or a spine is no part of any one leg.
        uses = np.bincount(np.concatenate(self.chains), minlength=model.njnt)
        self._other_links = [link for link in range(self.trunk + 1, model.njnt) if uses[link] != 1]
        self._weigh(rest.xipos * seen)
        self.origin = -self.levers[self.trunk]  # the trunk's anchor, from the centre of mass less the legs' shifts
        self.hips = self.origin + self._anchors[[chain[0] for chain in self.chains]] - self._anchors[self.trunk]
        self._bound_joints(Joints(model, motors, size, pace), pace)
        self.legs = [self._leg(k, -np.pi, np.pi) for k in range(len(feet))]
        self.other_sway = sum(self._sway_of(link) for link in self._other_links)
        self.sway = self.other_sway + sum(leg.sway for leg in self.legs)  # of the centre of mass in the trunk

        self.spheres = spheres_inside(model, solid)
        centres = placed(self.spheres, rest)
        self.ball_heights = np.array(
            [self._least_height(k, ball, centres) for k, ball in enumerate(self.balls_in(rest))]
        )
        self.loaded_sink = loaded_sink(model, [foot.body for foot in feet], pace)
        on_trunk = self.spheres["link"] == self.trunk
        self.trunk_centres = self.origin + centres[on_trunk] * seen - self._anchors[self.trunk]
        self.trunk_radii = self.spheres["radius"][on_trunk]

    @property
    def has_only_legs(self) -> bool:
        return not self._other_links

    def balls_in(self, data: mujoco.MjData) -> Array:
        return np.array([data.xpos[foot.body] + data.xmat[foot.body].reshape(3, 3) @ foot.centre for foot in self.feet])

    def held_leg(self, k: int) -> Leg:
        """A leg whose knee is no further past its range than it can stay for `HOLD`."""
        knee = self.chains[k][-1]
        low, high = self.held[:, knee]
        return self._leg(k, low, high) if high - low < 2 * np.pi else self.legs[k]

    def _sway_of(self, link: int) -> float:
        travel = 0.0 if self._hinged[link] else max(-self.lower[link], self.upper[link])
        return float(norm(self.levers[link]) + travel * self._carried[link])

    def _own_lever(self, link: int) -> Array:
        return np.zeros(3) if link in self._other_links else self.levers[link]

    def _chain(self, link: int) -> list[int]:
        """The links from the trunk, which is left out, down to this one."""
        return [*self._chain(self._parents[link]), int(link)] if link > self.trunk else []

    def _along(self, link: int, vector: Array) -> Array:
        """The part of a vector that this link's hinge does not turn."""
        hinged = int(self.model.jnt_type[link]) == int(mujoco.mjtJoint.mjJNT_HINGE)
        return hinged * self._axes[link] * (self._axes[link] @ vector)

    def _weigh(self, centres: Array) -> None:
        model = self.model
        self._carried, self.levers = np.zeros(model.njnt), np.zeros((model.njnt, 3))  # shares of the mass
        for body in range(model.nbody):
            if (link := link_of(model, body)) >= 0:
                self._carried[link] += model.body_mass[body] / self.mass
                self.levers[link] += model.body_mass[body] / self.mass * (centres[body] - self._anchors[link])
        for link in range(model.njnt - 1, self.trunk, -1):
            parent = self._parents[link]
            self._carried[parent] += self._carried[link]
            self.levers[parent] += self._carried[link] * (self._anchors[link] - self._anchors[parent])

    def _bound_joints(self, joints: Joints, pace: Pace) -> None:
        def for_links(values: Array) -> Array:
            return np.append(np.zeros(self.trunk + 1, values.dtype), values)

        self._hinged, self.speeds = for_links(joints.hinged), for_links(joints.speeds)
        to_foot, rates = np.zeros((2, self.model.njnt))
        for chain, ball, radius in zip(self.chains, self._balls, self.foot_radius, strict=True):
            lengths = norm(np.diff([*self._anchors[chain], ball], axis=0), axis=1)
            to_foot[chain] = np.cumsum(lengths[::-1])[::-1] + radius
        turning = np.where(self._hinged, self.speeds, 0.0)
        for link in range(self.trunk + 1, self.model.njnt):
            rates[link] = turning[self._chain(link)].sum()
        peak, held = joints.stop_give(np.where(self._hinged, to_foot, 1.0)[self.trunk + 1 :])
        self.lower, self.upper = for_links(joints.lower - peak), for_links(joints.upper + peak)
        self.held = np.array([for_links(joints.lower - held), for_links(joints.upper + held)])
        rates[self.trunk] = turning.max()  # within its tolerance, a leg may rock it that fast
        self.drift = drift(norm(self.levers, axis=1), rates + pace.turning)
        if not self.drift.acceleration <= USELESS_DRIFT:
            self.drift = drift(norm(self.levers, axis=1), np.fmin(rates + pace.turning, pace.fastest_link))

    def _leg(self, k: int, low: float, high: float) -> Leg:
        *upper, last = chain = self.chains[k]
        pair = np.array([[self._balls[k] - self._anchors[last]], [self._own_lever(last)]])
        slack = np.zeros(2)
        for link in chain[::-1]:
            if not self._hinged[link]:
                slack += max(-self.lower[link], self.upper[link]) * np.array([1.0, self._carried[link]])
            if link == chain[0]:
                break
            parent = self._parents[link]
            added = np.array([self._anchors[link] - self._anchors[parent], self._own_lever(parent)])
            if link in upper:
                fixed = np.array([self._along(link, vector) for vector in added])
                added, slack = fixed, slack + norm(added - fixed, axis=1)
            elif self._hinged[link]:
                angles, axis = np.linspace(low, high, KNEE_ANGLES)[:, None], self._axes[link]
                slack += norm(pair[:, 0], axis=1) * (1 - np.cos((high - low) / (KNEE_ANGLES - 1) / 2))
                axial = axis * (pair @ axis)[..., None]
                pair = axial + np.cos(angles) * (pair - axial) + np.sin(angles) * np.cross(axis, pair)
            pair = pair + added[:, None]
        return Leg(pair[0], pair[1], float(slack[0]), float(slack[1]))

    def _least_height(self, k: int, ball: Array, centres: Array) -> float:
        """How near the ground a ball's centre can be before its own shank touches. Negative is underground."""
        shank, radius = self.spheres["link"] == self.chains[k][-1], self.foot_radius[k]
        covered = self.spheres["radius"][shank] - norm(centres[shank] - ball, axis=1) - SKIN
        return float(min(covered.max(initial=radius - self.deepest_sink), radius))


def is_passive(model: mujoco.MjModel) -> bool:
    """The arguments take the ground only to push, and only motors and linear springs to drive the joints, whose
    stops act from the ends of their ranges.
    """
    drags = model.dof_damping, model.dof_dampingpoly, model.actuator_damping, model.actuator_dampingpoly
    return not (
        model.jnt_stiffnesspoly.any()
        or model.geom_adhesion.any()
        or any((values < 0).any() for values in (*drags, model.jnt_margin))
    )
