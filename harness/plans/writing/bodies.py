"""The poses and velocities of a file's own bodies, for another motion.

A file may have bodies that the robot's has not, or give no names. So each is taken as fixed to whichever link it keeps
with in the file's own motion.
"""

import numpy as np

from harness.mechanics.arrays import Array, blocks
from harness.mechanics.rotations import apply, matrices, misalignment, product, quaternion
from harness.mechanics.trees import ROOT_BODY, Poses, posed
from harness.plans.bodies import distances, in_world, length_of_bodies_unit
from harness.plans.headings import QUATERNION
from harness.plans.layouts import PLACE, SPIN, VELOCITY, Body
from harness.plans.reading import Reading
from harness.plans.writing.states import States
from harness.robots.spatial import SpatialRobot

SAMPLES = 50  # rows by which a body is placed on its link
# In choosing that link, against the metres that the body wanders on it:
TURN, DISTANCE = 0.1, 0.001  # m for each radian that it turns on it, and for each metre from its origin


def body_columns(reading: Reading, former: States, states: States, robot: SpatialRobot) -> dict[int, Array]:
    """By their places in the file, and in its units and order. `former` is the file's own motion."""
    columns: dict[int, list[Array]] = {}
    rows = np.unique(np.linspace(0, len(former.time) - 1, SAMPLES).astype(int))
    file = _File(reading, rows, former, robot)
    if file.is_usable:
        mounts = [_Mount(file, k, body) for k, body in enumerate(reading.selection.bodies) if file.is_given[k]]
        for block in blocks(len(states.time)):
            poses = posed(robot.model, states.qpos[block])
            for mount in mounts:
                for place, values in mount.columns(poses, states.qvel[block]).items():
                    columns.setdefault(place, []).append(values)
    return {place: np.concatenate(parts) for place, parts in columns.items()}


class _File:
    """Some rows of the file's bodies, beside the robot's links in those rows."""

    def __init__(self, reading: Reading, rows: Array, former: States, robot: SpatialRobot) -> None:
        self.robot, self.poses, self.qvel = robot, posed(robot.model, former.qpos[rows]), former.qvel[rows]
        self.unit, self.ground_z = length_of_bodies_unit(reading), reading.conventions.get("ground_z", 0.0)
        self.w_last = reading.conventions.get("quat_order") == "xyzw"
        self._source, self._rows = reading.source, reading.rows[rows]
        bodies = reading.selection.bodies
        places = self.unit * np.stack([self.read(body.places[PLACE]) for body in bodies], axis=1)
        self.is_given = places.any(axis=(0, 2))
        self.is_usable = bool(reading.bodies is not None or (bodies[0].is_sure and np.isfinite(places).all()))
        frames = in_world(places, self.poses, self.ground_z)
        apart = {name: np.median(distances(reading, found, self.poses, robot)) for name, found in frames.items()}
        self.frame = "world" if reading.bodies is None else min(apart, key=apart.__getitem__)
        self.places = frames[self.frame]

    def read(self, places: list[int]) -> Array:
        return self._source.read(places, [False] * len(places))[self._rows]


class _Mount:
    """Where one of the file's bodies is on its link."""

    def __init__(self, file: _File, k: int, body: Body) -> None:
        self._file, self._places, poses = file, body.places, file.poses
        local = apply(poses.axes.mT, file.places[:, k, None] - poses.places)
        costs = np.linalg.norm(local.std(axis=0), axis=-1) + DISTANCE * np.linalg.norm(local[0], axis=-1)
        turns = np.broadcast_to(np.eye(3), poses.axes.shape)
        if QUATERNION in body.places and (quat := file.read(body.places[QUATERNION])).any(axis=1).all():
            turns = poses.axes.mT @ matrices(np.roll(quat, 1, axis=1) if file.w_last else quat)[:, None]
            costs += TURN * np.linalg.norm(misalignment(turns, turns[:1]), axis=-1).mean(axis=0)
        self._link = link = ROOT_BODY + int(np.argmin(costs[ROOT_BODY:]))
        self._offset, self._turn = np.median(local[:, link], axis=0), quaternion(turns[0, link])
        self._moving = self._offset  # the point whose velocity is given. PhysX gives that of the centre of mass
        if VELOCITY in body.places and file.frame == "world":
            given, points = (
                file.unit * file.read(body.places[VELOCITY]),
                [self._offset, file.robot.model.body_ipos[link]],
            )
            self._moving = min(points, key=lambda point: np.abs(self._velocity(poses, file.qvel, point) - given).sum())

    def columns(self, poses: Poses, qvel: Array) -> dict[int, Array]:
        file, link, root = self._file, self._link, poses.axes[:, ROOT_BODY]
        place = poses.points(np.array([link]), self._offset[None])[:, 0]
        velocity = self._velocity(poses, qvel, self._moving)
        if file.frame == "world":
            place = place + np.array([0, 0, file.ground_z])
        else:
            place, velocity = place - poses.places[:, ROOT_BODY], velocity - qvel[:, :3]
        if file.frame == "base":
            place = apply(root.mT, place)
            velocity = apply(root.mT, velocity) - np.cross(qvel[:, 3:6], place)
        parts: dict[tuple[str, ...], Array] = {PLACE: place / file.unit, VELOCITY: velocity / file.unit}
        if SPIN in self._places:
            parts[SPIN] = apply(poses.turn_jacobians(file.robot.movers[[link]])[:, 0], qvel)
        if QUATERNION in self._places:
            quat = product([quaternion(axes) for axes in poses.axes[:, link]], self._turn)
            quat = np.where(quat[:, :1] < 0, -quat, quat)
            parts[QUATERNION] = np.roll(quat, -1, axis=1) if file.w_last else quat
        return {
            at: values
            for part, places in self._places.items()
            for at, values in zip(places, parts[part].T, strict=True)
        }

    def _velocity(self, poses: Poses, qvel: Array, point: Array) -> Array:
        link = np.array([self._link])
        return apply(poses.jacobians(self._file.robot.movers[link], poses.points(link, point[None]))[:, 0], qvel)
