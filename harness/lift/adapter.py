"""Lets a planar controller drive the 3-D robot. Like a controller, it sees measurements and returns only torques."""

import math

import mujoco
import numpy as np

from harness.core.protocols import Controller
from harness.core.robot import State
from harness.core.task import Task
from harness.lift.lateral import GAINS, MEMORY, fill_torques
from harness.lift.pairing import Pairing
from harness.mechanics.arrays import Array
from harness.mechanics.attitude import attitude
from harness.mechanics.physics import GRAVITY
from harness.mechanics.trees import FREE_QVEL

# All chosen. Stiffness is in the robot's weight times its leg's length, and time in sqrt(leg length / gravity).
STIFFNESS, DAMPING = 3.0, 0.25  # of each joint about its aim
SWAY_RATE, TURN_RATE = 1.5, 4.0  # at which sideways drift, and roll and yaw, die away
# A light leg would chatter under those gains, so they are capped by its own inertia times these.
FASTEST, MOST_DAMPED = 110.0, 150.0  # rad/s, and 1/s


class Adapter:
    """The controller sees the mean of left and right, and each side gets half of its torque.

    `lateral` adds to that, with torques on hips and knees that are equal and opposite on the two sides.
    """

    def __init__(self, controller: Controller, task: Task, pairing: Pairing) -> None:
        self._controller, self._pairing, self._joints = controller, pairing, task.robot.joints
        self._model, self._data = model, data = pairing.model, mujoco.MjData(pairing.model)
        data.qpos = pairing.spatial(task.start)[0]
        self._pitch = attitude(data.qpos, 0.0)[1]
        mujoco.mj_forward(model, data)
        inertia = np.zeros((model.nv, model.nv))
        mujoco.mj_fullM(model, data, inertia)

        length = task.robot.leg_length
        beat, torque = math.sqrt(length / GRAVITY), task.robot.weight * length
        free = 1 / np.diag(np.linalg.inv(inertia))[FREE_QVEL:]  # what each motor feels with its foot in the air
        stiffness = np.minimum(STIFFNESS * torque, free * FASTEST**2)
        damping = np.minimum(DAMPING * torque * beat, free * MOST_DAMPED)
        ahead = math.copysign(1.0, task.goal_x - data.subtree_com[0, 0])
        gains = (task.robot.mass, inertia[3, 3], inertia[5, 5], length, beat, SWAY_RATE / beat, TURN_RATE / beat, ahead)
        self._arguments = (pairing.legs, np.array([gains], GAINS), stiffness, damping, np.zeros(4, MEMORY))
        self._frames = data.xanchor, data.xaxis, data.geom_xpos, data.xmat[model.body("trunk").id]
        self._qpos = data.qpos

    def act(self, state: State) -> Array:
        """A torque for each motor of the 3-D robot, from its measured state."""
        qpos, qvel, (roll, self._pitch, yaw) = self._pairing.planar(state.qpos, state.qvel, self._pitch)
        down = state.contact.tolist()
        seen = State(state.time, qpos, qvel, np.array((down[0] or down[1], down[2] or down[3])))
        wanted = np.array(self._controller.act(seen), dtype=float)
        if wanted.shape != (len(self._joints),) or not math.isfinite(sum(wanted.tolist())):
            raise ValueError(f"expected a finite torque for each of {self._joints}, not {wanted.tolist()}")
        self._qpos[:] = state.qpos
        mujoco.mj_kinematics(self._model, self._data)
        torques = np.zeros(len(state.qvel) - FREE_QVEL)
        fill_torques(torques, wanted, state.qpos, state.qvel, state.contact, roll, yaw, *self._frames, *self._arguments)
        return torques
