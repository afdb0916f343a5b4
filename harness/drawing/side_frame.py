"""One frame of a moving picture, drawn from the side with Pillow, so that it needs no OpenGL."""

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw
from PIL.ImageColor import getrgb

from harness.drawing import palette
from harness.mechanics.arrays import Array

OVERSAMPLING = 2  # it is drawn this many times larger and then shrunk, since Pillow does not smooth edges


class SideFrame:
    """`size` pixels that show `metres_across`, around the (x, z) of `centre`. What is drawn later lies on top."""

    def __init__(self, size: tuple[int, int], centre: ArrayLike, metres_across: float) -> None:
        self._image = Image.new("RGB", (OVERSAMPLING * size[0], OVERSAMPLING * size[1]), "white")
        self._pen = ImageDraw.Draw(self._image)
        self._centre, self._scale = np.asarray(centre), self._image.width / metres_across

    def ground(self, line: Array) -> None:
        """Filled from a line of (x, z) rows down."""
        edge, far_below = self._pixels(line), 21 * self._image.width
        self._pen.polygon([*edge, (edge[-1][0], far_below), (edge[0][0], far_below)], palette.GROUND)
        self._pen.line(edge, palette.GROUND_EDGE, max(self._image.height // 300, 1))

    def capsule(self, start: ArrayLike, end: ArrayLike, radius: float, colour: str, opacity: float = 1.0) -> None:
        paint = tuple(round(255 - opacity * (255 - part)) for part in getrgb(colour))
        ends, half = self._pixels([start, end]), radius * self._scale
        self._pen.line(ends, paint, max(round(2 * half), 1))
        for x, y in ends:
            self._pen.ellipse((x - half, y - half, x + half, y + half), paint)

    def arrow(self, start: Array, end: Array, radius: float, colour: str) -> None:
        self.capsule(start, end, radius, colour)
        along = (end - start) * (3 * radius / max(float(np.linalg.norm(end - start)), 1e-9))
        across = along[::-1] * (1, -1)
        self._pen.polygon(self._pixels(end + np.array([along, across - along, -across - along])), colour)

    def robot(self, ends: Array, radii: Array, is_trunk: Array) -> None:
        """Each limb between its two ends, with the legs over the trunk."""
        for i in np.argsort(~is_trunk, kind="stable"):
            self.capsule(ends[i, 0], ends[i, 1], radii[i], palette.TRUNK if is_trunk[i] else palette.LEG)

    def picture(self) -> Image.Image:
        return self._image.reduce(OVERSAMPLING)

    def _pixels(self, points: object) -> list[tuple[float, float]]:
        width, height = self._image.size
        placed = (np.asarray(points) - self._centre) * (self._scale, -self._scale) + (width / 2, height / 2)
        return [(x, y) for x, y in placed.clip(-20 * width, 20 * width).tolist()]
