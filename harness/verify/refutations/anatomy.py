"""Bounds on where a robot's parts can be, whatever its joints do."""

from functools import lru_cache

import mujoco
import numpy as np

from harness.core.robot import Robot
from harness.mechanics.actuators import reflected
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import ROOT, TRUNK
from harness.mechanics.links import compile_model
from harness.terrains.geoms import HALF_WIDTH
from harness.verify.refutations.allowances import DEEPEST_SINK, SKIN, stop_give, top_speeds


class Anatomy:
    """Points are complex. With each link turned by R from its rest, the centre of mass is at the trunk's anchor
    plus the sum of R times that link's `levers`, plus what slides add.
    """

    def __init__(self, robot: Robot) -> None:
        model = compile_model(robot.xml)
        data = mujoco.MjData(model)
        mujoco.mj_kinematics(model, data)
        self._links = links = robot.links
        geoms = list(robot.shape_geoms)

        # The arguments take the robot to be one free body that the ground can only push, across its whole width.
        # Only motors and linear springs may drive its joints, and its stops must act from the ends of their ranges.
        sideways = (np.abs(data.geom_xmat[geoms, 3:6]) * model.geom_aabb[geoms, 3:]).sum(axis=1)
        self.ordinary = bool(
            not links["mass"][:TRUNK].any()
            and (robot.shapes["link"] >= TRUNK).all()
            and not model.jnt_stiffnesspoly.any()
            and all((reflected(model, joint)[1] >= 0).all() for joint in range(model.njnt))
            and (model.jnt_margin >= 0).all()
            and not model.geom_adhesion.any()
            and (np.abs(data.geom_xpos[geoms, 1]) + sideways < HALF_WIDTH).all()
            and (model.geom_contype[geoms] & 1).all()
        )

        give = np.append(np.zeros(ROOT), stop_give(model, links))
        self.lower, self.upper = links["lower"] - give - links["rest"], links["upper"] + give - links["rest"]
        self.speeds = np.append(np.zeros(ROOT), top_speeds(model, links))
        sliding = (links["spin"] == 0) & (np.arange(len(links)) >= ROOT)
        self._travel = np.where(sliding, np.maximum(-self.lower, self.upper), 0.0)

        self._carried = links["mass"] / robot.mass  # the share of the mass that each joint moves
        self.levers = self._carried * links["com"]
        for i in range(len(links) - 1, TRUNK, -1):
            self._carried[links["parent"][i]] += self._carried[i]
            self.levers[links["parent"][i]] += self._carried[i] * links["anchor"][i]

        self.solids = _inscribed(robot, model, data)[robot.shape_parts != "foot"]
        self.hips, self.reaches = map(
            np.array, zip(*(self.arm(s["link"], s["a"]) for s in robot.foot_shapes), strict=True)
        )
        self.ball_heights = np.array([self._least_height(ball) for ball in robot.foot_shapes])
        arms = [(*self.arm(shape["link"], shape[end]), shape["radius"]) for shape in robot.shapes for end in "ab"]
        self.extent = float(max(abs(fixed) + free + radius for fixed, free, radius in arms))

    def chain(self, link: int) -> list[int]:
        """The links from this one up to the trunk, which is left out."""
        return [int(link), *self.chain(self._links["parent"][link])] if link > TRUNK else []

    def offsets(self, link: int, point: complex) -> Array:
        """From the centre of mass to a link's point, as one vector fixed in each link. Slides are at rest."""
        offsets = -self.levers
        offsets[link] += point
        for i in self.chain(link):
            offsets[self._links["parent"][i]] += self._links["anchor"][i]
        return offsets

    def arm(self, link: int, point: complex) -> tuple[complex, float]:
        """The same as a part fixed in the trunk, and the most that all the rest can be, slides included."""
        offsets, slid = self.offsets(link, point), -self._carried
        slid[self.chain(link)] += 1
        return complex(offsets[TRUNK]), float((np.abs(offsets) + np.abs(slid) * self._travel)[ROOT:].sum())

    def _least_height(self, ball: np.void) -> float:
        """How near the ground a ball's centre can be before its own shank touches. Negative is underground."""
        shank = self.solids[self.solids["link"] == ball["link"]]
        covered = shank["radius"] - distance_to_segment(ball["a"], shank["a"], shank["b"]) - SKIN
        return float(min(covered.max(initial=ball["radius"] - DEEPEST_SINK), ball["radius"]))


@lru_cache(maxsize=8)
def anatomy_of(robot: Robot) -> Anatomy:
    return Anatomy(robot)


def distance_to_segment(point: Array | complex, a: Array, b: Array) -> Array:
    span, offset = b - a, point - a
    along = (offset * span.conj()).real / np.maximum(span.real**2 + span.imag**2, 1e-30)
    return np.abs(offset - span * along.clip(0, 1))


def _inscribed(robot: Robot, model: mujoco.MjModel, data: mujoco.MjData) -> Array:
    """`Robot.shapes`, each inside its geom: a cylinder's capsule is cut back to fit."""
    shapes = robot.shapes.copy()
    for shape, geom in zip(shapes, robot.shape_geoms, strict=True):
        across = abs(data.geom_xmat[geom, 5]) > 1 - 1e-12  # then it is a disc from the side
        if int(model.geom_type[geom]) == int(mujoco.mjtGeom.mjGEOM_CYLINDER) and not across:
            radius, half = model.geom_size[geom, :2]
            cut = (shape["b"] - shape["a"]) / 2 * min(radius / half, 1.0)
            shape["a"], shape["b"], shape["radius"] = shape["a"] + cut, shape["b"] - cut, min(radius, half)
    return shapes
