"""The library of primitives, built offline (section V).

A primitive is a polynomial in the stance leg's lean, between two impact configurations, each of which has a step
length, a height and a posture. All arrive with both legs turning as one, so any sequence of them stays invariant
through its impacts. The library stores Gamma and Psi of (12) for each, and sorts them as in IV-D.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from harness.core.errors import BadInput
from harness.core.stages import report_progress
from harness.mechanics.arrays import Array
from harness.robots.walker import RIGHT, Walker
from planners.primitives.constraints import Departure, join, landing_pose, through_impact
from planners.primitives.settings import Design
from planners.primitives.survey import BINS, LEVELS, PRIMITIVE, survey
from planners.primitives.zero_dynamics import zero_dynamics

LANDING = np.dtype(
    [
        ("foot", complex),  # x_f + i y_f
        ("lean", float),
        ("share", float),
        ("delta", float),  # (10)
        ("alpha", float),  # these three hold just after the impact
        ("gamma", float),
        ("upsilon", float),
        ("cruise", float),  # the θ'² after the impact that is just enough for half of the level steps from here
    ]
)


@dataclass(frozen=True, eq=False)
class Library:
    """Primitives in groups that share a start, a step length and a step height.

    Each group is sorted by `threshold`, which makes it a balanced search tree.
    """

    lengths: Array  # X_f
    landings: Array  # the impact configurations, by length, then height, then posture
    poses: Array  # each one's pose once the legs have swapped
    paths: Array  # (n_p, 2): lift and kick
    primitives: Array
    groups: Array  # where each group begins in `primitives`, and where the last ends
    by_energy: Array  # the indices of each group's primitives in a second order,
    demands: Array  # that of the spare energy, in J, with which they end with none
    climb_cost: Array  # the spare energy that a metre's climb takes, on average, in J


def envelope_scale(robot: Walker, design: Design) -> tuple[float, float]:
    """The width of an envelope's bins, and the unit of its heights, in metres."""
    return 2 * (max(design.step_lengths) + 0.2 * robot.leg_length) / BINS, robot.leg_length / LEVELS


def build_library(robot: Walker, design: Design) -> Library:
    grid = itertools.product(design.step_lengths, design.step_heights, design.postures)
    landings = np.array([(complex(x, y), *posture, 0, 0, 0, 0, 0) for x, y, posture in grid], LANDING)
    arrivals = landing_pose(robot, landings["foot"], landings["lean"], landings["share"])
    departures, sound = zip(
        *(_land(robot, design, *pair) for pair in zip(landings, arrivals, strict=True)), strict=True
    )

    paths = np.array(list(itertools.product(design.lifts, design.kicks)))
    end, path = np.repeat(np.arange(len(landings)), len(paths)), np.tile(np.arange(len(paths)), len(landings))
    limits = design.critical_speed, design.torque_share or np.inf, design.friction or np.inf, design.clearance
    shins = np.full(2, 0.5j * robot.leg_length)
    kept, groups = [], []
    for number, start in enumerate(departures):
        report_progress(f"building the library of primitives, {number / len(departures):.0%}")
        found = np.zeros(len(end), PRIMITIVE)
        found["end"], found["path"] = end, path
        curves = join(robot, start, arrivals[end], landings["foot"].imag[end], *paths[path].T)
        spans = (arrivals[end] - start.pose) @ robot.phase
        keep = survey(
            robot.links, robot.foot_shapes, shins, curves, spans, limits, envelope_scale(robot, design), found
        )
        found = found[keep & np.array(sound)[end]]
        group = (number * len(landings) + found["end"].astype(int)) // len(design.postures)
        kept.append(found[np.lexsort((found["threshold"], group))])
        groups.append(np.sort(group))
    primitives, group = np.concatenate(kept), np.concatenate(groups)
    if not len(primitives):
        raise BadInput(
            f"{robot.name} can make no step within its torque, friction and joint limits. "
            "Try shorter planner.step_lengths, lower planner.lifts or a lower planner.critical_speed"
        )

    per_start = len(landings) // len(design.postures)
    demands, climb_cost = _energy_order(landings, primitives, group // per_start)
    order = np.lexsort((demands, group))
    firsts = np.searchsorted(group, np.arange(len(landings) * per_start + 1))
    poses = np.array([start.pose for start in departures])
    lengths = np.array(design.step_lengths)
    return Library(lengths, landings, poses, paths, primitives, firsts, order, demands[order], np.array(climb_cost))


def just_after(robot: Walker, start: Departure) -> np.void:
    """The zero dynamics at the first instant of any step that begins this way."""
    line = np.array([start.pose, start.slope])
    return zero_dynamics(robot.links, robot.foot_shapes, line, 1.0, 2)[0][0]


def _land(robot: Walker, design: Design, landing: np.void, pose: Array) -> tuple[Departure, bool]:
    """Fill in one impact. It is sound if the landing foot grips, the other one lifts, and the walker goes on."""
    start, landing["delta"], impulse = through_impact(robot, pose)
    first = just_after(robot, start)
    for name in ("alpha", "gamma", "upsilon"):
        landing[name] = first[name]
    lifts = robot.kinematics(*robot.place(start.pose, start.slope)).ball_vel[RIGHT, 1] > 0
    grips = design.friction is None or abs(impulse.real) <= design.friction * impulse.imag
    return start, bool(lifts and grips and landing["delta"] > 0)


def _energy_order(landings: Array, primitives: Array, starts: Array) -> tuple[Array, float]:
    """Set each landing's cruising speed. Returns each primitive's demand, and the cost of climbing.

    Spare energy is the kinetic energy after an impact, less what it would be at the cruising speed.
    """
    heights = landings["foot"].imag[primitives["end"]]
    needed = np.maximum(primitives["threshold"], primitives["slowest"])
    bounds = np.searchsorted(starts, np.arange(len(landings) + 1))
    for landing, first, last in zip(landings, bounds[:-1], bounds[1:], strict=True):
        level = needed[first:last][heights[first:last] == 0]
        landing["cruise"] = np.median(level if len(level) else needed)
    gain, offset = (landings["delta"][primitives["end"]] ** 2 * primitives[f"final_{k}"] for k in ("gain", "offset"))
    arrives_cruising = (landings["cruise"][primitives["end"]] - offset) / gain
    demands = landings["upsilon"][starts] * (arrives_cruising - landings["cruise"][starts])
    return demands, max(float(np.polyfit(heights, demands, 1)[0]), 0.0) if np.ptp(heights) else 0.0
