"""While every foot is claimed, the standing ones may all be to one side of the centre of mass.

Take a level line that moves with the plan, just inside all that their forces can aim at. About it, those forces can
only help gravity to tip the robot over. Against that, the robot has only the angular momentum that it can hide within
the tolerance and in its swinging legs. Moments are summed over a window, with a weight that rises, holds and falls.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import mujoco
import numpy as np
from numpy.linalg import norm

from harness.judge.claims import PITCH_TOLERANCE
from harness.mechanics.arrays import Array, runs
from harness.mechanics.physics import CONTROL_TICK
from harness.verify.refutations.allowances import BALL_STRAY, FLAILING_SHARE, HEAVY_LEGS, SKIN, Drift
from harness.verify.refutations.anatomy import Anatomy
from harness.verify.refutations.case import SLOT_ROWS, UP, Case, enclosing, turns_of
from harness.verify.refutations.fault import Fault, Stretch, feet_in_words, mm

SHORTEST = 40  # slots; over less, a blow could raise a joint's mean speed past its motor's
RAMPS = (0.5, 0.35, 0.25, 0.15, 0.05)  # shares of a window in which its weight rises
POSES = 300


class LegSwing:
    """What the robot can hide of its angular momentum about an axis, from poses drawn across its joints' ranges.

    That momentum is a sum over the trunk's turns and the joints, of a speed times a factor that depends on the pose.
    The middle of each factor's range gives a term whose integral is bounded. The rest can pump momentum for ever.
    """

    def __init__(self, anatomy: Anatomy) -> None:
        model, legs = anatomy.model, slice(anatomy.trunk + 1, None)
        data, rng = mujoco.MjData(model), np.random.default_rng(0)
        low, high = anatomy.held[:, legs]
        self._spans, self._speeds = high - low, anatomy.speeds[legs]
        self.drift = Drift(*(FLAILING_SHARE * most for most in anatomy.drift))  # on average over many swings
        self._legs = [np.subtract(chain, legs.start) for chain in anatomy.chains]
        factors = np.zeros((POSES, 3, model.nv))
        for pose in factors:
            data.qpos[-len(low) :] = model.qpos0[-len(low) :] + low + self._spans * rng.beta(0.3, 0.3, len(low))
            mujoco.mj_kinematics(model, data)
            mujoco.mj_comPos(model, data)
            mujoco.mj_angmomMat(model, data, pose, model.jnt_bodyid[anatomy.trunk])
        self._of_trunk, self._of_joints = np.split(factors, [-len(low)], axis=2)

    @staticmethod
    def is_known_for(anatomy: Anatomy) -> bool:
        light = anatomy.sway <= HEAVY_LEGS * min(leg.reach for leg in anatomy.legs)
        return bool(anatomy.has_only_legs and light and np.isfinite([*anatomy.held.ravel(), *anatomy.drift]).all())

    def inertia(self, axis: Array) -> float:
        return float(norm(axis @ self._of_trunk, axis=1).max())

    def held(self, axis: Array) -> float:
        """The most that the integral of the momentum strays to either side, in kg m^2 rad."""
        factors = axis @ self._of_joints
        middles = (factors.max(axis=0) + factors.min(axis=0)) / 2
        return self.inertia(axis) * PITCH_TOLERANCE + float(np.abs(middles) @ self._spans) / 2

    def momentum(self, axis: Array) -> Array:
        """The most that each leg can add to the momentum on average, beyond that, in N m s."""
        of_joints = FLAILING_SHARE * np.ptp(axis @ self._of_joints, axis=0) * self._speeds / 2
        return np.array([of_joints[joints].sum() for joints in self._legs])


@dataclass(frozen=True, eq=False)
class Patches:
    """Discs with some thickness, from the centre of mass, that hold each foot's contacts in each slot."""

    centres: Array
    normals: Array
    radii: Array
    depths: Array  # to each side
    halves: Array  # of the cone of forces about the normal


def unbalanced(case: Case) -> Iterator[Fault]:
    pushing = case.tilts[:, :, 0, 0] <= case.tilts[:, :, 1, 0]
    standing = case.claimed.standing[case.slot_rows].all(axis=1)
    windows = list(_windows(np.asarray((standing | ~pushing).all(axis=1))))
    if not windows or not LegSwing.is_known_for(case.anatomy):
        return
    patches, leg_swing, covered = _patches(case, pushing), None, np.zeros(len(pushing), bool)
    for slots in windows:
        on = pushing[slots]
        if covered[slots].any() or not on.any() or patches.halves[slots][on].max() >= np.pi / 2:
            continue
        some = Patches(*(values[slots][on] for values in vars(patches).values()))
        feet = np.flatnonzero(on.any(axis=0))
        way = _towards(np.array([patches.centres[slots, k][on[:, k]].mean(axis=0) for k in feet]))
        if (line := _line_inside(some, way)) is None or line @ way <= case.tolerance:
            continue
        leg_swing = leg_swing or LegSwing(case.anatomy)
        rows = Stretch(SLOT_ROWS * slots.start, SLOT_ROWS * slots.stop, SLOT_ROWS * (slots.start + slots.stop) // 2)
        if (lacking := _lacking(case, leg_swing, rows, np.cross(way, UP), line)) > 0:
            covered[slots] = True
            yield _explain(case, rows, feet, way, float((some.centres @ way).min()), lacking)


def _windows(usable: Array) -> Iterator[slice]:
    """Each run of slots, and then its halves, quarters and so on, which overlap."""
    for first, after in runs(usable):
        width = after - first
        while width >= SHORTEST:
            yield from (slice(start, start + width) for start in range(first, after - width + 1, width // 4))
            width //= 2


def _patches(case: Case, pushing: Array) -> Patches:
    ball, sink, rows = case.anatomy.foot_radius, case.loaded_sink, case.slot_rows
    low, high = np.moveaxis(np.where(pushing[..., None, None], case.tilts, 0.0), 2, 0)
    normals, halves = case.cones(low, high)
    (com, swayed), (footholds, moved) = enclosing(case.com[rows]), enclosing(case.feet[rows].swapaxes(1, 2))
    room, heights = case.tolerance + ball + moved + SKIN, case.ground.height_of(footholds)
    # On one flat face, a ball that bears any load is at a known height. Elsewhere it may touch all round.
    flat, gap = (low == high).all(axis=2), np.maximum(ball - sink - heights, heights - ball).clip(0, room)
    anywhere = room + BALL_STRAY + np.maximum(ball, -case.anatomy.ball_heights)
    return Patches(
        centres=footholds - com[:, None] - (flat * (heights + sink / 4))[..., None] * normals,
        normals=normals,
        radii=np.where(flat, np.sqrt(room**2 - gap**2), anywhere) + swayed[:, None],
        depths=np.where(flat, sink / 4, anywhere) + swayed[:, None],
        halves=halves,
    )


def _towards(points: Array) -> Array:
    """The level direction in which the nearest of some points is furthest off."""
    sides = [np.cross(a - b, UP) for a, b in itertools.permutations(points, 2)]
    ways = np.array([*(points * (1, 1, 0)), *sides])
    ways /= np.maximum(norm(ways, axis=1, keepdims=True), 1e-300)
    return np.asarray(ways[np.argmax((ways @ points.T).min(axis=1))])


def _line_inside(patches: Patches, way: Array) -> Array | None:
    """A point of the furthest line across `way` that no force passes inside of, from the centre of mass."""
    along, up, height = patches.normals @ way, patches.normals[:, 2], patches.centres[:, 2].mean()
    spread = np.arcsin((np.sin(patches.halves) / np.hypot(along, up)).clip(max=1))
    edges = np.arctan2(along, up) + np.array([[-1], [1]]) * spread  # of the cones, seen along the line
    if np.abs(edges).max() >= np.pi / 2 - 1e-6:
        return None
    across = np.cos(edges)[..., None] * way - np.sin(edges)[..., None] * UP
    facing = np.abs(np.vecdot(across, patches.normals)).clip(max=1)
    nearest = np.vecdot(across, patches.centres) - patches.radii * np.sqrt(1 - facing**2) - patches.depths * facing
    return np.asarray(((nearest + np.sin(edges) * height) / np.cos(edges)).min() * way + height * UP)


def _lacking(case: Case, leg_swing: LegSwing, rows: Stretch, axis: Array, line: Array) -> float:
    """The mean moment about the line that nothing can supply, in N m."""
    span, anatomy = slice(rows.first, rows.last + 1), case.anatomy
    mass, allowed = anatomy.mass, case.tolerance
    felt = np.diff(case.com[span], 2, axis=0) / CONTROL_TICK**2 - case.gravity
    tipping = mass * (np.cross(line, felt) @ axis - allowed * norm(np.cross(felt, axis), axis=1))
    # What a leg pumps grows with how far it swings, and a standing foot stays within two tolerances of its place.
    kept_near = 2 * (2 * allowed + anatomy.foot_radius) / [leg.reach for leg in anatomy.legs]
    freedom = np.where(case.claimed.standing[span].all(axis=0), kept_near.clip(0.5, 1), 1.0)
    tipping -= mass * norm(line) * freedom.mean() * leg_swing.drift.acceleration

    axes = axis @ case.axes[np.linspace(rows.first, rows.last, 9).astype(int)]  # as the trunk sees it
    # The centre of mass hides momentum as well: by moving across the line, and by circling, which gravity makes slow.
    held = max(map(leg_swing.held, axes)) + mass * allowed * (norm(line) + 4 * allowed)
    momentum, inertia = max(leg_swing.momentum(axis) @ freedom for axis in axes), max(map(leg_swing.inertia, axes))
    momentum += mass * norm(line) * freedom.mean() * leg_swing.drift.speed
    turns, from_start = turns_of(case.axes[span]), np.arange(len(felt) + 2)

    def with_ramp(ticks: int) -> float:
        weights, ramp = np.minimum(from_start, from_start[::-1]).clip(max=ticks) / ticks, ticks * CONTROL_TICK
        hidden = 4 * held / ramp + 2 * momentum + inertia * np.abs(np.diff(weights)) @ turns / CONTROL_TICK
        return float((weights[1:-1] @ tipping - hidden / CONTROL_TICK) / weights.sum())

    return max(with_ramp(int(share * (rows.last - rows.first))) for share in RAMPS)


def _explain(case: Case, rows: Stretch, feet: Array, way: Array, offset: float, lacking: float) -> Fault:
    what = (
        f"the robot stands on its {feet_in_words([case.foot_names[k] for k in feet])}, with its centre of mass "
        f"{mm(offset)} outside them, and would tip over {case.way(-way, rows.worst)}: it lacks a moment of at least "
        f"{lacking:.2g} N m. Keep the centre of mass over the standing feet, or put another foot down"
    )
    foot = int(feet[0]) if len(feet) == 1 else None
    return case.fault("balance", rows, what, lacking, "N m", foot=foot, place=case.com[rows.worst], direction=-way)
