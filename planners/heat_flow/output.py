"""From an integrated path, planned on the smooth ground, to the rows of a plan on the true terrain."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, runs
from harness.mechanics.geometry import point_clearance
from harness.robots.quadruped import Quadruped
from planners.common.assembly import Draft, fill_swings
from planners.common.centroidal import BodyMotion
from planners.common.clearance import standing_clearances, trunk_hull
from planners.common.limits import reach_limits
from planners.common.scale import length_scale
from planners.common.schedule import Knots
from planners.common.swing import CLOSEST
from planners.heat_flow.gait import Gait
from planners.heat_flow.model import BODY, foot_of, force_of
from planners.heat_flow.settings import HeatFlowSettings


def draft_plan(robot: Quadruped, terrain: Terrain, gait: Gait, path: Array, settings: HeatFlowSettings) -> Draft:
    """Each foot stands where the flow put it along x. A plan's forces hold between rows, so they are the means.

    The draft's faults are those of the rows returned, whoever shaped its swings.
    """
    legs, size = range(len(robot.feet)), length_scale(robot)
    contact = np.vstack([gait.stance, gait.stance[-1:]])
    flowed = np.column_stack([as_complex(path[:, foot_of(k)]) for k in legs])
    points = _footholds(terrain, contact, flowed)
    normals = as_complex(terrain.normal(points.real))
    balls, steps = points + robot.foot_radius * normals, np.diff(gait.time, append=gait.time[-1])[:, None]
    knots = Knots(points, normals, balls, contact, np.hstack([steps, steps]), path[:, :3], np.zeros(len(path), int))

    forces = robot.weight * np.stack([path[:, force_of(k)] for k in legs], axis=1)
    hips = as_complex(path[:, :2])[:, None] + np.exp(1j * path[:, 2:3]) * robot.legs["hip"]
    stretched = (np.abs(hips - balls) - reach_limits(robot, settings.reach)[1]).clip(0)
    strayed = ((stretched + np.abs(flowed - points)) * contact).max(axis=1)
    motion = BodyMotion(gait.time, path[:, :3], path[:, 3:BODY], forces, strayed, 0)
    margin = size * (settings.clearance or 0.0)
    bend_to = margin if settings.reshape_swings else None
    draft = fill_swings(robot, terrain, knots, motion, size * settings.swing_height, bend_to or None)
    middles = 0.5 * (draft.time + np.append(draft.time[1:], draft.time[-1]))
    draft = replace(draft, forces=make_interp_spline(gait.time, forces, k=1)(middles) * draft.contact[..., None])
    if not settings.reshape_swings:
        own = np.column_stack([np.interp(draft.time, gait.time, track) for track in flowed.T])
        draft = replace(draft, points=np.where(draft.contact, draft.points, own))
    misplaced = np.interp(draft.time, gait.time, strayed) - margin
    return replace(draft, faults=np.max([draft.faults, misplaced, _row_faults(robot, terrain, draft, margin)], axis=0))


def _row_faults(robot: Quadruped, terrain: Terrain, draft: Draft, margin: float) -> Array:
    """Metres by which a foot is in the terrain or out of reach and, with a `margin`, a leg or the trunk too near."""
    com, pitch, legs = as_complex(draft.pose[:, :2]), draft.pose[:, 2].copy(), robot.legs
    up = np.where(draft.contact, as_complex(terrain.normal(draft.points.real)), 1j)
    balls = draft.points + robot.foot_radius * up
    spans = np.abs(com[:, None] + np.exp(1j * pitch[:, None]) * legs["hip"] - balls)
    depths = [[-point_clearance(terrain.profile, point, robot.leg_length) for point in row] for row in draft.points]
    faults = np.max([depths, spans - legs["reach_max"], legs["reach_min"] - spans], axis=(0, 2))
    if margin:
        every_leg = np.ones_like(draft.contact)
        gaps = standing_clearances(terrain.profile, trunk_hull(robot), legs, com, pitch, balls, every_leg, margin)
        faults = np.maximum(faults, CLOSEST * margin - gaps)
    return faults.clip(0)


def _footholds(terrain: Terrain, contact: Array, feet: Array) -> Array:
    """For each node and foot, where it stands or will next land."""
    x = np.empty(contact.shape)
    for k in range(contact.shape[1]):
        left = 0
        for landed, lifted in runs(contact[:, k]):
            x[left:lifted, k] = feet[landed:lifted, k].real.mean() if landed else feet[0, k].real
            left = lifted
    return x + 1j * terrain.height(x)
