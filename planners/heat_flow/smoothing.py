"""A true terrain, with its faces and edges, as the smooth functions that a quadruped's constraints read."""

import numpy as np
from scipy.ndimage import binary_dilation, gaussian_filter1d, grey_dilation, uniform_filter1d

from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from planners.common.clearance import lowest_knee
from planners.common.footholds import ball_on, is_foothold
from planners.common.scale import length_scale
from planners.heat_flow.settings import HeatFlowSettings
from planners.heat_flow.smooth_ground import SmoothedGround

SPACING = 0.01  # m between samples
FLANK = 2.5  # slope with which the envelope falls away from an edge
LEAST_LEAN = 0.75  # rad from upright that a standing shank must have room for
DEEPEST = 0.2  # m: a hollow this deep that one step can span is no place for a foot
LONGEST_STEP = 0.42  # m


def smooth_terrain(robot: Quadruped, terrain: Terrain, feet: Array, settings: HeatFlowSettings) -> SmoothedGround:
    """`feet` are the x of the feet at the start, which count as footholds wherever they are.

    `height` and `slope` are true wherever a foot may stand, and bridge what lies between. `astray` is the distance
    to such a place. `envelope` lies over the whole terrain, with sloping flanks in place of its faces.

    With no `edge_margin` there is only the paper's one function (10), here the terrain blurred, and its own slope.
    """
    size = length_scale(robot)
    x = np.arange(terrain.profile[0].real, terrain.profile[-1].real, size * SPACING)
    z, normals, margin = terrain.height(x), terrain.normal(x), settings.edge_margin
    if margin is None:
        height = gaussian_filter1d(z, settings.blur / SPACING, mode="nearest")
        return SmoothedGround(x, {"height": height, "slope": np.gradient(height, x), "envelope": height})
    usable = np.array([_takes_a_foot(robot, terrain, place, margin, settings) for place in x])
    usable &= ~_in_narrow_hollow(z, size)
    usable |= np.abs(x[:, None] - feet).min(axis=1) < size * SPACING
    # A spline reads two samples each way, so those must be true too, as far as the margin from an edge allows.
    spare = min(2, int(margin / SPACING))
    true = binary_dilation(usable, np.ones(2 * spare + 1, bool))
    places = x[usable]
    after = np.searchsorted(places, x)
    astray = np.minimum(*(np.abs(places[i.clip(0, len(places) - 1)] - x) for i in (after - 1, after)))
    cone = -FLANK * size * SPACING * (np.abs(np.arange(-40, 41)) - 3).clip(0)
    samples = {
        "height": np.interp(x, x[true], z[true]),
        "slope": np.interp(x, x[true], -normals[true, 0] / normals[true, 1]),
        "astray": uniform_filter1d(astray, 3),
        "envelope": uniform_filter1d(grey_dilation(z, structure=cone), 5),
    }
    return SmoothedGround(x, samples)


def _takes_a_foot(robot: Quadruped, terrain: Terrain, x: float, margin: float, settings: HeatFlowSettings) -> bool:
    size, radius = length_scale(robot), robot.foot_radius.max()
    if not is_foothold(terrain.profile, x, radius, size * margin, settings.friction):
        return False
    if settings.clearance is None:
        return True
    ball = ball_on(terrain.profile, x, radius)
    knees = [
        lowest_knee(terrain.profile, robot.legs, k, ball, size * settings.clearance) for k in range(len(robot.feet))
    ]
    return all(abs(np.angle((knee - ball) / 1j)) >= LEAST_LEAN for knee in knees)


def _in_narrow_hollow(z: Array, size: float) -> Array:
    span = round(LONGEST_STEP / SPACING) | 1
    filled = -grey_dilation(-grey_dilation(z, span), span)
    return filled - z > size * DEEPEST
