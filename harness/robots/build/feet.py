"""The foot at the end of a leg: a ball or a sole, told by its shapes."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import mujoco
import numpy as np
from numpy.linalg import norm

from harness.mechanics.arrays import Array
from harness.mechanics.rotations import aligning
from harness.mechanics.shapes import kind_of
from harness.mechanics.trees import FREE_QVEL, Poses, movers
from harness.robots.build.limbs import Limb, anchors, joint_ranges, link_outline

# Shares of the leg's length.
LONGEST_FOOT = 0.38  # from the last joint. A longer link is a shank, which ends in a ball
SMALLEST_SOLE = 0.08  # across
FLUSH = 0.006  # above the underside, within which a point belongs to it
LARGEST_BALL = 0.12  # in radius, of one that is fitted to the tip of a shank
MOST_TILT = 0.5  # rad from level, for a sole in the file's stance
PARALLEL = 0.9  # cosine between the axes of a hip and its knee
COMPASS = np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8)


@dataclass(frozen=True, eq=False)
class Foot:
    """Places and directions are in the frame of `body`."""

    name: str
    body: int
    geoms: tuple[int, ...]  # the shapes that may touch the ground
    joints: Array  # from the root down to it, counted without the free joint
    centre: Array  # of the ball, or the middle of the sole
    radius: float  # of the ball; 0 for a sole
    points: Array  # (points, 3): the centres of spheres, on which it stands
    radii: Array
    normal: Array | None  # upward from a sole; None for a ball
    hip: int  # the joint that the leg's length is measured from
    knee: int
    leg_length: float  # from hip to sole, straightened

    @property
    def is_sole(self) -> bool:
        return self.normal is not None


def find_foot(model: mujoco.MjModel, limb: Limb, pose: Poses, up: Array, spared: Collection[str]) -> Foot:
    """`pose` is the file's stance. The geoms that are `spared` from the ground play no part in its shape."""
    joints, moved = anchors(model, pose, limb.joints), movers(model)[:, FREE_QVEL:]
    tip = float((norm(limb.placed(pose)[0] - joints[-1], axis=1) + limb.radii).max())
    size = float(norm(np.diff(joints, axis=0), axis=1).sum()) + tip
    body = limb.link
    if tip < LONGEST_FOOT * size and not _is_wheel(model, limb, pose):
        body = _with_heel(model, limb, pose, up, size)
    geoms = np.flatnonzero(moved[model.geom_bodyid][:, moved[body]].all(axis=1))
    grounded = [geom for geom in geoms if model.geom(geom).name not in spared]
    owners, local, radii = link_outline(model, np.array(grounded))
    place, axes = pose.places[0, body], pose.axes[0, body]
    points = (pose.points(model.geom_bodyid[owners], local)[0] - place) @ axes
    last = model.jnt_pos[1 + np.flatnonzero(moved[body])[-1]]

    name = model.body(model.geom_bodyid[geoms[-1]]).name
    foot = Foot(name, body, tuple(geoms.tolist()), np.flatnonzero(moved[body]), last, 0, points, radii, None, 0, 0, 0)
    if _is_wheel(model, limb, pose):
        foot = _wheel(model, foot)
    elif tip < LONGEST_FOOT * size and (sole := _sole(foot, up @ axes, size)):
        foot = sole
    else:
        foot = _ball(model, foot, owners, size)
    return _measured(model, foot, pose)


def _with_heel(model: mujoco.MjModel, limb: Limb, pose: Poses, up: Array, size: float) -> int:
    """The tip's link, or where that is a toe, the link before it, which reaches the ground as well."""
    parent = int(model.body_weldid[model.body_parentid[limb.link]])
    geoms = np.flatnonzero(model.body_weldid[model.geom_bodyid] == parent)
    if len(limb.joints) < 3 or not len(geoms):
        return limb.link
    owners, points, radii = link_outline(model, geoms)
    heel = Limb(parent, limb.joints[:-1], model.geom_bodyid[owners], points, radii)
    is_short = norm(heel.placed(pose)[0] - anchors(model, pose, heel.joints)[-1], axis=1).max() < LONGEST_FOOT * size
    return parent if is_short and heel.depth(pose, up)[0] > limb.depth(pose, up)[0] - FLUSH * size else limb.link


def _is_wheel(model: mujoco.MjModel, limb: Limb, pose: Poses) -> bool:
    """Its last joint turns without end, and its shapes lie all round that axle."""
    joint = limb.joints[-1:]
    if np.ptp(joint_ranges(model)[:, joint]) < 2 * np.pi or len(limb.joints) < 2:
        return False
    axle = pose.twists[0, FREE_QVEL + joint[0], :3]
    spokes = np.cross(limb.placed(pose)[0] - anchors(model, pose, joint), axle)
    middle = (spokes.max(axis=0) + spokes.min(axis=0)) / 2
    return bool(axle.any() and norm(middle) < 0.1 * (norm(spokes, axis=1) + limb.radii).max())


def _wheel(model: mujoco.MjModel, foot: Foot) -> Foot:
    axle, spokes = model.jnt_axis[1 + foot.joints[-1]], foot.points - foot.centre
    along, radius = spokes @ axle, float((norm(np.cross(spokes, axle), axis=1) + foot.radii).max())
    return _as_ball(foot, foot.centre + axle * (along.min() + along.max()) / 2, radius)


def _sole(foot: Foot, up: Array, size: float) -> Foot | None:
    """The face that it would come to rest on, if that is wide enough to be one."""
    normal = _resting_normal(foot.points, foot.radii, up)
    heights = foot.points @ normal - foot.radii
    under = heights < heights.min() + FLUSH * size
    points, radii = foot.points[under], foot.radii[under]
    across = aligning(np.array([0.0, 0.0, 1.0]), normal)[:, :2]
    flat = points @ across
    if norm(np.ptp(flat, axis=0)) < SMALLEST_SOLE * size:
        return None
    across = across @ np.linalg.eigh(np.cov(flat.T))[1]  # along its length and width
    flat = points @ across
    middle = across @ (flat.min(axis=0) + flat.max(axis=0)) / 2 + normal * heights.min()
    corners = np.unique((flat @ np.array([COMPASS.real, COMPASS.imag])).argmax(axis=0))
    return replace(foot, centre=middle, points=points[corners], radii=radii[corners], normal=normal)


def _resting_normal(points: Array, radii: Array, up: Array) -> Array:
    """Of the ground, when the middle of the shapes lies lowest. Where tilting changes nothing, it stays `up`."""
    offsets = points - (points.min(axis=0) + points.max(axis=0)) / 2
    grid, normal = np.linspace(-1, 1, 9), up
    for span in MOST_TILT * 0.3 ** np.arange(8):
        tilts = np.array([(span * x, span * y, 1.0) for x in grid for y in grid])
        tried = (tilts / norm(tilts, axis=1, keepdims=True)) @ aligning(np.array([0.0, 0.0, 1.0]), normal).T
        heights = (radii - tried @ offsets.T).max(axis=1) + 0.02 * np.ptp(points) * norm(tried - up, axis=1)
        normal = tried[heights.argmin()]
    return normal


def _ball(model: mujoco.MjModel, foot: Foot, owners: Array, size: float) -> Foot:
    """The round end that reaches furthest from the last joint, or else a ball that fits the tip."""
    distances = norm(foot.points - foot.centre, axis=1)
    reaches = distances + foot.radii
    is_sphere = np.array([kind_of(model, geom) == "sphere" for geom in owners])
    furthest = int(np.argmax(reaches + is_sphere * foot.radii / 2))  # a shank may stick out of its ball a little
    if foot.radii[furthest]:
        centre, radius = foot.points[furthest], float(foot.radii[furthest])
    else:
        centre, radius = _in_tip(foot.points[owners == owners[furthest]], foot.centre, size)
    # A shank that ends inside its ball is no part of the foot, and one that reaches past it is.
    geoms = {int(owners[furthest]), *owners[reaches > norm(centre - foot.centre) + radius - FLUSH * size / 3].tolist()}
    name = model.body(model.geom_bodyid[owners[furthest]]).name
    return _as_ball(replace(foot, name=name, geoms=tuple(sorted(geoms))), centre, radius)


def _in_tip(points: Array, knee: Array, size: float) -> tuple[Array, float]:
    """The ball that is as thick as the shape is near its end, and ends where it does."""
    tip, radius = points[norm(points - knee, axis=1).argmax()], 0.0
    for _ in range(2):  # the furthest point may be a corner, so the direction is taken again from the middle
        outward = (tip - knee) / norm(tip - knee)
        local = (points - knee) @ (axes := aligning(np.array([0.0, 0.0, 1.0]), outward))
        end = local[local[:, 2] > local[:, 2].max() - 0.05 * size]
        radius = float(np.clip(np.ptp(end[:, :2], axis=0).max() / 2, 0.01 * size, LARGEST_BALL * size))
        tip = knee + axes @ (*(end[:, :2].min(axis=0) + end[:, :2].max(axis=0)) / 2, local[:, 2].max() - radius)
    return tip, radius


def _as_ball(foot: Foot, centre: Array, radius: float) -> Foot:
    return replace(foot, centre=centre, radius=radius, points=centre[None], radii=np.array([radius]))


def _measured(model: mujoco.MjModel, foot: Foot, pose: Poses) -> Foot:
    """The knee is the hinge that is furthest from both ends of the leg, and the hip the first that is parallel to it.

    Lengths are taken across the knee's axis, as the leg is seen from the side.
    """
    joints, twists = anchors(model, pose, foot.joints), pose.twists[0, FREE_QVEL + foot.joints, :3]
    end = pose.points(np.array([foot.body]), foot.centre[None])[0, 0]
    above, below = (norm(np.cross(joints - point, twists), axis=1) for point in (joints[0], end))
    knee = int(np.minimum(above, below).argmax())
    slides = np.ptp(joint_ranges(model)[:, foot.joints[~twists.any(axis=1)]].clip(-1, 1), axis=0).sum() / 2
    if min(above[knee], below[knee]) < 0.1 * norm(end - joints[0]):
        hip, length = 0, norm(end - joints[0])
    else:
        thighs = norm(np.cross(joints[:knee] - joints[knee], twists[knee]), axis=1)
        is_hip = (np.abs(twists[:knee] @ twists[knee]) > PARALLEL) & (thighs < 2 * below[knee])  # and no spine
        hip = int(np.argmax(is_hip))
        length = thighs[hip] + below[knee]
    length += slides + foot.radius
    return replace(foot, hip=int(foot.joints[hip]), knee=int(foot.joints[knee]), leg_length=float(length))
