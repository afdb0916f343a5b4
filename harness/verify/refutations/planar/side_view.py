"""A planar task and plan as a `Case`, and as the branch and bound sees them."""

from functools import cached_property

import mujoco
import numpy as np

from harness.core.plan import Plan
from harness.core.task import Task
from harness.judge.claims import contact_flags, tolerance
from harness.mechanics.arrays import Array, as_complex, as_pairs
from harness.mechanics.dynamics import ROOT, TRUNK
from harness.mechanics.links import compile_model
from harness.mechanics.physics import GROUND_FRICTION
from harness.mechanics.rotations import about
from harness.terrains.geoms import HALF_WIDTH
from harness.verify.refutations.allowances import Pace
from harness.verify.refutations.anatomy import Anatomy, Ball, is_passive
from harness.verify.refutations.case import Case, pace_of, ticks_of
from harness.verify.refutations.claimed import Claimed
from harness.verify.refutations.planar.profile import Profile

PITCH_AXIS = np.array([0.0, -1.0, 0.0])


class SideView:
    """Points are complex. The rows stop before the robot could reach round an end of the ground, where the profile
    no longer tells what is solid.
    """

    def __init__(self, task: Task, plan: Plan, allowed: float | None = None, friction: float = GROUND_FRICTION) -> None:
        robot, self._task, self._plan, self._friction = task.robot, task, plan, friction
        self.robot, self.terrain, self.tolerance = robot, task.terrain, tolerance(robot) if allowed is None else allowed
        self._ground, self._model = Profile(task.terrain), compile_model(robot.xml)
        self._rest = mujoco.MjData(self._model)
        mujoco.mj_kinematics(self._model, self._rest)

        wanted = plan.resample(ticks_of(plan.duration))
        self._start = start = robot.kinematics(task.start.qpos, task.start.qvel)
        com, self._axes = in_space(as_complex(wanted.com)), about(PITCH_AXIS, wanted.pitch)
        joints = task.start.qpos[ROOT:], task.start.qvel[ROOT:]
        begun = Pace(float(np.linalg.norm(start.com_vel)), float(abs(start.pitch_rate)), *joints)
        pace = pace_of(com, self._axes, begun, self.tolerance, robot.leg_length)
        feet = [self._model.geom(f"{foot}_foot").id for foot in robot.feet]
        solid, balls = sorted(set(robot.shape_geoms) - set(feet)), [Ball.of_sphere(self._model, geom) for geom in feet]
        self.anatomy = Anatomy(self._model, robot.links[ROOT:], solid, balls, robot.leg_length, pace)
        self.levers, self.origin = as_complex(self.anatomy.levers[:, ::2]), complex(*self.anatomy.origin[::2])

        ends, room = task.terrain.profile.real[[0, -1]], self._extent() + self.tolerance
        inland = (ends[0] + room < wanted.com[:, 0]) & (wanted.com[:, 0] < ends[1] - room)
        rows = int(np.argmin(np.append(inland, False)))
        self.time, self.com, self.pitch = wanted.time[:rows], as_complex(wanted.com[:rows]), wanted.pitch[:rows]
        self.feet = np.stack([as_complex(wanted.feet[foot].position[:rows]) for foot in robot.feet], axis=1)

    @property
    def arguable(self) -> bool:
        """The arguments take the robot to be one free body, with ground under its whole width."""
        robot, model, geoms = self.robot, self._model, list(self.robot.shape_geoms)
        sideways = (np.abs(self._rest.geom_xmat[geoms, 3:6]) * model.geom_aabb[geoms, 3:]).sum(axis=1)
        return bool(
            len(self.time) > 1
            and is_passive(model)
            and not robot.links["mass"][:TRUNK].any()
            and (robot.shapes["link"] >= TRUNK).all()
            and (np.abs(self._rest.geom_xpos[geoms, 1]) + sideways < HALF_WIDTH).all()
            and (model.geom_contype[geoms] & 1).all()
        )

    @cached_property
    def case(self) -> Case:
        flags = contact_flags(self.robot, self._plan)
        return Case(
            anatomy=self.anatomy,
            ground=self._ground,
            tolerance=self.tolerance,
            friction=self._friction,
            foot_names=self.robot.feet,
            time=self.time,
            com=in_space(self.com),
            axes=self._axes[: len(self.time)],
            feet=in_space(self.feet),
            claimed=Claimed(self._plan.time, flags, np.zeros_like(flags), self.time),
            start_qpos=self._task.start.qpos,
            start_com=in_space(as_complex(self._start.com)),
            start_com_vel=in_space(as_complex(self._start.com_vel)),
            start_turn=float(abs(self._start.pitch - self.pitch[0])),
        )

    @cached_property
    def solids(self) -> Array:
        """`Robot.shapes` but for the feet, each inside its geom: a cylinder's capsule is cut back to fit."""
        shapes = self.robot.shapes.copy()
        for shape, geom in zip(shapes, self.robot.shape_geoms, strict=True):
            across = abs(self._rest.geom_xmat[geom, 5]) > 1 - 1e-12  # then it is a disc from the side
            if int(self._model.geom_type[geom]) == int(mujoco.mjtGeom.mjGEOM_CYLINDER) and not across:
                radius, half = self._model.geom_size[geom, :2]
                cut = (shape["b"] - shape["a"]) / 2 * min(radius / half, 1.0)
                shape["a"], shape["b"], shape["radius"] = shape["a"] + cut, shape["b"] - cut, min(radius, half)
        return shapes[self.robot.shape_parts != "foot"]

    def height_of(self, points: Array) -> Array:
        """Signed distance from the surface. It is exact, so it changes no faster than a point moves."""
        return self._ground.clearance(as_pairs(points))

    def _extent(self) -> float:
        """How far any part of the robot can be from its centre of mass."""
        anatomy, links = self.anatomy, self.robot.links

        def out(link: int, point: complex) -> float:
            if link <= TRUNK:
                return abs(self.origin + point)
            parent, anchor = links[["parent", "anchor"]][link]
            if links["spin"][link]:
                return abs(point) + out(parent, anchor)
            return float(max(-anatomy.lower[link], anatomy.upper[link])) + out(parent, anchor + point)

        return anatomy.sway + max(out(link, end) + r for link, *ends, r in self.robot.shapes.tolist() for end in ends)


def in_space(points: Array) -> Array:
    return np.stack([np.real(points), np.zeros(np.shape(points)), np.imag(points)], axis=-1)


def spread_of(values: Array) -> Array:
    """How far the values along the last axis are from their mean, at most."""
    return np.abs(values - values.mean(axis=-1, keepdims=True)).max(axis=-1)
