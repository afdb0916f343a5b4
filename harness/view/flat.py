"""Frames drawn from the side with Pillow, for machines with no OpenGL."""

import numpy as np
from PIL import Image, ImageDraw
from PIL.ImageColor import getrgb

from harness.drawing import palette, scenery
from harness.drawing.limbs import limb_radii
from harness.mechanics.arrays import Array
from harness.view.replay import GHOST, Mark, Replay

OVERSAMPLING = 2  # Pillow does not smooth edges
VIEW_HEIGHT = 2.1  # robot sizes


def flat_frame(replay: Replay, time: float, size: tuple[int, int]) -> Image.Image:
    width, height = (OVERSAMPLING * side for side in size)
    scale, focus = height / (VIEW_HEIGHT * replay.size), replay.focus(time)
    picture = Image.new("RGB", (width, height), "white")
    draw = ImageDraw.Draw(picture)

    def pixels(points: Array) -> list[tuple[float, float]]:
        placed = (np.asarray(points) - focus) * (scale, -scale) + (width / 2, height / 2)
        return [(x, y) for x, y in placed.clip(-20 * width, 20 * width).tolist()]

    def paint(mark: Mark) -> None:
        colour = tuple(round(255 - mark.opacity * (255 - part)) for part in getrgb(mark.colour))
        ends, radius = pixels(np.array([mark.start, mark.end])), mark.radius * scale
        draw.line(ends, colour, max(round(2 * radius), 1))
        for x, y in ends:
            draw.ellipse((x - radius, y - radius, x + radius, y + radius), colour)
        if mark.kind == "arrow":
            along = (mark.end - mark.start) * (3 * mark.radius / np.linalg.norm(mark.end - mark.start))
            across = along[::-1] * (1, -1)
            draw.polygon(pixels(mark.end + np.array([along, across - along, -across - along])), colour)

    reach = width / scale
    ground = pixels(scenery.ground_line(replay.trial.terrain.profile, focus[0] - reach, focus[0] + reach))
    draw.polygon([*ground, (ground[-1][0], 21 * width), (ground[0][0], 21 * width)], palette.GROUND)
    draw.line(ground, palette.GROUND_EDGE, max(height // 300, 1))

    robot, marks = replay.trial.robot, replay.marks(time)
    body = [
        Mark(ends[0], ends[1], radius, palette.TRUNK if part == "trunk" else palette.LEG)
        for ends, radius, part in zip(replay.outline(time), limb_radii(robot), robot.shape_parts, strict=True)
    ]
    ghost, others = [m for m in marks if m.opacity == GHOST], [m for m in marks if m.opacity != GHOST]
    for mark in ghost + sorted(body, key=lambda mark: mark.colour != palette.TRUNK) + others:
        paint(mark)
    return picture.reduce(OVERSAMPLING)
