"""The environment from the side, drawn without OpenGL so that it works on any machine."""

import numpy as np
from PIL import Image, ImageDraw

from harness.core.task import Task
from harness.drawing import palette
from harness.drawing.limbs import limb_ends, limb_radii
from harness.mechanics.arrays import Array, as_complex
from harness.robots.policy_interface import SCAN
from harness.sim.simulation import Simulation

WIDTH, HEIGHT = 640, 368  # pixels; video codecs like multiples of 16
FINE = 2  # it is drawn this many times larger and then shrunk, for smooth edges
VIEW = 2.4  # m across


def draw_frame(task: Task, simulation: Simulation) -> Array:
    """The robot, the ground, the goal, and where the height scan looks, as (HEIGHT, WIDTH, 3) bytes."""
    robot, terrain = task.robot, simulation.terrain
    body = robot.kinematics(np.nan_to_num(simulation.data.qpos).clip(-1e3, 1e3))
    com = complex(*body.com)
    around = terrain.height(com.real + np.linspace(-0.5, 0.5, 101)).clip(com.imag - 0.6, com.imag)
    centre, scale = complex(com.real + 0.25, around.mean() + 0.25), FINE * WIDTH / VIEW
    image = Image.new("RGB", (FINE * WIDTH, FINE * HEIGHT), "white")
    pen = ImageDraw.Draw(image)

    def pixels(points: Array | list[complex]) -> list[tuple[float, float]]:
        placed = np.conj(np.asarray(points) - centre) * scale + complex(*image.size) / 2
        return [(point.real, point.imag) for point in placed.tolist()]

    def disc(centre: tuple[float, float], radius: float, colour: str) -> None:
        x, y = centre
        pen.ellipse((x - radius, y - radius, x + radius, y + radius), colour)  # `circle` needs Pillow 10.4

    def capsule(ends: Array | list[complex], radius: float, colour: str) -> None:
        pen.line(pixels(ends), colour, round(2 * radius * scale))
        for end in pixels(ends):
            disc(end, radius * scale, colour)

    first, last = np.searchsorted(terrain.profile.real, [centre.real - VIEW, centre.real + VIEW])
    ground = terrain.profile[max(first - 1, 0) : last + 1]
    below = 1j * min(ground.imag.min(), centre.imag - VIEW)
    pen.polygon(pixels([*ground, ground[-1].real + below, ground[0].real + below]), palette.GROUND)
    pen.line(pixels(ground), palette.GROUND_EDGE, FINE)
    goal = complex(task.goal_x, float(terrain.height(task.goal_x)))
    capsule([goal, goal + 0.5j], 0.004, palette.OUTCOME["success"])
    for point in pixels(com.real + SCAN + 1j * task.terrain.height(com.real + SCAN)):
        disc(point, 2 * FINE, palette.PLANNED)
    ends, radii = limb_ends(robot, body.outline), limb_radii(robot)
    for i in np.argsort(robot.shape_parts != "trunk", kind="stable"):
        colour = palette.TRUNK if robot.shape_parts[i] == "trunk" else palette.LEG
        capsule(as_complex(ends[i]), radii[i], colour)
    pen.text((12 * FINE, 8 * FINE), f"{simulation.time:.2f} s", palette.INK, font_size=14 * FINE)
    return np.array(image.reduce(FINE))
