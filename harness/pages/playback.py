"""A plan and its best motion as a script of frames, which the batch's page loads when that plan is opened."""

import json
from collections.abc import Sequence

import mujoco
import numpy as np

from harness.core.spatial_plan import SpatialPlan
from harness.mechanics.arrays import Array
from harness.mechanics.rotations import matrices
from harness.mechanics.shapes import in_body
from harness.mechanics.trees import ROOT_BODY, posed
from harness.robots.spatial import SpatialRobot
from harness.sim.rollout import Rollout

FRAME_RATE, MOST_FRAMES = 30, 1800
BONE = 0.015  # of the leg's length: the radius of the rod from each joint to the next
MOST_FOOTHOLDS = 2000


def playback(robot: SpatialRobot, plan: SpatialPlan, motion: Rollout | None) -> str:
    """Lengths are whole millimetres from the ground under the start. A motion that ends early has fewer frames."""
    times = np.linspace(0, plan.duration, min(int(np.ceil(plan.duration * FRAME_RATE)) + 1, MOST_FRAMES))
    bodies, points, radii = _rods(robot)
    standing = plan.soles[plan.contact]
    origin = np.append(plan.com[0, :2], np.median(standing[:, 2]) if len(standing) else plan.soles[..., 2].min())
    origin[2] = 0.0 if abs(origin[2]) < robot.leg_length / 4 else origin[2]

    def millimetres(places: Array) -> Sequence[object]:
        return list(np.rint(1000 * (places - origin)).astype(int).reshape(len(places), -1).tolist())

    def frames(qpos: Array) -> Sequence[object]:
        return millimetres(posed(robot.model, qpos).points(bodies, points))

    planned = plan.resample(times)
    landings = plan.contact & np.diff(plan.contact, axis=0, prepend=False)
    clip = {
        "duration": plan.duration,
        "size": round(1000 * robot.model.stat.extent),
        "heading": round(float(np.arctan2(*matrices(plan.quat[0])[1::-1, 0])), 3),
        "radii": np.rint(1000 * radii).astype(int).tolist(),
        "com": millimetres(planned.com),
        "footholds": millimetres(plan.soles[landings][:MOST_FOOTHOLDS]) if landings.any() else [],
        "plan": frames(planned.qpos),
        "motion": None,
    }
    if motion is not None:
        rows = np.searchsorted(motion.time, times[times <= motion.time[-1] + 0.003] - 1e-9)
        clip["motion"] = frames(motion.qpos[rows.clip(max=len(motion.time) - 1)])
    return f"receiveClip({json.dumps(clip, separators=(',', ':'))});\n"


def _rods(robot: SpatialRobot) -> tuple[Array, Array, Array]:
    """The robot as capsules: the body and the place on it of each one's two ends in turn, and each one's radius."""
    model, rods = robot.model, []
    for body in range(ROOT_BODY + 1, model.nbody):
        if model.body_jntnum[body]:
            link = model.body_weldid[model.body_parentid[body]]
            rods.append(((link, body), np.zeros((2, 3)), BONE * robot.leg_length))
    rods += [rod for geom in range(model.ngeom) for rod in _filling(model, geom)]
    bodies, ends, radii = zip(*rods, strict=True)
    return np.ravel(bodies), np.concatenate(ends), np.array(radii)


def _filling(model: mujoco.MjModel, geom: int) -> list[tuple[tuple[int, int], Array, float]]:
    """Capsules that fill the box around a geom: one, or for a flat one such as a sole, two side by side."""
    centre, half = model.geom_aabb[geom].reshape(2, 3)
    thin, middle, long = np.argsort(half)
    along, across = ((half[axis] - half[thin]) * np.eye(3)[axis] for axis in (long, middle))
    sides = [across, -across] if half[middle] > 1.3 * half[thin] else [0 * across]
    body = model.geom_bodyid[geom]
    return [
        ((body, body), in_body(model, geom, centre + side + np.array([along, -along])), half[thin]) for side in sides
    ]
