"""A robot on a terrain in MuJoCo. Torques go in, and measurements come out."""

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from harness.core.robot import State
from harness.core.streams import stream
from harness.core.task import Task
from harness.mechanics.arrays import Array
from harness.mechanics.dynamics import FRAME
from harness.mechanics.links import read_links
from harness.mechanics.physics import CONTROL_TICK, PHYSICS_STEP, STEPS_PER_TICK
from harness.sim import servo, stepping
from harness.sim.native import PhysicsError, forward, step_addresses
from harness.sim.perturb import Perturb, misplace_heights, push_of
from harness.sim.rollout import Rollout
from harness.sim.scene import build_scene, watched_geoms

FIRST_ROWS = 512  # of the log, which doubles when it is full


class Diverged(RuntimeError):
    """The physics stopped making sense, so there is no verdict."""


def check_warnings(data: mujoco.MjData) -> None:
    for kind, count in enumerate(data.warning.number):
        if count:
            raise Diverged(f"the simulation diverged: MuJoCo warned of {mujoco.mjtWarning(kind).name}")


class Simulation:
    """The state is set once, here. From then on only motors, the ground and the configured push act."""

    def __init__(self, task: Task, perturb: Perturb | None = None, seed: int = 0) -> None:
        self.robot = robot = task.robot
        self.perturb = perturb or Perturb()
        self.drawn = drawn = self.perturb.draw(seed)
        self.terrain = task.terrain
        if error := drawn["terrain_error_m"]:
            ground = float(task.terrain.height(robot.kinematics(task.start.qpos).balls[:, 0].min()))
            self.terrain = misplace_heights(task.terrain, error, ground, seed)
        physical = {name: drawn[name] for name in ("friction", "mass_scale", "payload_kg", "motor_scale")}
        self.scene = build_scene(robot, self.terrain, task.start, **physical)

        self.model = mujoco.MjModel.from_xml_string(self.scene)
        self.data = data = mujoco.MjData(self.model)
        mujoco.mj_resetDataKeyframe(self.model, data, 0)
        self.ticks = 0
        self.trunk_down = False
        self._fatal: str | None = None  # after such an error, MuJoCo's data is of no more use

        self._watched = np.array(list(watched_geoms(robot).values()))
        addresses = step_addresses(self.model, data)
        views = data.qpos, data.qvel, data.ctrl, data.sensordata
        self._tick_arguments = (robot.links, drawn["motor_scale"], self._watched, addresses, *views)
        self._state = views[:2]
        self._true_links = read_links(self.model) if drawn["payload_kg"] else robot.links.copy()
        self._frames = np.zeros(len(robot.links), FRAME)
        self._start_contact = task.start.contact
        self._command_shape = data.ctrl.shape

        self._delay = round(drawn["latency_s"] / PHYSICS_STEP)
        self._noise_scale = np.array([[drawn["position_noise"]], [drawn["velocity_noise"]]])
        self._noise_rng = stream(seed, "sensor_noise") if self._noise_scale.any() else None
        self._noise = np.zeros((0, 2, len(robot.links)))  # on qpos and qvel at each tick; empty if there is none
        push = drawn["push_impulse"], drawn["push_time_s"], drawn["push_duration_s"]
        self._push_ticks, self._push_force = push_of(*push)
        self._push_slot = data.xfrc_applied[self.model.body("trunk").id]

        self._log: Array = np.zeros(0, stepping.row_type(len(robot.joints), len(robot.feet)))
        self._extend_log(FIRST_ROWS)
        self._qpos[0, 0], self._qvel[0, 0] = data.qpos, data.qvel

    @property
    def time(self) -> float:
        return self.ticks * CONTROL_TICK

    @property
    def push_span(self) -> tuple[float, float] | None:
        """When the drawn push begins and ends, if there is one."""
        ticks = self._push_ticks
        return (ticks.start * CONTROL_TICK, ticks.stop * CONTROL_TICK) if ticks else None

    def measure(self) -> State:
        """What the sensors report now: late and noisy if so configured, and always a copy."""
        step = max(self.ticks * STEPS_PER_TICK - self._delay, 0)
        when = divmod(step, STEPS_PER_TICK)
        qpos, qvel = self._qpos[when].copy(), self._qvel[when].copy()
        if self._noise_rng is not None:
            qpos += self._noise[self.ticks, 0]
            qvel += self._noise[self.ticks, 1]
        contact = self._contact[divmod(step - 1, STEPS_PER_TICK)] if step else self._start_contact
        return State(self.ticks * CONTROL_TICK, qpos, qvel, contact.copy())

    def advance(self, torque: ArrayLike) -> None:
        """Hold these joint torques, within the motors' limits, for one control tick."""
        if self._fatal:
            raise PhysicsError(self._fatal)
        command = np.asarray(torque, dtype=float)
        if command.shape != self._command_shape:
            raise ValueError(f"expected a torque for each of {self.robot.joints}, not shape {command.shape}")
        row = self.ticks
        if row + 1 == len(self._log):
            self._extend_log(len(self._log))
        if self._push_ticks:
            self._push_slot[0] = self._log["push"][row]
        self._end_tick(stepping.run_tick(self._log, row, command, *self._tick_arguments), command)

    def servo(self, drive: Array, kp: float, kd: float, end: int, alarms: servo.Alarms) -> bool:
        """`advance` by `servo_torques` of each measured state, at least once, until tick `end`.

        It stops at once, and returns True, if the trunk touches down or an alarm goes off.
        """
        if self._fatal:
            raise PhysicsError(self._fatal)
        while end + 1 >= len(self._log):
            self._extend_log(len(self._log))
        sensing = self._delay, self._noise, self._push_slot, self._true_links, self._frames
        arguments: tuple = (drive, kp, kd, tuple(alarms), *sensing, *self._tick_arguments)
        self.ticks, event, alarmed = servo.run_servo(self._log, self.ticks, end, *arguments)
        self._end_tick(event, drive)
        return alarmed

    def wear(self, since: int, peaks: Array) -> tuple[float, float]:
        """From tick `since`: the integral of mean squared torque over `peaks`, and the time a leg spent touching."""
        effort, strikes = servo.wear(self._log, since, self.ticks, peaks)
        return effort * CONTROL_TICK, strikes * CONTROL_TICK

    def check_health(self) -> None:
        """Raise `Diverged` if MuJoCo has warned of anything, such as dropped contacts."""
        check_warnings(self.data)

    def centre_of_mass(self) -> tuple[complex, complex]:
        """Its true position and velocity now, payload included, as x + iz."""
        return stepping.centre_of_mass(self._true_links, self._frames, *self._state)

    def foot_forces(self) -> Array:
        """The ground's force on each foot in the present state, (feet, 2)."""
        self._sense()
        return self._log["foot_force"][self.ticks].copy()

    def support(self) -> tuple[Array, Array]:
        """`foot_forces()`, and whether each link touches the terrain in the present state, feet aside."""
        return self.foot_forces(), self._log["link_contact"][self.ticks].astype(bool)

    def rollout(self, first: int = 0) -> Rollout:
        """Everything so far, from the tick `first`."""
        self._sense()
        log = self._log[first : self.ticks + 1]
        return Rollout(
            time=np.arange(first, self.ticks + 1) * CONTROL_TICK,
            qpos=log["qpos"][:, 0].copy(),
            qvel=log["qvel"][:, 0].copy(),
            ctrl=log["ctrl"].copy(),
            saturated=log["saturated"].astype(bool),
            foot_force=log["foot_force"].copy(),
            foot_contact=log["contact"][:, 0].astype(bool),
            link_contact=log["link_contact"].astype(bool),
            push=np.append(log["push"][:-1], 0.0),
        )

    def grazes(self, first: int = 0) -> Array:
        """For each row of `rollout(first)`, whether each foot touched in the physics step between it and the next."""
        return np.asarray(self._contact[first : self.ticks + 1, 1:].any(axis=1))

    def _sense(self) -> None:
        """Log the contacts of the present state, which stepping would do only on leaving it."""
        if self._fatal:
            return
        warm_start = self.data.qacc_warmstart.copy()
        if not forward(self.model, self.data):
            self._stop()
        self.data.qacc_warmstart[:] = warm_start
        stepping.note_contacts(self._log, self.ticks, 0, self.data.sensordata, self._watched)

    def _stop(self) -> None:
        self._fatal = str(PhysicsError())
        raise PhysicsError(self._fatal)

    def _end_tick(self, event: int, command: Array) -> None:
        if event == stepping.FATAL:
            self._stop()
        if event == stepping.BAD_TORQUE:
            raise ValueError(f"torques must be finite, but were {command.tolist()} at t = {self.time:.3f} s")
        if event == stepping.DIVERGED:
            raise Diverged(f"the simulation diverged at t = {self.time:.3f} s")
        self.trunk_down |= event == stepping.TRUNK_DOWN
        self.ticks += 1

    def _extend_log(self, rows: int) -> None:
        """Add empty rows, with the push and the sensor noise that await each."""
        log: Array = np.zeros(len(self._log) + rows, self._log.dtype)
        log[: len(self._log)] = self._log
        log["push"][self._push_ticks.start : self._push_ticks.stop] = self._push_force
        self._log, self._qpos, self._qvel, self._contact = (log, log["qpos"], log["qvel"], log["contact"].view(bool))
        if self._noise_rng is not None:
            fresh = self._noise_scale * self._noise_rng.standard_normal((rows, *self._noise.shape[1:]))
            self._noise = np.concatenate([self._noise, fresh])
