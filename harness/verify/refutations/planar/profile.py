"""Planar ground, as the arguments see it."""

from dataclasses import dataclass

import numpy as np

from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex
from harness.verify.refutations.allowances import SKIN

FAR = 1e3  # m; a horizon that leaves a point's clearance exact
FAN_PIECES = 6  # of the normals round a corner
BATCH = 32  # spheres that are compared with the ground at once

# While a ball's centre is within `radius` of the segment from `a` to `b`, it may meet a normal from `low` to `high`,
# which are angles from +x.
PATCH = np.dtype([("a", complex), ("b", complex), ("radius", float), ("low", float), ("high", float)])


@dataclass(frozen=True)
class Profile:
    terrain: Terrain

    def clearance(self, pairs: Array) -> Array:
        return self.terrain.clearance(pairs, horizon=FAR)

    def height_of(self, points: Array) -> Array:
        return self.clearance(points[..., ::2])

    def tilts(self, centres: Array, radii: Array, ball: float, least_height: float) -> Array:
        return profile_tilts(self.terrain.profile, centres, radii, ball, least_height)


def profile_tilts(profile: Array, centres: Array, radii: Array, ball: float, least_height: float) -> Array:
    """`Ground.tilts`, on ground that is the same at every y."""
    patches = surface_patches(profile, ball + SKIN, least_height)
    left = np.minimum(patches["a"].real, patches["b"].real) - patches["radius"]
    right = np.maximum(patches["a"].real, patches["b"].real) + patches["radius"]
    tilts = np.zeros((len(radii), 2, 2))
    for first in range(0, len(radii), BATCH):
        some = slice(first, first + BATCH)
        points, room = as_complex(centres[some, None, ::2]), radii[some, None]
        near = patches[(right >= (points.real - room).min()) & (left <= (points.real + room).max())]
        met = distance_to_segment(points, near["a"], near["b"]) <= room + near["radius"]
        tilts[some, 0, 0] = np.where(met, np.pi / 2 - near["high"], np.inf).min(axis=1, initial=np.inf)
        tilts[some, 1, 0] = np.where(met, np.pi / 2 - near["low"], -np.inf).max(axis=1, initial=-np.inf)
    return tilts


def distance_to_segment(point: Array | complex, a: Array, b: Array) -> Array:
    span, offset = b - a, point - a
    along = (offset * span.conj()).real / np.maximum(span.real**2 + span.imag**2, 1e-30)
    return np.abs(offset - span * along.clip(0, 1))


def surface_patches(profile: Array, radius: float, least_height: float) -> Array:
    """Where a ball's centre must be to touch each face and corner of each of the ground's geoms.

    A sunken ball can meet the corner or side of a geom that its neighbour hides, so seams count as edges.
    """
    middle, half = (radius + least_height) / 2, (radius - least_height) / 2
    patches = []
    for i in np.flatnonzero(np.diff(profile.real) > 0):
        a, b = profile[i], profile[i + 1]
        up = np.angle(b - a) + np.pi / 2
        patches.append((a + middle * np.exp(1j * up), b + middle * np.exp(1j * up), half, up, up))
        for corner, outwards, side in ((a, profile[i::-1], np.pi), (b, profile[i + 1 :], 0.0)):
            lowest = _lowest_beside(outwards, radius) + min(least_height, 0.0)
            if least_height > 0 and lowest + least_height > corner.imag + radius:
                continue  # at the foot of a wall too high for a ball on top to sink down to it
            top = corner + middle * np.exp(1j * side)
            patches.append((top, complex(top.real, min(lowest, corner.imag)), half, side, side))
            width = abs(side - up) / FAN_PIECES
            for low in min(side, up) + width * np.arange(FAN_PIECES):
                centre = corner + middle * np.exp(1j * (low + width / 2))
                patches.append((centre, centre, half + radius * width / 2, low, low + width))
    return np.array(patches, PATCH)


def _lowest_beside(outwards: Array, distance: float) -> float:
    """The lowest ground up to `distance` beyond a corner. `outwards` is the profile, from that corner on."""
    lowest, corner = np.inf, outwards[0]
    for i in range(len(outwards) - 1):
        a, b = outwards[i], outwards[i + 1]
        left = distance - abs(a.real - corner.real)
        if left < 0:
            break
        if a.real != b.real:
            lowest = min(lowest, a.imag, a.imag + (b - a).imag * min(left / abs((b - a).real), 1.0))
    return float(lowest if np.isfinite(lowest) else corner.imag)
