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
from harness.sim.native import Stepper
from harness.sim.perturb import Perturb, misplace_heights
from harness.sim.rollout import Rollout
from harness.sim.scene import build_scene, refit_scene, watched_geoms
from harness.sim.stepping import FOOT_SENSOR, SPARE_STEPS, motor_table
from harness.terrains.geoms import ground_boxes

__all__ = ["Diverged", "Simulation", "Spare"]
PHYSICAL = ("friction", "mass_scale", "payload_kg", "motor_scale")


@dataclass(frozen=True)
class Spare:
    """What is left of a simulation that is over. Refitting its scene is far quicker than compiling one."""

    stepper: Stepper
    parts: tuple[object, ...] | None  # its robot and the numbers of its boxes; None if the ground is not all boxes
    log: Array


class Simulation(BaseSimulation):
    """A trial's simulation, with the draw of `perturb` that belongs to `seed`."""

    _force_parts = slice(1, None, 2)  # x and z

    def __init__(self, task: Task, perturb: Perturb | None = None, seed: int = 0, spare: Spare | None = None) -> None:
        self.robot = robot = task.robot
        self.perturb = perturb or Perturb()
        self.drawn = drawn = self.perturb.draw(seed)
        self._physical = {name: drawn[name] for name in PHYSICAL}
        self.terrain, self._start = task.terrain, task.start
        if error := drawn["terrain_error_m"]:
            ground = float(task.terrain.height(robot.kinematics(task.start.qpos).balls[:, 0].min()))
            self.terrain = misplace_heights(task.terrain, error, ground, seed)
        stepper = self._prepare_scene(spare)
        old_log = None if spare is None else spare.log
        super().__init__(stepper, _wiring(robot), task.start.contact, drawn, seed, old_log=old_log)

        links = frozen(read_links(self.model), robot.links.dtype) if drawn["payload_kg"] else robot.links
        self._body = links, np.zeros(len(links), FRAME), self.data.qpos, self.data.qvel
        self._plant: servo.Plant | None = None
        self._level, self._spin = links["rest"].item(TRUNK), links["spin"].item(TRUNK)

    @cached_property
    def scene(self) -> str:  # type: ignore[override]
        return build_scene(self.robot, self.terrain, self._start, **self._physical)

    @property
    def spare(self) -> Spare:
        """For the next simulation of this robot to take over, once nobody has any use for this one."""
        return Spare(self._stepper, self._parts, self._log)

    @property
    def plant(self) -> servo.Plant:
        """For compiled code, with room in the log for at least one more tick."""
        if self.ticks * STEPS_PER_TICK + SPARE_STEPS > len(self._log):
            self._extend_log(len(self._log))
        if self._plant is None or self._plant.rig is not self._rig:
            links, frames = self._body[:2]
            sensing = self._delay, self._noise, np.array(self._start_contact, bool)
            pushing = self._push, self._push_slot
            self._plant = servo.Plant(self._rig, links, frames, self._wiring.watched, *sensing, *pushing)
        return self._plant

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

    def catch_up(self, tick: int, event: int) -> None:
        """Take note of what `servo.run_servo` has done to `plant`."""
        if event:
            self.ticks = tick - 1  # an error belongs to the tick that did not finish
            self._handle(event, self._rig.ctrl)
        self.ticks = tick

    def _prepare_scene(self, spare: Spare | None) -> Stepper:
        """Compile the scene, unless the spare one has the same parts."""
        boxes = ground_boxes(self.terrain)
        self._parts = None if boxes is None else (self.robot, *boxes)
        if spare is None or boxes is None or spare.parts != self._parts:
            return Stepper(mujoco.MjModel.from_xml_string(self.scene))
        stepper = spare.stepper
        refit_scene(stepper.model, self.robot, np.array(list(boxes.values())), self._start, **self._physical)
        mujoco.mj_setConst(stepper.model, stepper.data)
        return stepper


@lru_cache(maxsize=8)
def _wiring(robot: Robot) -> Wiring:
    links = np.array(list(watched_geoms(robot).values()))
    on_trunk = FOOT_SENSOR * len(robot.feet) + np.flatnonzero(links == TRUNK)
    watched = links[:, None] == np.arange(len(robot.links))
    return Wiring(motor_table(robot.links[ROOT:]), len(robot.feet), watched, on_trunk)
