"""The 3-D robot on the wide terrain in MuJoCo. Torques go in, and measurements come out."""

from collections.abc import Mapping
from typing import NamedTuple

import mujoco
import numpy as np

from harness.core.robot import State
from harness.core.streams import stream
from harness.core.terrain import Terrain
from harness.lift.pairing import FREE_QVEL, Pairing, attitude
from harness.lift.scene import COM_SENSOR, FOOT_SENSOR, build_scene
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import kernel
from harness.mechanics.dynamics import LINK, torque_range
from harness.mechanics.physics import CONTROL_TICK, PHYSICS_STEP, STEPS_PER_TICK
from harness.results.lifted import Asymmetry
from harness.robots.spatial import SpatialRobot
from harness.sim.native import PhysicsError, call_step, forward, step_addresses
from harness.sim.perturb import push_of
from harness.sim.rollout import Rollout
from harness.sim.simulation import Diverged, check_warnings
from harness.sim.stepping import DIVERGED, FATAL, QUIET, RUNAWAY, TRUNK_DOWN

PUSH_DURATION = 0.1  # s, of the sideways push
FIRST_STEPS = 8192  # of the log, which doubles when it is full
FEET = slice(COM_SENSOR, COM_SENSOR + 4 * FOOT_SENSOR)  # in the sensors' data


class SpatialSimulation:
    """The state is set once, here. From then on only motors, the ground and the two configured pushes act.

    `drawn` is the planar trial's perturbation, and `terrain` is as it was simulated there.
    """

    def __init__(
        self,
        robot: SpatialRobot,
        pairing: Pairing,
        terrain: Terrain,
        start: State,
        drawn: Mapping[str, float],
        seed: int,
        asymmetry: Asymmetry,
        push_time: float,
    ) -> None:
        self.scene = build_scene(robot, terrain, *pairing.spatial(start), drawn, asymmetry.offset_m)
        self.model = model = mujoco.MjModel.from_xml_string(self.scene)
        self.data, self._scratch = mujoco.MjData(model), mujoco.MjData(model)
        mujoco.mj_resetDataKeyframe(model, data := self.data, 0)
        self.ticks, self.trunk_down, self._broken = 0, False, False
        self._trunk, self._qpos, self._start_contact = model.body("trunk").id, data.qpos, np.repeat(start.contact, 2)
        self.roll, self.pitch, _ = attitude(self._qpos, 0.0)

        self.motors: Array = np.zeros(model.nu, LINK)
        speeds = {model.numeric(i).name: model.numeric(i).data for i in range(model.nnumeric)}
        for motor, joint in zip(self.motors, pairing.joints, strict=True):
            motor["torque_min"], motor["torque_max"] = pairing.model.actuator(joint).ctrlrange
            motor["corner_speed"], motor["free_speed"] = speeds.get(f"{joint}_speed", (np.inf, np.inf))
        self._watched = model.geom_bodyid[model.sensor_refid[1 + len(robot.legs) :]]  # the body of each further sensor
        on_trunk = FEET.stop + np.flatnonzero(self._watched == self._trunk)
        views = data.qpos, data.qvel, data.sensordata, data.xfrc_applied[self._trunk], data.ctrl
        self._arguments = (self.motors, float(drawn["motor_scale"]), on_trunk, step_addresses(model, data), views)

        self._delay = round(drawn["latency_s"] / PHYSICS_STEP)
        self._noise = drawn["position_noise"], drawn["velocity_noise"]
        self._noise_rng = stream(seed, "sensor_noise") if any(self._noise) else None
        self._pushes = (  # along x, and along y
            push_of(drawn["push_impulse"], drawn["push_time_s"], drawn["push_duration_s"]),
            push_of(asymmetry.push_impulse, push_time, PUSH_DURATION),
        )
        self._log = _Log(
            *(np.zeros((0, size)) for size in (model.nq, model.nv, model.nsensordata, 3, model.nu, model.nu))
        )
        self._extend_log(FIRST_STEPS)
        self._log.qpos[0], self._log.qvel[0] = data.qpos, data.qvel

    @property
    def time(self) -> float:
        return self.ticks * CONTROL_TICK

    @property
    def push_span(self) -> tuple[float, float] | None:
        """When the push that ends last begins and ends, if there is any."""
        last = max((ticks for ticks, _ in self._pushes if ticks), key=lambda ticks: ticks.stop, default=None)
        return (last.start * CONTROL_TICK, last.stop * CONTROL_TICK) if last else None

    def measure(self) -> State:
        """The 3-D state as the sensors report it: late and noisy if the trial's were, and always a copy."""
        step = max(self.ticks * STEPS_PER_TICK - self._delay, 0)
        qpos, qvel = self._log.qpos[step].copy(), self._log.qvel[step].copy()
        if self._noise_rng is not None:
            errors = self._noise_rng.standard_normal((2, len(qvel)))
            mujoco.mj_integratePos(self.model, qpos, errors[0], self._noise[0])
            qvel += self._noise[1] * errors[1]
        return State(self.time, qpos, qvel, self._found[step - 1] > 0 if step else self._start_contact.copy())

    def advance(self, torques: Array) -> None:
        """Hold a torque for each motor, within its limits, for one control tick."""
        step = self.ticks * STEPS_PER_TICK
        if step + STEPS_PER_TICK >= len(self._log.qpos):
            self._extend_log(len(self._log.qpos))
        event = _run_tick(self._tables, step, torques, *self._arguments)
        self._broken = event in (FATAL, DIVERGED)
        if event == FATAL:
            raise PhysicsError
        if event == DIVERGED:
            raise Diverged(f"the simulation diverged at t = {self.time:.3f} s")
        self.trunk_down |= event == TRUNK_DOWN
        self.ticks += 1
        self.roll, self.pitch, _ = attitude(self._qpos, self.pitch)

    def check_health(self) -> None:
        check_warnings(self.data)

    def centre_of_mass(self) -> tuple[complex, complex]:
        """Its true position and velocity now, seen from the side as x + iz."""
        (x, _, z), (vx, _, vz) = self.centroid()
        return complex(x, z), complex(vx, vz)

    def centroid(self) -> tuple[list[float], list[float]]:
        """The same in 3-D."""
        scratch = self._scratch
        scratch.qpos, scratch.qvel = self.data.qpos, self.data.qvel
        for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_comVel, mujoco.mj_subtreeVel):
            stage(self.model, scratch)
        return scratch.subtree_com[self._trunk].tolist(), scratch.subtree_linvel[self._trunk].tolist()

    def support(self) -> tuple[Array, list[str]]:
        """The ground's upward force on each foot in the present state, and the bodies that touch it otherwise."""
        sensed = self._sense()
        touching = np.unique(self._watched[sensed[FEET.stop :] > 0])
        return sensed[FEET].reshape(-1, FOOT_SENSOR)[:, 3], [self.model.body(body).name for body in touching]

    def rollout(self) -> tuple[Rollout, Array]:
        """Everything so far, and the centre of mass in each row. Forces have three parts, and a link is a body."""
        self._sense()
        count, end = self.ticks + 1, (self.ticks + 1) * STEPS_PER_TICK
        rows = _Log(*(table[:end:STEPS_PER_TICK].copy() for table in self._log))
        feet = rows.sensors[:, FEET].reshape(count, -1, FOOT_SENSOR)
        found = (self._log.sensors[:end, FEET.stop :] > 0).reshape(count, STEPS_PER_TICK, -1).any(axis=1)
        rows.push[-1] = 0.0
        rollout = Rollout(
            time=np.arange(count) * CONTROL_TICK,
            qpos=rows.qpos,
            qvel=rows.qvel,
            ctrl=rows.ctrl,
            saturated=rows.saturated.astype(bool),
            foot_force=feet[..., 1:].copy(),
            foot_contact=feet[..., 0] > 0,
            link_contact=found @ (self._watched[:, None] == np.arange(self.model.nbody - 1)),
            push=rows.push,
        )
        return rollout, rows.sensors[:, :COM_SENSOR].copy()

    def _sense(self) -> Array:
        """Log the sensors in the present state, which stepping would do only on leaving it."""
        sensed: Array = self._log.sensors[self.ticks * STEPS_PER_TICK]
        if not self._broken:
            warm_start = self.data.qacc_warmstart.copy()
            self._broken = not forward(self.model, self.data)
            if self._broken:
                raise PhysicsError
            self.data.qacc_warmstart[:], sensed[:] = warm_start, self.data.sensordata
        return sensed

    def _extend_log(self, steps: int) -> None:
        self._log = log = _Log(*(np.pad(table, ((0, steps), (0, 0))) for table in self._log))
        for axis, (ticks, force) in enumerate(self._pushes):
            log.push[ticks.start * STEPS_PER_TICK : ticks.stop * STEPS_PER_TICK, axis] = force
        self._tables = tuple(log)
        self._found = log.sensors[:, FEET][:, ::FOOT_SENSOR]


class _Log(NamedTuple):
    """A row for each physics step: a state, what was sensed in it, and what acted through the tick that it begins."""

    qpos: Array
    qvel: Array
    sensors: Array
    push: Array
    ctrl: Array
    saturated: Array


@kernel
def _run_tick(
    log: tuple[Array, ...],
    first: int,
    command: Array,
    motors: Array,
    strength: float,
    on_trunk: Array,
    addresses: Array,
    data: tuple[Array, ...],
) -> int:
    """Apply `command` from the step `first`. `log` has the arrays of a `_Log`, and `data` views of MuJoCo's."""
    positions, velocities, sensed, pushes, torques, saturated = log
    qpos, qvel, sensors, push, ctrl = data
    for i in range(len(ctrl)):
        low, high = torque_range(motors, i, qvel[FREE_QVEL + i])
        ctrl[i] = torques[first, i] = strength * min(max(command[i], low), high)
        saturated[first, i] = command[i] <= 0.999 * low or command[i] >= 0.999 * high
    push[0], push[1], event = pushes[first, 0], pushes[first, 1], QUIET
    for step in range(first, first + STEPS_PER_TICK):
        if not call_step(addresses[0], addresses[1], addresses[2], addresses[3]):
            return FATAL
        if not (_keep(qpos, positions, step + 1) and _keep(qvel, velocities, step + 1)):
            return DIVERGED
        _keep(sensors, sensed, step)
        for i in on_trunk:
            if sensors[i] > 0.0:
                event = TRUNK_DOWN
    return event


@kernel
def _keep(values: Array, table: Array, row: int) -> bool:
    """Copy them into the row, and say whether they are all sane."""
    sane = True
    for i in range(len(values)):
        table[row, i] = values[i]
        sane = sane and abs(values[i]) < RUNAWAY
    return sane
