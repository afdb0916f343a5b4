"""A robot on a terrain in MuJoCo. Torques go in, and measurements come out."""

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from harness.core.arrays import Array
from harness.core.dynamics import FRAME
from harness.core.mjcf import read_links
from harness.core.physics import CONTROL_TICK, PHYSICS_STEP, STEPS_PER_TICK
from harness.core.robot import State
from harness.core.streams import stream
from harness.core.task import Task
from harness.sim import stepping
from harness.sim.native import step_address
from harness.sim.perturb import Perturb, misplace_heights
from harness.sim.rollout import Rollout
from harness.sim.scene import build_scene, watched_geoms


class Diverged(RuntimeError):
    """The physics stopped making sense, so there is no verdict."""


class Simulation:
    """The state is set once, here. From then on only motors, the ground and the configured push act."""

    def __init__(self, task: Task, perturb: Perturb | None = None, seed: int = 0) -> None:
        self.robot = robot = task.robot
        self.perturb = perturb or Perturb()
        self.drawn = drawn = self.perturb.draw(seed)
        start = robot.kinematics(task.start.qpos)
        ground = float(task.terrain.height(start.balls[:, 0].min()))
        self.terrain = misplace_heights(task.terrain, drawn["terrain_error_m"], ground, seed)
        physical = {name: drawn[name] for name in ("friction", "mass_scale", "payload_kg", "motor_scale")}
        self.scene = build_scene(robot, self.terrain, task.start, **physical)

        mujoco.set_mju_user_warning(_stay_quiet)
        self.model = mujoco.MjModel.from_xml_string(self.scene)
        self.data = data = mujoco.MjData(self.model)
        mujoco.mj_resetDataKeyframe(self.model, data, 0)
        self.ticks = 0
        self.trunk_down = False

        self._watched = np.array(list(watched_geoms(robot).values()))
        addresses = np.array([step_address(), self.model._address, data._address], dtype=np.int64)
        views = data.qpos, data.qvel, data.ctrl, data.sensordata
        self._tick_arguments = (robot.links, drawn["motor_scale"], self._watched, addresses, *views)
        self._state = views[:2]
        self._true_links = read_links(self.model) if drawn["payload_kg"] else robot.links.copy()
        self._frames = np.zeros(len(robot.links), FRAME)
        self._use_log(np.zeros(1024, stepping.row_type(len(robot.joints), len(robot.feet))))
        self._qpos[0, 0], self._qvel[0, 0] = data.qpos, data.qvel
        self._start_contact = task.start.contact
        self._command_shape = data.ctrl.shape

        self._delay = round(drawn["latency_s"] / PHYSICS_STEP)
        self._noise = drawn["position_noise"], drawn["velocity_noise"]
        self._noise_rng = stream(seed, "sensor_noise") if any(self._noise) else None
        first, count = (round(drawn["push_time_s"] / CONTROL_TICK), round(drawn["push_duration_s"] / CONTROL_TICK))
        self._push_ticks = range(first, first + count if drawn["push_impulse"] else first)
        self._push_force = drawn["push_impulse"] / (count * CONTROL_TICK)
        self._push_slot = data.xfrc_applied[self.model.body("trunk").id]

    @property
    def time(self) -> float:
        return self.ticks * CONTROL_TICK

    def measure(self) -> State:
        """What the sensors report now: late and noisy if so configured, and always a copy."""
        step = max(self.ticks * STEPS_PER_TICK - self._delay, 0)
        when = divmod(step, STEPS_PER_TICK)
        qpos, qvel = self._qpos[when].copy(), self._qvel[when].copy()
        if self._noise_rng is not None:
            qpos += self._noise[0] * self._noise_rng.standard_normal(len(qpos))
            qvel += self._noise[1] * self._noise_rng.standard_normal(len(qvel))
        contact = self._contact[divmod(step - 1, STEPS_PER_TICK)] if step else self._start_contact
        return State(self.ticks * CONTROL_TICK, qpos, qvel, contact.copy())

    def advance(self, torque: ArrayLike) -> None:
        """Hold these joint torques, within the motors' limits, for one control tick."""
        command = np.asarray(torque, dtype=float)
        if command.shape != self._command_shape:
            raise ValueError(f"expected a torque for each of {self.robot.joints}, not shape {command.shape}")
        row = self.ticks
        if row + 1 == len(self._log):
            self._use_log(np.concatenate([self._log, np.zeros_like(self._log)]))
        if self._push_ticks:
            self._push_slot[0] = self._log["push"][row] = self._push_force * (row in self._push_ticks)
        event = stepping.run_tick(self._log, row, command, *self._tick_arguments)
        if event == stepping.BAD_TORQUE:
            raise ValueError(f"torques must be finite, but were {command.tolist()} at t = {self.time:.3f} s")
        if event == stepping.DIVERGED:
            raise Diverged(f"the simulation diverged at t = {self.time:.3f} s")
        self.trunk_down |= event == stepping.TRUNK_DOWN
        self.ticks += 1

    def check_health(self) -> None:
        """Raise `Diverged` if MuJoCo has warned of anything, such as dropped contacts."""
        for kind, count in enumerate(self.data.warning.number):
            if count:
                raise Diverged(f"the simulation diverged: MuJoCo warned of {mujoco.mjtWarning(kind).name}")

    def centre_of_mass(self) -> tuple[complex, complex]:
        """Its true position and velocity now, payload included, as x + iz."""
        return stepping.centre_of_mass(self._true_links, self._frames, *self._state)

    def foot_forces(self) -> Array:
        """The ground's force on each foot in the present state, (feet, 2)."""
        self._sense()
        return self._log["foot_force"][self.ticks].copy()

    def rollout(self) -> Rollout:
        """Everything so far."""
        self._sense()
        log = self._log[: self.ticks + 1]
        return Rollout(
            time=np.arange(len(log)) * CONTROL_TICK,
            qpos=log["qpos"][:, 0].copy(),
            qvel=log["qvel"][:, 0].copy(),
            ctrl=log["ctrl"].copy(),
            saturated=log["saturated"].astype(bool),
            foot_force=log["foot_force"].copy(),
            foot_contact=log["contact"][:, 0].astype(bool),
            link_contact=log["link_contact"].astype(bool),
            push=log["push"].copy(),
        )

    def _sense(self) -> None:
        """Log the contacts of the present state, which stepping would do only on leaving it."""
        warm_start = self.data.qacc_warmstart.copy()
        mujoco.mj_forward(self.model, self.data)
        self.data.qacc_warmstart[:] = warm_start
        stepping.note_contacts(self._log, self.ticks, 0, self.data.sensordata, self._watched)

    def _use_log(self, log: Array) -> None:
        self._log, self._qpos, self._qvel, self._contact = (log, log["qpos"], log["qvel"], log["contact"].view(bool))


def _stay_quiet(message: str) -> None:
    """MuJoCo would write its warnings to a file in the working folder. `check_health` reports them instead."""
