"""Gives each link primitives to collide with, in place of the meshes that it has or lacks."""

from dataclasses import dataclass, field

import numpy as np

from harness.mechanics.arrays import Array
from harness.robots.description import MESHES_MISSING
from harness.robots.importing.source import listing
from harness.robots.reduction.outlines import Shape, boxes_around, capsule, is_disc, rim
from harness.robots.reduction.posing import Posed

# Radii of stand-ins over the leg's length, as on the Mini Cheetah.
STAND_IN_SHARE = {"trunk": 0.05 / 0.404, "thigh": 0.015 / 0.404, "shank": 0.008 / 0.404}
ANKLE = 1.5  # foot radii above the ball's centre, below which a shank's mesh is taken to be the foot


@dataclass
class Fitter:
    """It remembers what it assumed, for `notes`."""

    posed: Posed
    leg_length: float
    _missing: list[str] = field(default_factory=list)
    _stand_ins: dict[str, float] = field(default_factory=dict)
    _boxed: list[str] = field(default_factory=list)

    def shapes(self, link: int, part: str, spans: list[tuple[Array, Array]], foot: Shape | None = None) -> list[Shape]:
        """`spans` are where stand-ins would go, if its own shapes are missing. A shank's leave out its `foot`."""
        own, missing = self.posed.shapes(link)
        shapes = [simple for shape in own for simple in self._simplified(shape, part, foot)]
        self._missing += missing
        if spans and (not shapes or (missing and _covered(shapes, *spans[0]) < 0.5)):
            radius = min(STAND_IN_SHARE[part] * self.leg_length, 0.6 * foot.size[0] if foot else np.inf)
            shapes += [capsule(a, b, radius) for a, b in spans]
            self._stand_ins[part] = radius
        return shapes

    def notes(self) -> list[str]:
        notes = []
        stand_ins = ", ".join(f"{part} (radius {radius:.3f} m)" for part, radius in self._stand_ins.items())
        if self._missing:
            instead = f"capsules stand in for the {stand_ins}" if stand_ins else "the links' other shapes must do"
            notes.append(f"{MESHES_MISSING} ({listing(self._missing, 3)}), so {instead}")
        elif stand_ins:
            notes.append(f"capsules stand in for links with no collision shape: {stand_ins}")
        if self._boxed:
            notes.append(f"boxes are fitted around the collision meshes or ellipsoids of the {listing(self._boxed)}")
        return notes

    def _simplified(self, shape: Shape, part: str, foot: Shape | None) -> list[Shape]:
        if foot and is_disc(shape) and np.hypot(*(shape.pos - foot.pos)[::2]) < 1e-5:
            return []
        if shape.kind in ("mesh", "ellipsoid"):
            points, ankle = rim(shape.core()[0]), foot.pos[2] + ANKLE * foot.size[0] if foot else -np.inf
            if len(points := points[points[:, 2] > ankle]) < 6:
                return []
            self._boxed.append(part)
            return boxes_around(points)
        return [shape]


def cut_short(shapes: list[Shape], foot: Shape) -> list[Shape]:
    """For a foot that was made out of the end of one of `shapes`, which must not touch the ground in its place."""
    kept, ankle = [], foot.pos[2] + foot.size[0]
    for shape in shapes:
        points, radius = shape.core()
        if (np.hypot(*(points - foot.pos)[:, ::2].T) + radius)[points[:, 2] < ankle].max(initial=0) < foot.size[0]:
            kept.append(shape)
        elif shape.kind == "capsule" and np.ptp(points[:, 2]) > 0 and points[:, 2].max() > ankle:
            low, high = points[np.argsort(points[:, 2])]
            kept.append(capsule(high, low + (high - low) * (ankle - low[2]) / (high[2] - low[2]), radius))
        elif not radius and len(above := (edge := rim(points))[edge[:, 2] > ankle]) >= 6:
            kept += boxes_around(above)
    return kept


def _covered(shapes: list[Shape], a: Array, b: Array) -> float:
    """The share of the way from a to b that the longest shape takes up."""
    along = (b - a) / np.linalg.norm(b - a)
    return max(float(shape.reach(along) + shape.reach(-along)) for shape in shapes) / float(np.linalg.norm(b - a))
