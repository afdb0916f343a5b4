"""A link cannot pass through a bar of terrain, even one that is too thin to be deep inside."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from harness.judge.claims import LIMB_SHARE
from harness.judge.question import SpatialQuestion
from harness.mechanics.arrays import Array
from harness.mechanics.rotations import aligning
from harness.mechanics.shapes import in_body
from harness.mechanics.trees import posed
from harness.verify.refutations.allowances import BODY_STRAY
from harness.verify.refutations.case import UP, Case, Ground, outward
from harness.verify.refutations.fault import Fault, Stretch, mm
from harness.verify.refutations.solids import LEAST_NECK, joined, sure_spheres

STEP, LONGEST_BAR = 0.005, 0.8  # m; a bar is followed this far each way
ANGLES = np.radians(np.arange(180))
AROUND = np.linspace(-0.06, 0.06, 25)  # m
WINDOW = 3.0  # s before and after the link is deepest


class Crossing(NamedTuple):
    rows: Stretch
    spare: float  # m, by which it cannot get round
    place: Array
    inward: Array


def link_through_terrain(case: Case, question: SpatialQuestion) -> Iterator[Fault]:
    """The plan takes a link from one side of a line in the terrain to the other, too far from the line's ends and from
    its own to get round. Then any motion near the plan has the line inside the link at some time (Miranda, 1940).
    """
    survey, model = question.survey, question.robot.model
    if question.terrain.is_one_plane:
        return
    deepest_gaps, links = survey.link_gaps.min(axis=0), model.body_weldid[model.geom_bodyid]
    for link in np.unique(model.body_weldid[(deepest_gaps < 0) & ~survey.resting_links]):
        spheres = sure_spheres(model, [geom for geom in case.sure_geoms if links[geom] == link])
        middle = survey.time[survey.link_gaps[:, model.body_weldid == link].min(axis=1).argmin()]
        rows = np.flatnonzero(np.abs(survey.time - middle) < WINDOW)
        if len(spheres) < 2 or len(rows) < 3:
            continue
        local = np.array([in_body(model, geom, centre) for geom, centre in spheres[["geom", "centre"]]])
        centres = posed(model, survey.plan.qpos[rows]).points(model.geom_bodyid[spheres["geom"]], local)
        leeway = LIMB_SHARE * case.tolerance + BODY_STRAY + norm(np.diff(centres, axis=0), axis=2).max() / 2
        crossings = _crossings(case.firm_ground, centres, spheres["radius"], leeway)
        if crossing := next(crossings, None):
            what = (
                f"{model.body(link).name} is planned to pass right through the terrain, and cannot get round it "
                f"within {mm(LIMB_SHARE * case.tolerance)} of where the plan has it. Move it clear"
            )
            ticks = Stretch(*case.rows_at(survey.time[rows[list(crossing.rows)]]))
            yield case.fault("shape", ticks, what, crossing.spare, place=crossing.place, direction=crossing.inward)


def _crossings(ground: Ground, centres: Array, radii: Array, leeway: float) -> Iterator[Crossing]:
    """`centres` is (rows, spheres, 3). Lines are looked for where the deepest sphere and the middle one go in."""
    heights = ground.height_of(centres)
    middle = norm(centres[0] - centres[0, radii == radii.max()].mean(axis=0), axis=1).argmin()
    for sphere in dict.fromkeys((int((heights - radii).min(axis=0).argmin()), int(middle))):
        row = int(heights[:, sphere].argmin())
        if heights[row, sphere] > radii[sphere] or not (inward := -outward(ground, centres[row, sphere])).any():
            continue
        inward /= norm(inward)
        place, depth = _core(ground, centres[row, sphere] + inward * max(heights[row, sphere], 0.0))
        solid = joined(centres[0], radii + depth, sphere)
        for way, back, on in _bars(ground, place, inward, depth):
            if min(back, on) > leeway:
                first, last, room = _room(centres[:, solid] - place, radii[solid] + depth, row, (way, back, on), leeway)
                if room > leeway:
                    yield Crossing(Stretch(first, last, row), room - leeway, place, inward)


def _core(ground: Ground, near: Array) -> tuple[Array, float]:
    """The deepest place that is close by, and a depth that a line through it may well keep."""
    points = near + np.stack(np.meshgrid(AROUND, AROUND, AROUND), axis=-1).reshape(-1, 3)
    heights = ground.height_of(points)
    best = np.argmin(heights + 0.1 * norm(points - near, axis=1))
    return points[best], max(-float(heights[best]) - 2 * STEP, 0.0)


def _bars(ground: Ground, place: Array, inward: Array, depth: float) -> Iterator[tuple[Array, float, float]]:
    """Lines through `place` that stay `depth` under the surface: a direction, and how far it goes back and on."""
    ways = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]) @ aligning(UP, inward)[:, :2].T
    steps = np.einsum("s,k,wi->wski", (-1, 1), np.arange(0, LONGEST_BAR, STEP), ways)
    inside = ground.height_of(place + steps) < -depth - STEP / 2
    lengths = STEP * (np.cumprod(inside, axis=2).sum(axis=2) - 1)
    return zip(ways, *lengths.T, strict=True)


def _room(
    centres: Array, radii: Array, row: int, bar: tuple[Array, float, float], leeway: float
) -> tuple[int, int, float]:
    """The rows between which all of `centres` cross the bar, and how far they would have to stray to get round it."""
    (way, back, on), middles = bar, centres.mean(axis=1)
    apart = np.flatnonzero(norm(middles - middles[row], axis=1) > leeway)
    if not (apart < row).any() or not (apart > row).any():
        return row, row, 0.0
    sideways = np.cross(way, middles[apart[apart > row][0]] - middles[apart[apart < row][-1]])
    sideways /= max(float(norm(sideways)), 1e-9)
    ahead = centres @ np.cross(sideways, way)
    before = np.flatnonzero(ahead[:row].max(axis=1) < -leeway)
    after = row + np.flatnonzero(ahead[row:].min(axis=1) > leeway)
    if not len(before) or not len(after):
        return row, row, 0.0
    along, aside = (centres[before[-1] : after[0] + 1] @ axis for axis in (way, sideways))
    ends = (aside.min(axis=0) + radii).max(), (radii - aside.max(axis=0)).max()
    return int(before[-1]), int(after[0]), float(min(back + along.min(), on - along.max(), min(ends) - LEAST_NECK))
