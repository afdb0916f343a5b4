"""A contact sequence with a rough motion: what the whole-body program is given and seeded with."""

import math
from dataclasses import dataclass

import numpy as np

from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, runs
from harness.robots.quadruped import Quadruped
from planners.common.corridor import highest
from planners.valenzuela.wholebody.straight_ground import Foothold

FEWEST_INTERVALS = 2  # of a phase


@dataclass(frozen=True, eq=False)
class Sketch:
    """Knot by knot. Contact and forces hold from a knot to the next, and the last row repeats the one before."""

    time: Array
    contact: Array  # (knots, feet)
    pose: Array  # (knots, 3): x, z and pitch
    balls: Array  # (knots, feet) complex
    forces: Array  # (knots, feet) complex, in body weights
    soles: Array  # (knots, feet) complex: the last foothold, or the one being landed on
    normals: Array  # (knots, feet) complex: of its region
    spans: Array  # (knots, feet, 2): the x that its region allows
    lift: Array  # (knots, feet): m that a ball must keep from the ground

    def __len__(self) -> int:
        return len(self.time)

    def between(self, first: int, last: int) -> "Sketch":
        rows = {name: column[first : last + 1] for name, column in vars(self).items()}
        return Sketch(**rows | {"time": rows["time"] - self.time[first]})

    @property
    def landing(self) -> Array:
        """(knots, feet): the first knot of each stance but the opening one."""
        return self.contact & ~np.vstack([self.contact[:1], self.contact[:-1]])


def lay_out(contact: Array, durations: Array, knot_time: float) -> tuple[Array, Array]:
    """Times and contact flags of the knots, for phases that each get evenly spaced knots."""
    counts = [max(math.ceil(duration / knot_time - 1e-6), FEWEST_INTERVALS) for duration in durations]
    flags = np.repeat(contact, counts, axis=0)
    return np.append(0, np.cumsum(np.repeat(durations / counts, counts))), np.vstack([flags, flags[-1:]])


def draw(
    robot: Quadruped,
    terrain: Terrain,
    time: Array,
    contact: Array,
    pose: Array,
    forces: Array,
    footholds: list[list[Foothold]],
    lift: float,
) -> Sketch:
    """Each foot starts and ends standing, has one of `footholds` for each stance, and arches `lift` between them."""
    shape = contact.shape
    soles, normals, balls = np.zeros(shape, complex), np.zeros(shape, complex), np.zeros(shape, complex)
    spans, lifts = np.zeros((*shape, 2)), np.zeros(shape)
    for k, radius in enumerate(robot.foot_radius):
        for (first, _), (region, sole) in zip(runs(contact[:, k]), footholds[k], strict=True):
            soles[first:, k], normals[first:, k], spans[first:, k] = sole, region.normal, region.stand
        balls[:, k] = soles[:, k] + radius * normals[:, k]
        for first, landed in runs(~contact[:, k]):
            start, end = balls[first, k], balls[landed, k]
            share = (time[first:landed] - time[first]) / (time[landed] - time[first])
            path = start + (end - start) * share**2 * (3 - 2 * share)
            top = highest(terrain.profile, *sorted((start.real, end.real))) + radius
            arch = np.sin(np.pi * share)
            balls[first:landed, k] = path + 1j * (lift * arch + (top - path.imag).clip(0) * (1.5 * arch).clip(0, 1))
            lifts[first:landed, k] = lift * arch
    return Sketch(time, contact, pose, balls, forces * contact, soles, normals, spans, lifts)
