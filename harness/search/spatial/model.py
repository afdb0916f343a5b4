"""The optimiser's own models of the scene: one that it runs, and a softer one that it differentiates."""

from collections.abc import Collection
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

import mujoco
import numpy as np

from harness.judge.nearness import with_margin
from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array
from harness.mechanics.links import compile_model
from harness.mechanics.physics import CONTROL_TICK
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL
from harness.sim.own_simulation import torque_ranges
from harness.terrains.geoms import numbers

# A sole that is flat must have all its corners in the derivative, and a foot that is about to land must be felt.
MARGIN, SOFTNESS = 0.003, 0.015  # m, and s
SQUARINGS = 2  # a knot's slopes are those of a step this many times halved, and then squared as often
SOLVER_TOLERANCE = 1e-5
RUNAWAY = 500.0  # rad/s or m/s
NUDGE = 1e-6
SATURATED = 0.1  # of a change in its command, that a motor at its limit is taken to pass on


class Models:
    """The joint servo is in the actuators, so that a knot is stepped without Python. Its drive ramps through the knot.

    Of the robot's shapes, only the `pairs` collide with each other.
    """

    def __init__(
        self, question: SpatialQuestion, motors: Array, gains: Array, pairs: Collection[frozenset[str]], ticks: int
    ) -> None:
        self._motors, self._gains, self._ticks = motors, gains, ticks
        self._has_lines = bool(np.isfinite(self._motors["free_speed"]).any())
        self.model = compile_model(_with_servo(question, motors, gains, pairs))
        self.model.opt.timestep, self.model.opt.tolerance = CONTROL_TICK, SOLVER_TOLERANCE
        self.model.opt.disableflags &= ~int(mujoco.mjtDisableBit.mjDSBL_AUTORESET)  # stepping on from a NaN can crash
        self.data = mujoco.MjData(self.model)

        self._soft = soft = with_margin(self.model, question.robot.model.ngeom, MARGIN)
        for solref in (soft.geom_solref, soft.pair_solref, soft.jnt_solref, soft.eq_solref):
            solref[:] = np.where(solref[:, :1] > 0, np.maximum(solref, (SOFTNESS, 0)), solref)
        soft.dof_frictionloss[:] = 0.0  # a joint that sticks would seem deaf to its motor
        self._soft_data = mujoco.MjData(soft)

    def run_knot(self, drive: Array, ramp: Array, halfway: Array) -> bool:
        """False if it diverged. `halfway` gets `qpos`, `qvel` and the drive in the middle of the knot."""
        model, data = self.model, self.data
        if self._has_lines:
            model.actuator_forcerange.T[:] = torque_ranges(self._motors, data.qvel[FREE_QVEL:])
        data.act, data.ctrl, data.time = drive, ramp, 1.0  # a reset puts the clock back to 0
        try:
            mujoco.mj_step(model, data, self._ticks // 2)
            np.concatenate((data.qpos, data.qvel, data.act), out=halfway)
            mujoco.mj_step(model, data, self._ticks - self._ticks // 2)
        except mujoco.FatalError:
            return False
        return bool(data.time > 1.0 and np.abs(data.qvel).max() < RUNAWAY)

    def slopes(self, halfway: Array) -> Array:
        """For rows from `run_knot`: those of the next state, by the state and then by the drive.

        `mjd_inverseFD` costs half of `mjd_transitionFD`, since it never solves for the contact forces.
        """
        model, data, nq, nv = self._soft, self._soft_data, self._soft.nq, self._soft.nv
        by_place, by_speed, by_acceleration = forces = np.empty((3, len(halfway), nv, nv))
        for k, row in enumerate(halfway):
            data.qpos, data.qvel, data.act = row[:nq], row[nq : nq + nv], row[nq + nv :]
            mujoco.mj_forward(model, data)
            mujoco.mjd_inverseFD(model, data, NUDGE, False, *forces[:, k], None, None, None, None)

        speeds, (stiffness, damping) = halfway[:, nq + FREE_QVEL : nq + nv], self._gains
        command = halfway[:, nq + nv :] - stiffness * halfway[:, FREE_QPOS:nq] - damping * speeds
        low, high = torque_ranges(self._motors, speeds)
        passed = np.where((low < command) & (command < high), 1.0, SATURATED)
        joints = np.arange(FREE_QVEL, nv)
        by_place[:, joints, joints] += passed * stiffness
        by_speed[:, joints, joints] += passed * damping
        by_drive = np.zeros((len(halfway), nv, model.nu))
        by_drive[:, joints, joints - FREE_QVEL] = passed

        # One short step, implicit in the speeds.
        step, inertia = self._ticks * CONTROL_TICK / 2**SQUARINGS, by_acceleration.mT
        pushes = np.concatenate([-step * by_place.mT, inertia, step * by_drive], axis=2)
        new_speeds = np.linalg.solve(inertia + step * by_speed.mT, pushes)
        slopes = np.concatenate([step * new_speeds + np.eye(nv, pushes.shape[2]), new_speeds], axis=1)
        for _ in range(SQUARINGS):
            once, slopes = slopes, slopes[..., : 2 * nv] @ slopes
            slopes[..., 2 * nv :] += once[..., 2 * nv :]
        return np.asarray(np.nan_to_num(slopes))


def _with_servo(question: SpatialQuestion, motors: Array, gains: Array, pairs: Collection[frozenset[str]]) -> str:
    root, own = ElementTree.fromstring(question.scene), {frozenset(pair) for pair in question.robot.contacts.pairs}
    for section in [*root.findall("actuator"), *root.findall("sensor")]:
        root.remove(section)
    for contact in root.findall("contact"):
        names = [frozenset((pair.attrib["geom1"], pair.attrib["geom2"])) for pair in contact]
        contact[:] = [pair for pair, name in zip(contact, names, strict=True) if name not in own or name in pairs]
    actuators = SubElement(root, "actuator")
    for joint, motor, (stiffness, damping) in zip(question.robot.joints, motors, gains.T, strict=True):
        servo = {"dyntype": "integrator", "biastype": "affine", "biasprm": numbers(0, -stiffness, -damping)}
        limits = numbers(motor["torque_min"], motor["torque_max"])
        SubElement(actuators, "general", servo, joint=joint, forcerange=limits)
    return ElementTree.tostring(root, encoding="unicode")
