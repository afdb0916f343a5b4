"""The canonical quadruped on a trial's ground, as `lift` runs it."""

from collections.abc import Mapping, Sequence

import mujoco
import numpy as np

from harness.mechanics.arrays import Array
from harness.mechanics.attitude import attitude
from harness.sim.base import BaseSimulation, Wiring
from harness.sim.native import Stepper
from harness.sim.stepping import FOOT_SENSOR, motor_table

FEET, LEG_PAIRS = 4, 6
CENTRE = slice(-3, None)  # in the sensors' data


class SpatialSimulation(BaseSimulation):
    """`scene` is from `build_spatial_scene`. Forces and pushes have three parts, and a link is a body."""

    def __init__(
        self,
        scene: str,
        motors: Array,
        start_contact: Array,
        drawn: Mapping[str, float],
        seed: int = 0,
        pushes: Sequence[tuple[range, float]] = (),
    ) -> None:
        self.scene, model = scene, mujoco.MjModel.from_xml_string(scene)
        self._trunk, self._scratch = model.body("trunk").id, mujoco.MjData(model)
        bodies = model.geom_bodyid[model.sensor_refid[FEET : -1 - LEG_PAIRS]]
        on_trunk = FOOT_SENSOR * FEET + np.flatnonzero(bodies == self._trunk)
        wiring = Wiring(motor_table(motors), FEET, bodies[:, None] == np.arange(model.nbody - 1), on_trunk)
        super().__init__(Stepper(model), wiring, start_contact, drawn, seed, pushes)
        self._pose, self._pitch = self.data.qpos, 0.0

    @property
    def pitch(self) -> float:
        """To count through whole turns, it must be asked at least twice in each."""
        self._pitch = attitude(self._pose, self._pitch)[1]
        return self._pitch

    @property
    def roll(self) -> float:
        return attitude(self._pose, 0.0)[0]

    def centre_of_mass(self) -> tuple[complex, complex]:
        (x, _, z), (vx, _, vz) = self.centroid()
        return complex(x, z), complex(vx, vz)

    def centroid(self) -> tuple[list[float], list[float]]:
        """The same in 3-D."""
        scratch = self._scratch
        scratch.qpos, scratch.qvel = self.data.qpos, self.data.qvel
        for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_comVel, mujoco.mj_subtreeVel):
            stage(self.model, scratch)
        return scratch.subtree_com[self._trunk].tolist(), scratch.subtree_linvel[self._trunk].tolist()

    def com_track(self) -> Array:
        """The true centre of mass in each row of `rollout()`."""
        return self._sensed(0)[:, 0, CENTRE].copy()
