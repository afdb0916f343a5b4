"""The maker's model in a pose of our choosing, seen in the trunk's directions."""

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array
from harness.mechanics.links import HINGE, SLIDE
from harness.robots.importing.source import Inertial, Source
from harness.robots.reduction.anatomy import Anatomy, Chain, carrier, joints_above
from harness.robots.reduction.outlines import Shape

MOST_TILT = 0.5  # rad from y, for a hip's or knee's axis
SPLAYED = (
    "its legs do not swing in the plane of travel: the axis of {} is {:.0f} degrees from sideways, "
    "and no ab/ad joint can set that right"
)


class Posed:
    """It starts with each leg in a vertical plane, and each joint that is no leg's at the angle where it is locked.

    A link is known by its joint's id, and the trunk, with all that is locked to it, by -1.
    """

    def __init__(self, source: Source, anatomy: Anatomy) -> None:
        self.source, self.anatomy, self.model = source, anatomy, source.model
        model, self.data = source.model, mujoco.MjData(source.model)
        self.moving = {joint for leg in anatomy.legs for joint in leg.joints}
        bodies = np.flatnonzero(model.body_rootid == model.body_rootid[anatomy.base]).tolist()
        self.carriers: dict[int, int] = {body: carrier(model, body, self.moving) for body in bodies}
        hips = [set(joints_above(model, leg.hip)) for leg in anatomy.legs]
        self.floating = set.intersection(*hips)
        self.locked = [
            joint
            for joint in range(model.njnt)
            if model.jnt_bodyid[joint] in self.carriers and joint not in self.moving | self.floating
        ]
        stance = next(iter(source.stances.values()), {})
        for joint in set(self.locked) - set.union(*hips):
            if model.jnt_type[joint] in (HINGE, SLIDE):
                wanted = stance.get(model.joint(joint).name, self.angle(joint))
                self.data.qpos[model.jnt_qposadr[joint]] = np.clip(wanted, *self.range(joint))
        mujoco.mj_kinematics(model, self.data)
        for leg in anatomy.legs:
            self._make_vertical(leg)

    def angle(self, joint: int) -> float:
        return float(self.data.qpos[self.model.jnt_qposadr[joint]])

    def range(self, joint: int) -> Array:
        return self.model.jnt_range[joint].copy() if self.model.jnt_limited[joint] else np.array([-np.inf, np.inf])

    def turn(self, joint: int, by: float) -> None:
        self.data.qpos[self.model.jnt_qposadr[joint]] += by
        mujoco.mj_kinematics(self.model, self.data)

    def anchor(self, joint: int) -> Array:
        return self.data.xanchor[joint] @ self.anatomy.axes

    def axis(self, joint: int) -> Array:
        return self.data.xaxis[joint] @ self.anatomy.axes

    def sign(self, joint: int) -> float:
        """+1 if the joint's own positive way swings the foot forward, as the planar robot's does."""
        return -float(np.sign(self.axis(joint)[1]))

    def frame(self, body: int) -> tuple[Array, Array]:
        """Its origin and axes."""
        return self.data.xpos[body] @ self.anatomy.axes, self.anatomy.axes.T @ self.data.xmat[body].reshape(3, 3)

    def bodies(self, link: int) -> list[int]:
        return [body for body, joint in self.carriers.items() if joint == link]

    def inertial(self, body: int) -> Inertial:
        return self.source.inertials[body].moved(*self.frame(body))

    def geoms(self, link: int) -> list[int]:
        return [geom for geom in range(self.model.ngeom) if self.carriers.get(self.model.geom_bodyid[geom]) == link]

    def mesh_name(self, geom: int) -> str | None:
        is_mesh = self.model.geom_type[geom] == int(mujoco.mjtGeom.mjGEOM_MESH)
        return self.model.mesh(self.model.geom_dataid[geom]).name if is_mesh else None

    def shape(self, geom: int) -> Shape:
        model, axes = self.model, self.anatomy.axes
        kind = mujoco.mjtGeom(model.geom_type[geom]).name.removeprefix("mjGEOM_").lower()
        place = self.data.geom_xpos[geom] @ axes, axes.T @ self.data.geom_xmat[geom].reshape(3, 3)
        if kind not in ("sphere", "capsule", "cylinder", "box", "ellipsoid", "mesh"):
            raise BadInput(f"geom {model.geom(geom).name or geom} is a {kind}, which a robot cannot have")
        if kind != "mesh":
            return Shape(kind, model.geom_size[geom], *place)
        first, count = model.mesh_vertadr[model.geom_dataid[geom]], model.mesh_vertnum[model.geom_dataid[geom]]
        return Shape(kind, model.geom_size[geom], *place, model.mesh_vert[first : first + count].astype(float))

    def shapes(self, link: int) -> tuple[list[Shape], list[str]]:
        """What a link collides with, and the files of those of its meshes that could not be read.

        Where nothing on it collides, its visible primitives count, as they do in a planar file.
        """
        geoms, unread = self.geoms(link), self.source.meshes.unread
        solid = [geom for geom in geoms if geom in self.source.solid] or [g for g in geoms if not self.mesh_name(g)]
        names = {geom: self.mesh_name(geom) or "" for geom in solid}
        missing = [unread[name] for name in names.values() if name in unread]
        return [self.shape(geom) for geom, name in names.items() if name not in unread], missing

    def _make_vertical(self, leg: Chain) -> None:
        if (joint := leg.abduction) is not None:
            about, axis = self.axis(joint), self.axis(leg.hip)
            low, high = self.range(joint) - self.angle(joint)
            turns = [
                np.arctan2(about @ np.cross(axis, goal), axis @ goal - (axis @ about) * (goal @ about)) + laps
                for goal in np.array([[0.0, 1, 0], [0, -1, 0]])
                for laps in (0, 2 * np.pi, -2 * np.pi)
            ]
            if turns := [turn for turn in turns if low - 1e-6 <= turn <= high + 1e-6]:
                self.turn(joint, round(min(turns, key=abs), 9))
        for joint in (leg.hip, leg.knee):
            if (tilt := np.arccos(min(abs(self.axis(joint)[1]), 1.0))) > MOST_TILT:
                raise BadInput(SPLAYED.format(self.model.joint(joint).name, np.degrees(tilt)))
