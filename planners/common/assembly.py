"""From body motion over a contact schedule to a whole plan, with the swinging feet filled in."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from harness.core.plan import FootTrack, Plan
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, as_pairs, runs
from harness.mechanics.dynamics import ROOT
from harness.mechanics.splines import subdivide
from harness.robots.quadruped import Quadruped
from planners.common import swing
from planners.common.centroidal import BodyMotion
from planners.common.clearance import standing_clearances, trunk_hull
from planners.common.limits import FASTEST_JOINT
from planners.common.schedule import Knots

ROW_SPACING = 0.01  # s, at most
SWING_SAMPLES = 24  # poses at which a swinging leg is checked


@dataclass(frozen=True, eq=False)
class Draft:
    """A plan's rows, which can still be cut and joined."""

    time: Array
    pose: Array  # (rows, 3)
    velocity: Array  # (rows, 3)
    points: Array  # (rows, feet) complex
    forces: Array  # (rows, feet, 2)
    contact: Array  # (rows, feet)
    phase: Array  # (rows,): index into the schedule
    faults: Array  # (rows,): m by which something is inside the terrain or out of its range

    def split(self) -> list["Draft"]:
        """One draft for each phase, from time 0 to the first row of the next."""
        cuts = [0, *(np.flatnonzero(np.diff(self.phase)) + 1), len(self.time) - 1]
        pieces = ({name: rows[a : b + 1] for name, rows in vars(self).items()} for a, b in pairwise(cuts))
        return [Draft(**piece | {"time": piece["time"] - piece["time"][0]}) for piece in pieces]


def fill_swings(
    robot: Quadruped,
    terrain: Terrain,
    knots: Knots,
    motion: BodyMotion,
    lift: float,
    margin: float | None,
    moving: Array | None = None,
) -> Draft:
    """Feet pass `lift` metres over the ground. With a `margin`, paths bend to keep thigh and shank that clear.

    A foot may start in the air, at its first ball in `knots` and with its velocity in `moving`.
    """
    time = subdivide(motion.time, ROW_SPACING)
    knot = np.searchsorted(motion.time, time + 1e-9) - 1
    pose, velocity = motion.at(time)
    points, contact, profile = knots.points[knot], knots.contact[knot], terrain.profile
    com, faults = as_complex(pose[:, :2]), np.zeros(len(time))
    if margin is not None:
        hull = trunk_hull(robot)
        gaps = standing_clearances(
            profile, hull, robot.legs, com, pose[:, 2].copy(), knots.balls[knot], contact, margin
        )
        faults = np.maximum(motion.overreach[knot] - margin, swing.CLOSEST * margin - gaps).clip(0)

    top_speeds = robot.links["free_speed"][ROOT:].reshape(-1, 2).clip(max=FASTEST_JOINT)
    for k, radius in enumerate(robot.foot_radius):
        all_hips = com + np.exp(1j * pose[:, 2]) * robot.legs["hip"][k]
        for first, landed in runs(~contact[:, k]):
            ends = knot[[max(first - 1, 0), landed]]
            start, end = knots.balls[ends, k]
            control = swing.arch(profile, start if first else complex(start.real, end.imag), end, radius, lift)
            if not first and moving is not None:
                control[:2] = start, start + moving[k] * time[landed] / swing.DEGREE
            if margin is not None:
                flies = not contact[first:landed].any(axis=1).all()
                at = np.linspace(time[first], time[landed], SWING_SAMPLES * (1 + flies))
                hips, pitch = np.interp(at, time, all_hips), np.interp(at, time, pose[:, 2])
                if flies:
                    control = _carried(control, hips, pitch, robot.hip_height)
                most_turn = top_speeds[k] * (at[1] - at[0])
                depth = swing.clear_path(profile, robot.legs, k, control, hips, pitch, lift, margin, most_turn)
                faults[first:landed] = np.maximum(faults[first:landed], depth)
            shares = (time[first:landed] - time[first]) / (time[landed] - time[first])
            tilt = np.interp(shares, (0, 1), np.angle(knots.normals[ends, k]))
            points[first:landed, k] = swing.bezier_basis(shares) @ control - radius * np.exp(1j * tilt)
    return Draft(time, pose, velocity, points, motion.forces[knot], contact, knots.phase[knot], faults)


def _carried(control: Array, hips: Array, pitch: Array, height: float) -> Array:
    """Control points with the same ends, of the path nearest to carrying the foot along under its hip."""
    shares = np.linspace(0, 1, len(hips))
    facing = np.exp(1j * pitch)
    first, last = (control[[0, -1]] - hips[[0, -1]]) / facing[[0, -1]]
    tuck = np.sin(np.pi * shares)
    wanted = hips + facing * ((first + (last - first) * shares) * (1 - tuck) - 0.6j * height * tuck)
    basis, fitted = swing.bezier_basis(shares), control.copy()
    fitted[2:-2] = 0
    fitted[2:-2] = np.linalg.lstsq(basis[:, 2:-2], wanted - basis @ fitted)[0]
    return fitted


def join(robot: Quadruped, drafts: list[Draft], info: dict[str, Any]) -> Plan:
    """Each draft starts where the one before ends. The last row gets the forces that hold the robot still."""
    starts = np.cumsum([0.0, *(draft.time[-1] for draft in drafts[:-1])])
    pieces = [vars(draft) | {"time": draft.time + start} for draft, start in zip(drafts, starts, strict=True)]
    rows = Draft(
        **{name: np.concatenate([p[name][:-1] for p in pieces] + [pieces[-1][name][-1:]]) for name in pieces[0]}
    )
    front, rear = rows.points[-1].real
    share = (rows.pose[-1, 0] - rear) / (front - rear)
    rows.forces[-1] = robot.weight * np.array([[0.0, share], [0.0, 1.0 - share]])
    feet = {
        name: FootTrack(as_pairs(rows.points[:, k]), rows.forces[:, k], rows.contact[:, k])
        for k, name in enumerate(robot.feet)
    }
    return Plan(
        rows.time, rows.pose[:, :2], rows.pose[:, 2], rows.velocity[:, :2], rows.velocity[:, 2], feet, info=info
    )
