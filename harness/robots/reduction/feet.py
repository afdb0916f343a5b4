"""Finds the ball at the end of a leg."""

from dataclasses import dataclass

import numpy as np

from harness.core.errors import BadInput
from harness.mechanics.arrays import Array
from harness.mechanics.links import HINGE
from harness.robots.reduction.anatomy import Chain, joints_above, thigh_length
from harness.robots.reduction.outlines import Shape, is_disc, rim
from harness.robots.reduction.posing import Posed

SHORTEST_SHANK = 0.3  # of the thigh's length. Anything nearer to the knee is no foot
RADIUS_SHARE = 0.05  # of the leg's length, where nothing gives a radius; as on the Go2, the A1 and the ANYmal
LARGEST_SHARE = 0.12  # of the leg's length. A frame that is further than this from the leg's tip is no foot's


@dataclass(frozen=True)
class Foot:
    centre: Array
    radius: float
    assumption: str | None = None


def find_foot(posed: Posed, leg: Chain, radius_given: bool) -> Foot:
    """The file's own sphere, or else one about its foot frame, or else one that fits the tip of the shank."""
    model, knee, thigh = posed.model, posed.anchor(leg.knee), thigh_length(posed.data, leg.hip, leg.knee)
    shapes, missing = posed.shapes(leg.knee)

    def distance(point: Array) -> float:
        return float(np.hypot(*(point - knee)[::2]))

    def beyond(point: Array) -> float:
        """How far the shank's shapes reach past a point."""
        outward = (point - knee) * (1, 0, 1) / distance(point)
        return max((float(shape.reach(outward) - point @ outward) for shape in shapes), default=-np.inf)

    for joint in posed.locked:
        spins = model.jnt_type[joint] == HINGE and np.ptp(posed.range(joint)) > 2 * np.pi
        if spins and leg.knee in joints_above(model, joint) and distance(posed.anchor(joint)) > SHORTEST_SHANK * thigh:
            if not radius_given:
                raise BadInput(
                    f"it has wheels ({model.joint(joint).name}), and rolling is not simulated. "
                    "To lock them and walk on them, give their radius as robot.foot_radius"
                )
            return Foot(posed.anchor(joint), 0.0, "each foot is a ball about the axle of a locked wheel")

    bodies = posed.bodies(leg.knee)
    frames = [posed.frame(body)[0] for body in bodies]
    frames += list(posed.data.site_xpos[np.isin(model.site_bodyid, bodies)] @ posed.anatomy.axes)
    frame = max(frames, key=distance)
    ends = [(shape, point) for shape in shapes for point in _round_ends(shape)]
    ends = [(shape, point) for shape, point in ends if distance(point) > SHORTEST_SHANK * thigh]
    ends.sort(key=lambda end: (end[0].kind != "sphere", -distance(end[1]) - end[0].size[0]))
    for shape, centre in ends:
        radius, is_sphere = float(shape.size[0]), shape.kind == "sphere"
        hidden_foot = missing and distance(frame) > distance(centre) + (2 if is_sphere else 1) * radius
        if beyond(centre) <= radius * (1.5 if is_sphere else 1.01) and not hidden_foot:
            return Foot(centre, radius, None if is_sphere else f"each foot is the round end of a {shape.kind}")

    length = thigh + distance(frame)
    if distance(frame) > SHORTEST_SHANK * thigh:
        if 0.01 * length < (radius := beyond(frame)) < LARGEST_SHARE * length:
            return Foot(
                frame, radius, "each foot is a ball about the leg's last frame that reaches as far as its shape"
            )
        if radius <= 0.01 * length and (missing or radius < -0.01 * length):
            words = f"each foot is a ball about the leg's last frame, of {RADIUS_SHARE:.0%} of the leg's length"
            advice = "" if radius_given else f"{words} in radius, for want of its shape. Set robot.foot_radius"
            return Foot(frame, RADIUS_SHARE * length, advice or None)
    if shapes and not missing:
        points = np.concatenate([rim(_surface(shape)) for shape in shapes])
        if distance(tip := max(points, key=distance)) > SHORTEST_SHANK * thigh:
            return _in_tip(points, knee, tip)
    cause = f"mesh {missing[0]} is not to be had" if missing else "it has no shape"
    raise BadInput(
        f"nothing says where the foot below {model.joint(leg.knee).name} is: {cause}, and no link or site marks "
        "the foot. Supply the mesh files, or add a sphere there"
    )


def _round_ends(shape: Shape) -> list[Array]:
    return [shape.pos] if is_disc(shape) else list(shape.core()[0]) if shape.kind == "capsule" else []


def _surface(shape: Shape) -> Array:
    points, radius = shape.core()
    return np.concatenate([points + radius * offset for offset in (*np.eye(3), *-np.eye(3))]) if radius else points


def _in_tip(points: Array, knee: Array, tip: Array) -> Foot:
    """The ball that is as thick as the last tenth of the shank, and ends where it does."""
    for _ in range(2):  # the furthest point may be a corner, so the direction is taken again from the middle
        outward = (tip - knee) * (1, 0, 1) / np.hypot(*(tip - knee)[::2])
        across = np.cross(outward, (0, 1, 0))
        along = (points - knee) @ outward
        last = points[along > 0.9 * along.max()] - knee
        radius = min(float(np.ptp(last @ across)) / 2, 0.2 * float(along.max()))
        aside, y = ((values.min() + values.max()) / 2 for values in (last @ across, last[:, 1]))
        tip = knee + (along.max() - radius) * outward + aside * across + (0, y, 0)
    return Foot(tip, radius, "each foot is a ball fitted into the tip of the shank, since the file has no sphere there")
