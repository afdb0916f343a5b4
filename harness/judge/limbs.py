"""What the rule of "followed" asks of a 3-D robot's limbs: their places, their stops and their speeds."""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm

from harness.judge.claims import LIMB_SHARE, LONGEST_OVERSPEED, PAST_STOP, Departure
from harness.mechanics.arrays import Array, blocks, runs
from harness.mechanics.links import HINGE
from harness.mechanics.physics import CONTROL_TICK
from harness.mechanics.shapes import landmarks
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL, QUAT, posed
from harness.robots.spatial import SpatialRobot
from harness.sim.rollout import Rollout


class Limbs:
    """`bodies` and `points` mark each joint and each collision shape."""

    def __init__(self, robot: SpatialRobot) -> None:
        self._robot, model = robot, robot.model
        marks = [(model.geom_bodyid[geom], point) for geom in range(model.ngeom) for point in landmarks(model, geom)]
        marks += zip(model.jnt_bodyid, model.jnt_pos, strict=True)
        self.bodies, self.points = (np.array(part) for part in zip(*marks, strict=True))
        self._is_hinge = model.jnt_type[1:] == HINGE

        # How far a mark can be from each body's origin, and so from each joint, along the links between them.
        reach = np.zeros(model.nbody)
        np.maximum.at(reach, self.bodies, norm(self.points, axis=1))
        for body in range(model.nbody - 1, 1, -1):
            around = 2 * norm(model.jnt_pos[model.jnt_bodyid == body], axis=1).sum()
            parent = model.body_parentid[body]
            reach[parent] = max(reach[parent], reach[body] + around + norm(model.body_pos[body]))
        self._levers = reach[model.jnt_bodyid] + norm(model.jnt_pos, axis=1)

    def errors(self, wanted: Array, qpos: Array) -> Array:
        """(rows, marks): how far each is from where the rows `wanted` have it."""
        planned, moved = (posed(self._robot.model, rows).points(self.bodies, self.points) for rows in (wanted, qpos))
        return np.asarray(norm(moved - planned, axis=2))

    def departures(self, rollout: Rollout, wanted: Array | None, tolerance: float) -> Iterator[Departure]:
        """`wanted` has the plan's `qpos` for the rows that are judged, if it claims its limbs."""
        robot, motors, time, x = self._robot, self._robot.motors, rollout.time, rollout.qpos[:, 0]
        angles, speeds = rollout.qpos[:, FREE_QPOS:], np.abs(rollout.qvel[:, FREE_QVEL:])
        past = np.maximum(angles - motors["upper"], motors["lower"] - angles)
        for row, joint in np.argwhere(past > self.stop_give)[:1]:
            what = f"{robot.joints[joint]} passed its stop by more than {self.stop_give[joint]:.2g} {self.unit(joint)}"
            yield Departure("range", what, float(time[row]), float(x[row]))
        too_fast, longest = speeds > motors["speed_limit"], round(LONGEST_OVERSPEED / CONTROL_TICK)
        for joint in np.flatnonzero(too_fast.any(axis=0)):
            for row in [first + longest for first, after in runs(too_fast[:, joint]) if after - first > longest][:1]:
                what = f"{robot.joints[joint]} was past its speed limit for {1000 * LONGEST_OVERSPEED:g} ms"
                yield Departure("speed", what, float(time[row]), float(x[row]))
        if wanted is not None:
            yield from self._strays(rollout, wanted, LIMB_SHARE * tolerance)

    @property
    def stop_give(self) -> Array:
        """How far each joint may pass its stop. A slide may as far as that angle moves a foot."""
        return np.where(self._is_hinge, PAST_STOP, PAST_STOP * self._robot.leg_length)

    def unit(self, joint: int) -> str:
        return "rad" if self._is_hinge[joint] else "m"

    def _strays(self, rollout: Rollout, wanted: Array, allowed: float) -> Iterator[Departure]:
        qpos = rollout.qpos[: len(wanted)]
        rows = np.flatnonzero(self._most_error(wanted, qpos) > allowed)
        for block in blocks(len(rows)):
            errors = self.errors(wanted[rows[block]], qpos[rows[block]])
            for found in np.flatnonzero(errors.max(axis=1) > allowed)[:1]:
                row, name = rows[block][found], self._robot.model.body(self.bodies[errors[found].argmax()]).name
                what = f"{name} was more than {1000 * allowed:.0f} mm from where the plan has it"
                yield Departure("limb", what, float(rollout.time[row]), float(qpos[row, 0]))
                return

    def _most_error(self, wanted: Array, qpos: Array) -> Array:
        """A bound for each row that needs no kinematics, so that most rows need none."""
        if not self._is_hinge.all():
            return np.full(len(qpos), np.inf)
        turn = 2 * np.arccos(np.abs(np.vecdot(wanted[:, QUAT], qpos[:, QUAT])).clip(max=1))
        swings = np.abs(qpos - wanted)[:, FREE_QPOS:] * self._levers[1:]
        along_limbs = (swings @ self._robot.movers[:, FREE_QVEL:].T).max(axis=1)
        return np.asarray(norm((qpos - wanted)[:, :3], axis=1) + turn * self._levers[0] + along_limbs)
