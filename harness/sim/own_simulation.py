"""A user's own robot in their own scene. It is stepped from Python, so that nothing has to be compiled for it."""

from itertools import combinations
from typing import NamedTuple

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from harness.core.robot import State
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK, STEPS_PER_TICK
from harness.mechanics.rotations import matrices
from harness.mechanics.trees import FREE_QVEL, QUAT, ROOT_BODY
from harness.robots.spatial import SpatialRobot
from harness.sim.base import Diverged
from harness.sim.rollout import Rollout
from harness.sim.stepping import FOOT_SENSOR, RUNAWAY

LOOK_EVERY = 10  # ticks, for a fall
TOPPLED, DROPPED = 1.0, 0.35  # rad of tilt, and leg lengths of height, from where the root is meant to be


class Course(NamedTuple):
    """What tells a fall. It has a row for every `LOOK_EVERY` ticks."""

    root: Array  # the first seven of `qpos`, as planned
    lies_down: Array  # whether the plan has more than its feet on the ground


def torque_ranges(motors: Array, speeds: Array) -> tuple[Array, Array]:
    """The least and the most that each motor gives. Braking keeps its peak, and driving follows its line."""
    has_line = np.isfinite(motors["free_speed"])
    free, corner = np.where(has_line, motors["free_speed"], 1e12), np.where(has_line, motors["corner_speed"], 0.5e12)
    forward, backward = (((free - way * speeds) / (free - corner)).clip(0, 1) for way in (1, -1))
    return motors["torque_min"] * backward, motors["torque_max"] * forward


class OwnSimulation:
    """As `BaseSimulation`, unperturbed. `model` is compiled from `scene`, which `build_spatial_scene` made.

    Forces have three parts, and a link is a body.
    """

    def __init__(self, scene: str, model: mujoco.MjModel, robot: SpatialRobot, motors: Array, course: Course) -> None:
        self.scene, self.model, self.data = scene, model, mujoco.MjData(model)
        mujoco.mj_resetDataKeyframe(model, self.data, 0)
        self.ticks, self.trunk_down = 0, False
        self._motors, self._has_lines = motors, bool(np.isfinite(motors["free_speed"]).any())
        self._limits, self._views = (motors["torque_min"], motors["torque_max"]), (self.data.qpos, self.data.qvel)
        self._course, self._upward = course, matrices(course.root[:, QUAT])[:, 2]
        self._drop = DROPPED * robot.leg_length

        owners = np.repeat(np.arange(len(robot.feet)), [len(foot.geoms) for foot in robot.feet])
        self._of_feet = (owners[:, None] == np.arange(len(robot.feet))).astype(float)
        self._legs = list(combinations(range(len(robot.feet)), 2))
        self._links = slice(FOOT_SENSOR * len(owners), model.nsensordata - len(self._legs) - 3)
        bodies = model.geom_bodyid[model.sensor_refid[len(owners) : model.nsensor - len(self._legs) - 1]]
        self._of_links = (bodies[:, None] == np.arange(robot.model.nbody)).astype(np.float32)
        self._on_trunk = self._links.start + np.flatnonzero(model.body_weldid[bodies] == ROOT_BODY)

        rows = LOOK_EVERY * len(course.root) + 1
        self._qpos, self._qvel = np.empty((rows, model.nq)), np.empty((rows, model.nv))
        self._ctrl, self._saturated = np.empty((rows, model.nu)), np.empty((rows, model.nu), bool)
        self._sensed = np.empty((rows, STEPS_PER_TICK, model.nsensordata), np.float32)
        self._qpos[0], self._qvel[0] = self._views

    @property
    def time(self) -> float:
        return self.ticks * CONTROL_TICK

    def measure(self) -> State:
        """Joint servos and searches need no contact flags, so it has none."""
        return State(self.time, self._qpos[self.ticks].copy(), self._qvel[self.ticks].copy(), _NO_FLAGS)

    def advance(self, torque: ArrayLike) -> None:
        """Hold these joint torques, within the motors' limits, for one control tick."""
        data, row, (qpos, qvel) = self.data, self.ticks, self._views
        low, high = torque_ranges(self._motors, qvel[FREE_QVEL:]) if self._has_lines else self._limits
        data.ctrl = self._ctrl[row] = applied = np.minimum(np.maximum(torque, low), high)
        self._saturated[row] = applied != torque
        try:
            for step in range(STEPS_PER_TICK):
                mujoco.mj_step(self.model, data)
                self._sensed[row, step] = data.sensordata
        except mujoco.FatalError as error:
            raise Diverged(f"MuJoCo stopped at t = {self.time:.3f} s: {error}") from None
        if not qvel @ qvel < RUNAWAY**2:
            raise Diverged(f"the simulation diverged at t = {self.time:.3f} s")
        self.ticks += 1
        self._qpos[row + 1], self._qvel[row + 1] = qpos, qvel
        if self.ticks % LOOK_EVERY == 0 and self._has_fallen():
            self.trunk_down = True

    def check_health(self) -> None:
        """Raise `Diverged` if MuJoCo has warned of anything, such as dropped contacts."""
        for kind in np.flatnonzero(self.data.warning.number):
            raise Diverged(f"the simulation diverged: MuJoCo warned of {mujoco.mjtWarning(kind).name}")

    def rollout(self, first: int = 0) -> Rollout:
        """Everything so far, from the tick `first`."""
        self._sense_now()
        rows = slice(first, self.ticks + 1)
        self._ctrl[self.ticks], self._saturated[self.ticks] = 0.0, False
        sensed = self._sensed[rows]
        on_feet = sensed[:, 0, : self._links.start].reshape(len(sensed), -1, FOOT_SENSOR).mT @ self._of_feet
        links = sensed[..., self._links].sum(axis=1) @ self._of_links > 0
        logs = self._qpos, self._qvel, self._ctrl, self._saturated
        qpos, qvel, ctrl, saturated = (log[rows].copy() for log in logs)
        time = np.arange(first, self.ticks + 1) * CONTROL_TICK
        forces, contact = on_feet[:, 1:].mT.copy(), on_feet[:, 0] > 0
        return Rollout(time, qpos, qvel, ctrl, saturated, forces, contact, links, np.zeros((len(time), 3)))

    def grazes(self, first: int = 0) -> Array:
        """For each row of `rollout(first)`, whether each foot touched in the physics step between it and the next."""
        found = self._sensed[first : self.ticks, 1:, : self._links.start : FOOT_SENSOR].sum(axis=1) @ self._of_feet
        return np.vstack([found > 0, np.zeros(found.shape[1], bool)])

    def legs_meeting(self, first: int = 0) -> tuple[int, int, int] | None:
        """The first row of `rollout(first)` in which two legs touch, and those legs."""
        met = np.argwhere(self._sensed[first : self.ticks, :, self._links.stop : -3].any(axis=1))
        return (int(met[0, 0]), *self._legs[int(met[0, 1])]) if len(met) else None

    def bookmark(self) -> tuple[int, Array]:
        """What `rewind` needs to come back here. It holds the solver's warm start, so a run repeats to the bit."""
        return self.ticks, self.data.qacc_warmstart.copy()

    def rewind(self, bookmark: tuple[int, Array]) -> None:
        """For a search. What it finds counts only after a run from the start that never goes back."""
        self.ticks, self.data.qacc_warmstart[:] = bookmark
        self.data.qpos, self.data.qvel, self.trunk_down = self._qpos[self.ticks], self._qvel[self.ticks], False

    def _sense_now(self) -> None:
        """Stepping would log the present state's sensors only on leaving it."""
        warm_start = self.data.qacc_warmstart.copy()
        mujoco.mj_forward(self.model, self.data)
        self.data.qacc_warmstart[:] = warm_start
        self._sensed[self.ticks, 0], self._sensed[self.ticks, 1:] = self.data.sensordata, 0.0

    def _has_fallen(self) -> bool:
        row, qpos = min(self.ticks // LOOK_EVERY, len(self._upward) - 1), self._views[0]
        if self.data.xmat[ROOT_BODY, 6:] @ self._upward[row] < np.cos(TOPPLED):
            return True
        is_down = self._sensed[self.ticks - LOOK_EVERY : self.ticks, :, self._on_trunk].any()
        return bool(qpos[2] < self._course.root[row, 2] - self._drop or (is_down and not self._course.lies_down[row]))


_NO_FLAGS = np.zeros(0, bool)
