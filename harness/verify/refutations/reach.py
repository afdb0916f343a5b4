"""Standing feet are no further from their hips than the legs reach, wherever the tolerance lets the trunk be.

Each leg is measured along the line from its planned hip to its foothold, and the legs of a group are summed. So a
shift or turn of the trunk that helps one of them counts against another.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.linalg import norm

from harness.judge.claims import PITCH_TOLERANCE
from harness.mechanics.arrays import Array
from harness.verify.refutations.allowances import HOLD, SKIN
from harness.verify.refutations.anatomy import Leg
from harness.verify.refutations.case import Case, enclosing
from harness.verify.refutations.fault import Fault, Stretch, feet_in_words, mm, stretches

LARGEST_GROUP = 3  # of feet that are tried together, besides all of them


def feet_beyond_reach(case: Case) -> Iterator[Fault]:
    anatomy, feet = case.anatomy, range(len(case.foot_names))
    spans = case.feet - case.com[:, None] - case.hips
    held = [anatomy.held_leg(k) for k in feet]
    spare = np.array([leg.reach - leg.sway for leg in held]) + anatomy.foot_radius + case.tolerance
    over = np.where(case.claimed.standing, norm(spans, axis=2) - spare, -np.inf)  # a first guess at the excess
    blamed = np.zeros(over.shape, bool)

    sizes = sorted({*range(1, min(len(feet), LARGEST_GROUP) + 1), len(feet)})
    groups = [list(group) for size in sizes for group in itertools.combinations(feet, size)]
    for legs, least_time in ((anatomy.legs, 0.0), (held, HOLD)):
        for group in groups:
            excess = np.zeros(len(over))
            rows = np.flatnonzero((over[:, group].sum(axis=1) > 0) & ~blamed[:, group].any(axis=1))
            if len(rows):
                excess[rows] = _excess(case, legs, group, rows, spans[rows][:, group])
            if len(group) == 1 and not least_time:
                _add_touchdowns(case, group[0], excess)
            for stretch in stretches(excess - SKIN):
                if case.time[stretch.last] - case.time[stretch.first] >= least_time:
                    blamed[stretch.first : stretch.last + 1, group] = True
                    yield _explain(case, group, stretch, spans[stretch.worst], excess[stretch.worst], bool(least_time))


def _excess(case: Case, legs: Sequence[Leg], group: list[int], rows: Array | slice, spans: Array) -> Array:
    """By how much the legs of `group` fall short, on average, in the pose that suits them best."""
    lengths, hips = norm(spans, axis=2), case.hips[rows][:, group]
    ways = spans / np.maximum(lengths, SKIN)[..., None]
    pull = ways.sum(axis=1)  # the way in which a shift of the trunk helps, and by how much
    strength = norm(pull, axis=1)

    helped = (case.tolerance + case.anatomy.other_sway) * strength + (
        case.tolerance + case.anatomy.foot_radius[group]
    ).sum()
    helped += np.sin(PITCH_TOLERANCE) * norm(np.cross(hips, ways).sum(axis=1), axis=1)
    helped += (1 - np.cos(PITCH_TOLERANCE)) * (norm(hips, axis=2) - np.vecdot(hips, ways)).sum(axis=1) / 2
    for k, leg in enumerate(legs):
        helped += _furthest(leg, ways[:, group.index(k)], pull) if k in group else leg.sway * strength
    return (np.vecdot(spans, ways).sum(axis=1) - helped) / len(group)


def _furthest(leg: Leg, way: Array, pull: Array) -> Array:
    """The most of way . ball - pull . shift over all turns of the leg, which is the nuclear norm of a rank-2 matrix."""
    aligned, crossed = np.vecdot(leg.balls, leg.shifts), norm(np.cross(leg.balls, leg.shifts), axis=1)
    of_leg = np.array([norm(leg.balls, axis=1) ** 2, norm(leg.shifts, axis=1) ** 2, -2 * aligned, 2 * crossed])
    of_rows = [np.vecdot(way, way), np.vecdot(pull, pull), np.vecdot(way, pull), norm(np.cross(way, pull), axis=1)]
    squares = (np.transpose(of_rows) @ of_leg).max(axis=1)
    return np.sqrt(squares.clip(0)) + leg.ball_slack + leg.shift_slack * norm(pull, axis=1)


def _add_touchdowns(case: Case, k: int, excess: Array) -> None:
    """Where a stance claims only one touch, its foothold must be out of reach through the whole window."""
    for foot, places, window in case.claimed.touchdowns:
        if foot == k and places != window:
            foothold, spread = enclosing(case.feet[places, k])
            spans = foothold - case.com[window] - case.hips[window, k]
            if norm(spans, axis=1).min() > case.anatomy.legs[k].reach:
                least = _excess(case, case.anatomy.legs, [k], window, spans[:, None]).min() - spread
                excess[places] = np.maximum(excess[places], least)


def _explain(case: Case, group: list[int], stretch: Stretch, spans: Array, excess: float, held: bool) -> Fault:
    feet, lengths = feet_in_words([case.foot_names[k] for k in group]), norm(spans[group], axis=1)
    limit = "the knee's range allows" if held else "a straight leg"
    if len(group) > 1:
        what = (
            f"the {feet} are planned {mm(lengths.mean())} from their hips on average, which is {mm(excess)} further "
            f"than {limit}, wherever the tolerance lets the body be. Move the footholds nearer, or take a step"
        )
        return case.fault("reach", stretch, what, excess)
    what = (
        f"the {feet} is planned {mm(lengths[0])} from its hip, {case.way(spans[group[0]], stretch.worst)}, which is "
        f"{mm(excess)} further than {limit}, even with all the tolerance used. Bring the foothold and the body nearer "
        "together, or shorten the stance"
    )
    return case.fault("reach", stretch, what, excess, foot=group[0], direction=spans[group[0]])
