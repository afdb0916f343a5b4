"""The optimiser's own MuJoCo models of the nominal robot and terrain, stepped a knot at a time."""

from typing import NamedTuple

import mujoco
import numpy as np

from harness.core.robot import Robot
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from harness.mechanics.compiled import inner_kernel, kernel
from harness.mechanics.dynamics import FRAME, ROOT, TRUNK, place_links, point_motion, torque_range
from harness.mechanics.geometry import point_clearance
from harness.search.problem import KNOT, TICKS_PER_KNOT
from harness.sim.native import Stepper, call_step
from harness.sim.scene import build_scene, watched_geoms
from harness.sim.stepping import FOOT_SENSOR, is_sane

NUDGE = 1e-6  # of a finite difference, in m, rad and their rates; torques get more
TORQUE_NUDGE = 1e-4  # N m
FOOT_OUTPUTS = 3  # over a knot: the mean force along x and z, and the hardest landing speed
FLARE = 60.0  # m/s taken off a landing speed for each metre that is still to go


class Body(NamedTuple):
    """The robot and terrain as compiled code needs them."""

    links: Array
    balls: Array
    shapes: Array  # all but the balls
    profile: Array
    frames: Array  # scratch
    tolerance: float
    weight: float
    inertia: float


def describe(robot: Robot, terrain: Terrain, qpos: Array, tolerance: float) -> Body:
    spinning = np.eye(len(robot.links))[TRUNK]
    inertia = abs(float(robot.kinematics(qpos, spinning).angular_momentum))
    shapes = robot.shapes[robot.shape_parts != "foot"].copy()
    # A shank ends inside its ball, where it can keep no clearance.
    for shape in shapes:
        for ball in robot.foot_shapes[robot.foot_shapes["link"] == shape["link"]]:
            for end, other in ("ab", "ba"):
                span = shape[other] - shape[end]
                cut = max(shape["radius"] - ball["radius"], 0.0) + tolerance / 2
                if abs(shape[end] - ball["a"]) < ball["radius"] + cut and cut < abs(span) / 2:
                    shape[end] += span * cut / abs(span)
    frames = np.zeros(len(robot.links), FRAME)
    return Body(robot.links, robot.foot_shapes, shapes, terrain.profile, frames, tolerance, robot.weight, inertia)


class Engine(NamedTuple):
    """What compiled code needs to step a model. The arrays are views of its data."""

    addresses: Array
    qpos: Array
    qvel: Array
    warm_start: Array
    ctrl: Array
    sensors: Array
    steps: int  # for one knot
    servo_every: int  # steps
    leak: float  # share of a command past the motor's limit that gets through


class Model:
    """Only the feet meet the terrain here. The cost keeps the rest off it, and can be differentiated."""

    def __init__(self, task: Task, friction: float, steps: int, servo_every: int, *, leak: float = 0.0) -> None:
        """With a `leak` it is for derivatives, which saturation and dry friction would otherwise make zero."""
        model = mujoco.MjModel.from_xml_string(build_scene(task.robot, task.terrain, task.start, friction=friction))
        model.opt.timestep = KNOT / steps
        model.geom_contype[list(watched_geoms(task.robot))] = 0
        if leak:
            model.dof_frictionloss[:], model.actuator_ctrllimited[:] = 0.0, False
        self._stepper = Stepper(model)
        data = self._stepper.data
        views = data.qpos, data.qvel, data.qacc_warmstart, data.ctrl, data.sensordata
        self.engine = Engine(self._stepper.addresses, *views, steps, servo_every, leak)


@inner_kernel
def servo_command(goal: np.void, gains: Array, tick: int, joint: int, angle: float, speed: float) -> float:
    return goal["drive"][tick, joint] - gains[0, joint] * angle - gains[1, joint] * speed


@kernel
def _landing_speed(body: Body, foot: int) -> float:
    ball, glance = body.balls[foot], 1e-4
    at, speed, _ = point_motion(body.frames, ball.link, ball.a)
    horizon = ball.radius + 3 * body.tolerance
    gap = point_clearance(body.profile, at, horizon)
    closing = (point_clearance(body.profile, at - glance * speed, horizon) - gap) / glance
    return closing - FLARE * max(gap - ball.radius, 0.0)


@kernel
def step_knot(engine: Engine, body: Body, gains: Array, goal: np.void, point: Array, reached: Array) -> bool:
    """From `point`, a state and an input, fill `reached` with the next state and each foot's mean force.

    Returns false if the physics diverged.
    """
    links, qpos, qvel, size = body.links, engine.qpos, engine.qvel, len(body.links)
    for i in range(size):
        qpos[i], qvel[i] = point[i], point[size + i]
    for i in range(2 * size, len(reached)):
        reached[i] = 0.0
    for step in range(engine.steps):
        if step % engine.servo_every == 0:
            tick = step * TICKS_PER_KNOT // engine.steps
            for j in range(size - ROOT):
                command = point[2 * size + j] + servo_command(goal, gains, tick, j, qpos[ROOT + j], qvel[ROOT + j])
                low, high = torque_range(links, ROOT + j, qvel[ROOT + j])
                held = min(max(command, low), high)
                engine.ctrl[j] = held + engine.leak * (command - held)
        call_step(engine.addresses)
        if not (is_sane(qpos) and is_sane(qvel)):
            engine.warm_start.fill(0.0)
            return False
        place_links(links, qpos, qvel, body.frames)
        for foot in range(len(body.balls)):
            n = 2 * size + FOOT_OUTPUTS * foot
            reached[n] += engine.sensors[FOOT_SENSOR * foot + 1] / engine.steps
            reached[n + 1] += engine.sensors[FOOT_SENSOR * foot + 3] / engine.steps
            reached[n + 2] = max(reached[n + 2], _landing_speed(body, foot))
    for i in range(size):
        reached[i], reached[size + i] = qpos[i], qvel[i]
    return True


@kernel
def differentiate(engine: Engine, body: Body, gains: Array, goal: np.void, point: Array, slopes: Array) -> None:
    """Fill `slopes` with the Jacobian of `step_knot`, by forward differences."""
    base, reached, moved = np.zeros(len(slopes)), np.zeros(len(slopes)), point.copy()
    step_knot(engine, body, gains, goal, point, base)
    for column in range(len(point)):
        nudge = NUDGE if column < 2 * len(body.links) else TORQUE_NUDGE
        moved[column] += nudge
        step_knot(engine, body, gains, goal, moved, reached)
        moved[column] = point[column]
        for row in range(len(slopes)):
            slopes[row, column] = (reached[row] - base[row]) / nudge
