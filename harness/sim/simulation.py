"""The planar robot on its terrain."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import mujoco
import numpy as np

from harness.core.robot import Robot
from harness.core.task import Task
from harness.mechanics.arrays import Array, frozen
from harness.mechanics.dynamics import FRAME, ROOT, TRUNK
from harness.mechanics.links import read_links
from harness.mechanics.physics import STEPS_PER_TICK
from harness.sim import servo
from harness.sim.base import BaseSimulation, Diverged, Wiring
from harness.sim.native import PhysicsError, Stepper
from harness.sim.perturb import Perturb, misplace_heights
from harness.sim.rollout import Rollout
from harness.sim.scene import build_scene, watched_geoms
from harness.sim.stepping import FOOT_SENSOR, motor_table
from harness.terrains.geoms import ground_boxes

__all__ = ["Diverged", "Simulation", "Spare"]
PHYSICAL = ("friction", "mass_scale", "payload_kg", "motor_scale")


@dataclass(frozen=True)
class Spare:
    """What is left of a simulation that is over. Moving its ground is far quicker than compiling a scene."""

    stepper: Stepper
    fits: tuple[object, ...] | None  # all about the scene that cannot be moved; None if its ground is not all boxes
    log: Array | None = None


class Simulation(BaseSimulation):
    """A trial's simulation, with the draw of `perturb` that belongs to `seed`."""

    def __init__(self, task: Task, perturb: Perturb | None = None, seed: int = 0, spare: Spare | None = None) -> None:
        self.robot = robot = task.robot
        self.perturb = perturb or Perturb()
        self.drawn = drawn = self.perturb.draw(seed)
        self.terrain, self._start = task.terrain, task.start
        if error := drawn["terrain_error_m"]:
            ground = float(task.terrain.height(robot.kinematics(task.start.qpos).balls[:, 0].min()))
            self.terrain = misplace_heights(task.terrain, error, ground, seed)
        self._compiled = made = self._compile(spare)
        super().__init__(made.stepper, _wiring(robot), task.start.contact, drawn, seed, old_log=made.log)

        links = frozen(read_links(self.model), robot.links.dtype) if drawn["payload_kg"] else robot.links
        self._body = links, np.zeros(len(links), FRAME), self.data.qpos, self.data.qvel
        self._moving: tuple[Array, Array, Array] = self._push_slot, links, self._body[1]
        self._level, self._spin = links["rest"].item(TRUNK), links["spin"].item(TRUNK)

    @cached_property
    def scene(self) -> str:  # type: ignore[override]
        return build_scene(self.robot, self.terrain, self._start, **{name: self.drawn[name] for name in PHYSICAL})

    @property
    def spare(self) -> Spare:
        """For the next simulation to take over, once nobody has any use for this one."""
        return Spare(self._stepper, self._compiled.fits, None if self._pushed else self._log)

    @property
    def pitch(self) -> float:
        return self._spin * (self._body[2].item(TRUNK) - self._level)

    def centre_of_mass(self) -> tuple[complex, complex]:
        return servo.centre_of_mass(*self._body)

    def foot_forces(self) -> Array:
        """The ground's force on each foot in the present state, (feet, 2)."""
        return self.support()[0]

    def rollout(self, first: int = 0) -> Rollout:
        rollout = super().rollout(first)
        return replace(rollout, push=rollout.push[:, 0].copy())

    def servo(self, drive: Array, kp: float, kd: float, end: int, alarms: servo.Alarms) -> bool:
        """`advance` by `servo_torques` of each measured state, at least once, until tick `end`.

        It stops at once, and returns True, if the trunk touches down or an alarm goes off.
        """
        if self._fatal:
            raise PhysicsError(self._fatal)
        while (max(end, self.ticks) + 2) * STEPS_PER_TICK > len(self._log):
            self._extend_log(len(self._log))
        self.ticks, event, alarmed = servo.run_servo(
            self.ticks, end, drive, kp, kd, *alarms, self._delay, self._noise, *self._moving, *self._tick_arguments
        )
        if event:
            self._meet(event, drive)
        self.ticks += 1
        return alarmed

    def record(self) -> tuple[Array, ...]:
        """For compiled code: the arguments of `servo.centre_of_mass`, and the `log` and `watched` of `servo.wear`."""
        return *self._body, self._log, self._wiring.watched

    def _contacts(self, sensed: Array) -> tuple[Array, Array]:
        forces, links = super()._contacts(sensed)
        return forces[..., ::2].copy(), links

    def _compile(self, spare: Spare | None) -> Spare:
        boxes = ground_boxes(self.terrain)
        fits = None if boxes is None else (self.robot, *boxes, *(self.drawn[name] for name in PHYSICAL))
        if spare is None or boxes is None or spare.fits != fits:
            return Spare(Stepper(mujoco.MjModel.from_xml_string(self.scene)), fits)
        model, placed = spare.stepper.model, np.array(list(boxes.values()))
        model.geom_size[-len(boxes) :], model.geom_pos[-len(boxes) :] = placed[:, :3], placed[:, 3:]
        model.key_qpos[0], model.key_qvel[0] = self._start.qpos, self._start.qvel
        mujoco.mj_setConst(model, spare.stepper.data)
        return spare


@lru_cache(maxsize=8)
def _wiring(robot: Robot) -> Wiring:
    links = np.array(list(watched_geoms(robot).values()))
    on_trunk = FOOT_SENSOR * len(robot.feet) + np.flatnonzero(links == TRUNK)
    watched = links[:, None] == np.arange(len(robot.links))
    return Wiring(motor_table(robot.links[ROOT:]), len(robot.feet), watched, on_trunk)
