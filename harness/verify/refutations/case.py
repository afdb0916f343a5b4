"""What every argument is given."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import mujoco
import numpy as np
from numpy.linalg import norm

from harness.judge.claims import LIMB_SHARE, PITCH_TOLERANCE, ROUNDING
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK, GRAVITY
from harness.verify.refutations.allowances import BALL_STRAY, BODY_STRAY, NORMAL_ERROR, Pace
from harness.verify.refutations.anatomy import Anatomy
from harness.verify.refutations.claimed import Claimed
from harness.verify.refutations.fault import Fault, Stretch

SLOT_ROWS = 3
SLOT = SLOT_ROWS * CONTROL_TICK  # s
CHORD = 2 * np.sin(PITCH_TOLERANCE / 2)  # how far the tolerance on turning moves a point that is a metre out
ANY_TILT = np.array([[-np.pi, -np.pi], [np.pi, np.pi]])
UP = np.array([0.0, 0.0, 1.0])


class Ground(Protocol):
    def height_of(self, points: Array) -> Array:
        """Signed distance from the surface. It never makes a point seem further from it than it is."""

    def tilts(self, centres: Array, radii: Array, ball: float, least_height: float) -> Array:
        """Bounds on the normals that a ball may meet while its centre is in each sphere: (spheres, low and high, 2).

        A normal's tilt is its angle from the vertical times its heading (x, y). With no contact, low is above high.
        """


@dataclass(frozen=True, eq=False)
class Case:
    """A plan at the rows where the rule is checked, in three dimensions. A planar one lies at y = 0."""

    anatomy: Anatomy
    ground: Ground
    tolerance: float
    friction: float
    foot_names: Sequence[str]
    time: Array
    com: Array  # (rows, 3)
    axes: Array  # (rows, 3, 3), the trunk's, as columns
    feet: Array  # (rows, feet, 3)
    claimed: Claimed
    start_qpos: Array
    start_com: Array
    start_com_vel: Array | None  # None if no argument may rest on it
    start_turn: float  # rad between the robot's trunk and the plan's
    start_legs_known: bool = True  # false if their pose is our guess
    # Only in 3-D:
    gravity: Array = field(default_factory=lambda: -GRAVITY * UP)
    firm: Ground | None = None  # see `firm_ground`
    sure_geoms: Collection[int] = ()  # those that the file gives, and that meet all of that ground
    lying: Array | None = None  # for each row, whether more than the feet may touch the ground
    claims_limbs: bool = False
    normal_error: float = NORMAL_ERROR

    @property
    def firm_ground(self) -> Ground:
        """Without anything that can move, or that some link passes through."""
        return self.firm or self.ground

    @cached_property
    def hips(self) -> Array:
        """(rows, feet, 3), from the centre of mass."""
        return np.einsum("rij,kj->rki", self.axes, self.anatomy.hips)

    @cached_property
    def start_pose(self) -> mujoco.MjData:
        """With every link and geom placed as the robot starts."""
        data = mujoco.MjData(self.anatomy.model)
        data.qpos[:] = self.start_qpos
        mujoco.mj_kinematics(self.anatomy.model, data)
        return data

    @cached_property
    def loaded_sink(self) -> Array:
        """The anatomy's, and the depth of any ball that starts inside the ground."""
        anatomy = self.anatomy
        buried = anatomy.foot_radius - self.ground.height_of(anatomy.balls_in(self.start_pose))
        return np.asarray(anatomy.loaded_sink + np.maximum(buried, 0.0))

    @cached_property
    def slot_rows(self) -> Array:
        """The rows of each slot, both ends included."""
        return SLOT_ROWS * np.arange((len(self.time) - 1) // SLOT_ROWS)[:, None] + np.arange(SLOT_ROWS + 1)

    @cached_property
    def tilts(self) -> Array:
        """Those that each foot may meet in each slot, (slots, feet, low and high, 2). It may touch all that it can
        reach: but only near its foothold in a claimed stance, and nothing in a claimed swing.
        """
        anatomy, rows = self.anatomy, self.slot_rows
        tilts = np.full((len(rows), len(anatomy.legs), 2, 2), np.inf) * [[1], [-1]]
        for k, (leg, ball) in enumerate(zip(anatomy.legs, anatomy.foot_extent, strict=True)):
            hip, reach = enclosing(self.com[rows] + self.hips[rows, k])
            reach += leg.reach + anatomy.sway + CHORD * norm(anatomy.hips[k]) + BODY_STRAY
            foothold, room = enclosing(self.feet[rows, k])
            if self.claims_limbs:
                hip, reach = foothold, room + anatomy.foot_radius[k] + (LIMB_SHARE - 1) * self.tolerance + BALL_STRAY
            held, free = self.claimed.standing[rows, k].all(axis=1), ~self.claimed.swinging[rows, k].all(axis=1)
            centres, radii = (
                np.where(held[:, None], foothold, hip),
                np.where(held, room + anatomy.foot_radius[k] + BALL_STRAY, reach),
            )
            tilts[free, k] = self.ground.tilts(
                centres[free], radii[free] + self.tolerance, float(ball), float(anatomy.ball_heights[k])
            )
        if self.lying is not None:
            tilts[self.lying[rows].any(axis=1)] = ANY_TILT
        return tilts

    def rows_at(self, time: Array) -> Array:
        """The nearest."""
        return np.asarray(np.rint(time / CONTROL_TICK).clip(max=len(self.time) - 1), dtype=int)

    def cones(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The axes and half-angles of cones that hold every force on normals with tilts between these."""
        middle = (low + high) / 2
        angle = norm(middle, axis=-1, keepdims=True)
        axes = np.concatenate([middle * np.sinc(angle / np.pi), np.cos(angle)], axis=-1)
        return axes, norm(high - low, axis=-1) / 2 + np.arctan(self.friction) + self.normal_error

    def way(self, vector: Array, row: int) -> str:
        """Where a vector points, in words, for a robot that faces as the plan does."""
        left = self.axes[row, :, 1] * (1, 1, 0)
        left = left / max(float(norm(left)), 1e-9)
        parts = np.array([np.cross(left, UP) @ vector, left @ vector, vector[2]])
        most = int(np.argmax(np.abs(parts)))
        words = ("forward", "backward"), ("to the left", "to the right"), ("upward", "downward")
        return words[most][int(parts[most] < 0)]

    def fault(
        self,
        argument: str,
        rows: Stretch,
        what: str,
        amount: float,
        unit: str = "m",
        *,
        foot: int | None = None,
        place: Array | None = None,
        direction: Array | None = None,
    ) -> Fault:
        """Unless it is given, the place is the planned foot, or with no `foot` the centre of mass."""
        start, end, when = (round(float(self.time[row]), 6) for row in rows)
        if place is None:
            place = self.com[rows.worst] if foot is None else self.feet[rows.worst, foot]
        length = 0.0 if direction is None else norm(direction)
        span = f"at {start:.2f} s" if f"{start:.2f}" == f"{end:.2f}" else f"from {start:.2f} to {end:.2f} s"
        return Fault(
            argument=argument,
            foot=None if foot is None else self.foot_names[foot],
            start=start,
            end=end,
            when=when,
            place=tuple(place.tolist()),
            direction=tuple((direction / length + 0.0).tolist()) if direction is not None and length else None,
            amount=float(amount),
            unit=unit,
            what=f"{span}, {what}",
        )


def ticks_of(duration: float) -> Array:
    """The times at which the rule is checked."""
    return np.arange(max(int((duration + ROUNDING) / CONTROL_TICK), 1) + 1) * CONTROL_TICK


def pace_of(com: Array, axes: Array, start: Pace, tolerance: float, size: float) -> Pace:
    """The plan's, or the start's if that is more, and a fall through the whole tolerance on top."""
    speed = max(norm(np.diff(com, axis=0), axis=1).max() / CONTROL_TICK, start.speed)
    turning = max(turns_of(axes).max() / CONTROL_TICK, start.turning)
    return start._replace(
        speed=float(speed + size * turning + np.sqrt(4 * GRAVITY * tolerance)), turning=float(turning)
    )


def turns_of(axes: Array) -> Array:
    """The angle from each row's axes to the next's."""
    return 2 * np.arcsin((norm(np.diff(axes, axis=0), axis=(1, 2)) / np.sqrt(8)).clip(max=1))


def enclosing(points: Array) -> tuple[Array, Array]:
    """The centre and radius of a sphere round the points (..., points, 3)."""
    centre = points.mean(axis=-2)
    return centre, norm(points - centre[..., None, :], axis=-1).max(axis=-1)


def outward(ground: Ground, point: Array) -> Array:
    """The way in which height above the surface grows."""
    steps = 1e-4 * np.eye(3)
    return ground.height_of(point + steps) - ground.height_of(point - steps)
