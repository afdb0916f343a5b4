"""The environment from the side, drawn without OpenGL so that it works on any machine."""

import numpy as np
from PIL import ImageDraw

from harness.core.task import Task
from harness.drawing import palette
from harness.drawing.limbs import limb_ends, limb_radii
from harness.drawing.scenery import drawable, ground_line
from harness.drawing.side_frame import SideFrame
from harness.mechanics.arrays import Array
from harness.sim.simulation import Simulation

WIDTH, HEIGHT = 640, 368  # pixels; video codecs like multiples of 16
VIEW = 2.4  # m across


def draw_frame(task: Task, simulation: Simulation, scan: Array) -> Array:
    """The robot, the ground, the goal, and where the height scan looks, as (HEIGHT, WIDTH, 3) bytes."""
    robot, terrain = task.robot, simulation.terrain
    body = robot.kinematics(drawable(simulation.data.qpos))
    x, z = body.com
    around = terrain.height(x + np.linspace(-0.5, 0.5, 101)).clip(z - 0.6, z)
    frame = SideFrame((WIDTH, HEIGHT), (x + 0.25, around.mean() + 0.25), VIEW)
    frame.ground(ground_line(terrain.profile, x - VIEW, x + VIEW))
    base = float(terrain.height(task.goal_x))
    frame.capsule((task.goal_x, base), (task.goal_x, base + 0.5), 0.004, palette.OUTCOME["success"])
    for point in zip(x + scan, task.terrain.height(x + scan), strict=True):
        frame.capsule(point, point, 0.0075, palette.PLANNED)
    frame.robot(limb_ends(robot, body.outline), limb_radii(robot), robot.shape_parts == "trunk")
    picture = frame.picture()
    ImageDraw.Draw(picture).text((12, 8), f"{simulation.time:.2f} s", palette.INK, font_size=14)
    return np.array(picture)
