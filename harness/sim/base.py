"""A robot on the ground in MuJoCo, planar or 3-D. Torques go in, and measurements come out."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import mujoco
import numpy as np
from numpy.typing import ArrayLike

from harness.core.robot import State
from harness.core.streams import stream
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK, PHYSICS_STEP, STEPS_PER_TICK
from harness.sim import stepping
from harness.sim.native import Stepper
from harness.sim.perturb import push_of
from harness.sim.rollout import Rollout
from harness.sim.stepping import FOOT_SENSOR, SPARE_STEPS, Rig

FIRST_STEPS = 2048  # of the log, which doubles when it is full


class Diverged(RuntimeError):
    """The physics stopped making sense, so there is no verdict."""


@dataclass(frozen=True, eq=False)
class Wiring:
    """What a scene's motors and sensors are. Its first sensors are the feet's, and then come the `watched` ones."""

    motors: Array  # a `stepping.motor_table`
    feet: int
    watched: Array  # (sensors, links): true where a sensor finds the ground's contacts with a link
    on_trunk: Array  # the places in the sensors' data of those that watch the trunk


class BaseSimulation(ABC):
    """The state is set once, here, from the scene's keyframe. From then on only motors, the ground and pushes act.

    `drawn` is a draw of `Perturb`, and `pushes` are further ones, along y and then z, each as `push_of` gives it.
    `old_log` is that of a finished simulation of this robot, to be written over.
    """

    scene: str  # the MJCF
    _force_parts = slice(1, None)  # of a foot's sensor

    def __init__(
        self,
        stepper: Stepper,
        wiring: Wiring,
        start_contact: Array,
        drawn: Mapping[str, float],
        seed: int,
        pushes: Sequence[tuple[range, float]] = (),
        old_log: Array | None = None,
    ) -> None:
        self.model, self.data = model, data = stepper.model, stepper.data
        mujoco.mj_resetDataKeyframe(model, data, 0)
        stepper.silence()
        self.ticks, self.trunk_down = 0, False
        self._stepper, self._wiring, self._start_contact = stepper, wiring, start_contact
        self._strength, self._command_shape = float(drawn["motor_scale"]), data.ctrl.shape

        self._delay = round(drawn["latency_s"] / PHYSICS_STEP)
        self._noise_scale = drawn["position_noise"], drawn["velocity_noise"]
        self._noise_rng = stream(seed, "sensor_noise") if any(self._noise_scale) else None
        self._noise = np.zeros((0, 2, model.nv))  # on position and velocity at each tick; empty if there is none
        self._pushes = push_of(drawn["push_impulse"], drawn["push_time_s"], drawn["push_duration_s"]), *pushes
        self._pushed = any(ticks for ticks, _ in self._pushes)
        self._push_slot = data.xfrc_applied[model.body("trunk").id, :3]

        self._columns = columns = stepping.Columns.of(model)
        self._log = np.zeros((0, columns.saturated.stop)) if old_log is None else old_log[:0]
        self._touching = np.zeros((0, wiring.feet), bool)
        self._extend_log(FIRST_STEPS)
        self._qpos[0], self._qvel[0] = data.qpos, data.qvel

    @property
    def time(self) -> float:
        return self.ticks * CONTROL_TICK

    @property
    def push_span(self) -> tuple[float, float] | None:
        """When the push that ends last begins and ends, if there is any."""
        last = max((ticks for ticks, _ in self._pushes if ticks), key=lambda ticks: ticks.stop, default=None)
        return (last.start * CONTROL_TICK, last.stop * CONTROL_TICK) if last else None

    @property
    @abstractmethod
    def pitch(self) -> float:
        """The trunk's true pitch, counted on through whole turns."""

    @abstractmethod
    def centre_of_mass(self) -> tuple[complex, complex]:
        """Its true position and velocity now, payload included, seen from the side as x + iz."""

    def measure(self) -> State:
        """What the sensors report now: late and noisy if so configured, and always a copy."""
        step = self.ticks * STEPS_PER_TICK - self._delay
        if step > 0:
            qpos, qvel, contact = self._qpos[step].copy(), self._qvel[step].copy(), self._touching[step - 1].copy()
        else:
            qpos, qvel, contact = self._qpos[0].copy(), self._qvel[0].copy(), self._start_contact.copy()
        if self._noise_rng is not None:
            qvel += self._noise[self.ticks, 1]
            mujoco.mj_integratePos(self.model, qpos, self._noise[self.ticks, 0], 1.0)
        return State(self.ticks * CONTROL_TICK, qpos, qvel, contact)

    def advance(self, torque: ArrayLike) -> None:
        """Hold these joint torques, within the motors' limits, for one control tick."""
        command, step = np.asarray(torque, dtype=float), self.ticks * STEPS_PER_TICK
        if command.shape != self._command_shape:
            joints = tuple(self.model.actuator(i).name for i in range(self.model.nu))
            raise ValueError(f"expected a torque for each of {joints}, not shape {command.shape}")
        if step + SPARE_STEPS > len(self._log):
            self._extend_log(len(self._log))
        if self._pushed:
            self._push_slot[:] = self._push[self.ticks]
        if event := stepping.run_tick(step, command, self._rig):
            self._handle(event, command)
        self.ticks += 1

    def check_health(self) -> None:
        """Raise `Diverged` if MuJoCo has warned of anything, such as dropped contacts."""
        if warnings := self._stepper.warnings():
            raise Diverged(f"the simulation diverged: MuJoCo warned of {warnings[0]}")

    def support(self) -> tuple[Array, Array]:
        """The ground's force on each foot in the present state, and whether each link touches it, feet aside."""
        sensed, feet, watched = self._sense_now(), FOOT_SENSOR * self._wiring.feet, self._wiring.watched
        forces = sensed[:feet].reshape(-1, FOOT_SENSOR)[:, self._force_parts].copy()
        return forces, (sensed[feet : feet + len(watched)] > 0) @ watched

    def rollout(self, first: int = 0) -> Rollout:
        """Everything so far, from the tick `first`."""
        forces, links = self._contacts(self._sensed(first))
        ticks = slice(first * STEPS_PER_TICK, self.ticks * STEPS_PER_TICK + 1, STEPS_PER_TICK)
        qpos, qvel, _, ctrl, saturated = (self._log[ticks, part].copy() for part in self._columns)
        push = self._push[first : self.ticks + 1].copy()
        ctrl[-1] = saturated[-1] = push[-1] = 0.0
        time = np.arange(first, self.ticks + 1) * CONTROL_TICK
        return Rollout(time, qpos, qvel, ctrl, saturated > 0, forces, self._touching[ticks].copy(), links, push)

    def grazes(self, first: int = 0) -> Array:
        """For each row of `rollout(first)`, whether each foot touched in the physics step between it and the next."""
        steps = self._touching[first * STEPS_PER_TICK : (self.ticks + 1) * STEPS_PER_TICK]
        between = np.asarray(steps.reshape(-1, STEPS_PER_TICK, self._wiring.feet)[:, 1:].any(axis=1))
        between[-1] = False
        return between

    def legs_meeting(self, first: int = 0) -> tuple[int, int, int] | None:
        """The first row of `rollout(first)` in which two legs touch, and those legs. In the plane none ever do."""
        return None

    def bookmark(self) -> tuple[int, Array]:
        """What `rewind` needs to come back here. It holds the solver's warm start, so a run repeats to the bit."""
        return self.ticks, self.data.qacc_warmstart.copy()

    def rewind(self, bookmark: tuple[int, Array]) -> None:
        """For a search. What it finds counts only after a run from the start that never goes back."""
        self.ticks, self.data.qacc_warmstart[:] = bookmark
        step, self.trunk_down = self.ticks * STEPS_PER_TICK, False
        self.data.qpos[:], self.data.qvel[:] = self._qpos[step], self._qvel[step]

    def _contacts(self, sensed: Array) -> tuple[Array, Array]:
        """For each tick of `sensed`: the force on each foot, and whether each link touches the ground in any step."""
        feet, watched = FOOT_SENSOR * self._wiring.feet, self._wiring.watched
        forces = sensed[:, 0, :feet].reshape(len(sensed), -1, FOOT_SENSOR)[..., self._force_parts].copy()
        return forces, sensed[:, :, feet : feet + len(watched)].any(axis=1) @ watched

    def _sensed(self, first: int) -> Array:
        """The sensors' data from the tick `first` on, (ticks, steps, data).

        Stepping would log the present state's only on leaving it, so they are found here.
        """
        now, sensors = self.ticks * STEPS_PER_TICK, self._log[:, self._columns.sensors]
        sensors[now] = self._sense_now()
        sensors[now + 1 : now + STEPS_PER_TICK] = 0.0
        self._touching[now] = sensors[now, : FOOT_SENSOR * self._wiring.feet : FOOT_SENSOR] > 0
        return sensors[first * STEPS_PER_TICK : now + STEPS_PER_TICK].reshape(-1, STEPS_PER_TICK, sensors.shape[1])

    def _sense_now(self) -> Array:
        """A view of the sensors' data in the present state. Looking does not change the steps that follow."""
        warm_start = self.data.qacc_warmstart.copy()
        mujoco.mj_forward(self.model, self.data)
        self.data.qacc_warmstart[:] = warm_start
        return self._rig.sensors

    def _handle(self, event: int, command: Array) -> None:
        if event == stepping.BAD_TORQUE:
            raise ValueError(f"torques must be finite, but were {command.tolist()} at t = {self.time:.3f} s")
        if event == stepping.DIVERGED:
            raise Diverged(f"the simulation diverged at t = {self.time:.3f} s")
        if event == stepping.TRUNK_DOWN:
            self.trunk_down = True

    def _extend_log(self, steps: int) -> None:
        """Add rows, with the pushes and the sensor noise that await each. The rest is written before it is read."""
        self._log = log = _longer(self._log, steps)
        self._touching = np.concatenate([self._touching, np.zeros((steps, self._wiring.feet), bool)])
        self._qpos, self._qvel = log[:, self._columns.qpos], log[:, self._columns.qvel]
        data, wiring = self.data, self._wiring
        motors = wiring.motors, self._strength
        views = data.qpos, data.qvel, data.sensordata, data.ctrl
        self._rig = Rig(log, self._touching, *motors, wiring.on_trunk, self._stepper.addresses, *views)
        self._push = np.zeros((len(log) // STEPS_PER_TICK, 3))  # on the trunk through each tick
        for axis, (ticks, force) in enumerate(self._pushes):
            self._push[ticks.start : ticks.stop, axis] = force
        if self._noise_rng is not None:
            errors = self._noise_rng.standard_normal((steps // STEPS_PER_TICK, *self._noise.shape[1:]))
            errors *= np.repeat(self._noise_scale, errors.shape[2]).reshape(errors.shape[1:])
            self._noise = np.concatenate([self._noise, errors])


def _longer(table: Array, rows: int) -> Array:
    """In the same memory, if `table` is the start of a long enough array."""
    length, room = len(table) + rows, table.base
    if not isinstance(room, np.ndarray) or len(room) < length:
        room = np.zeros((length, table.shape[1]), table.dtype)
        room[: len(table)] = table
    return room[:length]
