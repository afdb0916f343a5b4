"""What is wrong with a 3-D plan as it is written. It needs no search, and proves nothing about feasibility."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harness.judge.claims import PAST_STOP
from harness.judge.question import SpatialQuestion
from harness.judge.stances import Feet, survey_feet
from harness.mechanics.arrays import Array, runs
from harness.mechanics.trees import FREE_QPOS, FREE_QVEL

# The least that is told of, and what counts as serious. Lengths are in tolerances.
FLOATING, SINKING, SLIDING = (0.3, 1.0), (0.25, 1.0), (0.6, 2.0)
TILTING = 0.15, 0.5  # rad
BURIED, OVERLAPPING = (0.1, 1.0), (0.15, 1.0)
PAST_RANGE, TOO_FAST = (PAST_STOP, 0.3), (1.02, 1.5)  # rad, and times the limit
UNSUPPORTED = 0.25, 1.0  # of the weight
SETTLING = 0.06  # s at each end of a stance, in which a foot may be on its way


@dataclass(frozen=True)
class Flaw:
    kind: str  # float, sink, tilt, slide, range, speed, buried, overlap or unsupported
    part: str
    start: float  # s
    end: float
    amount: float
    unit: str
    severity: float  # 1 or more if it is serious
    what: str


def find_flaws(question: SpatialQuestion, lacking: tuple[Array, Array]) -> list[Flaw]:
    """The worst first. `lacking` has times, and the share of its weight that no foot can give the body at each."""
    survey = question.survey
    feet = survey_feet(question.robot, question.terrain, survey.plan)
    flaws = list(_of_feet(question, feet))
    if question.plan.own_joints:
        flaws += [*_of_joints(question), *_of_links(question)]
    times, shares = lacking
    shares = np.where(survey.is_upright(times), shares, 0.0)
    for start, end, share in _stretches(times, shares, UNSUPPORTED[0]):
        what = f"no contact can support the body's motion, by up to {share:.0%} of its weight"
        flaws.append(_flaw("unsupported", "body", start, end, share, "weights", UNSUPPORTED[1], what))
    return sorted(flaws, key=lambda flaw: -flaw.severity)


def _of_feet(question: SpatialQuestion, feet: Feet) -> Iterator[Flaw]:
    time, allowed = question.survey.time, question.conditions.tolerance
    edge, upright = round(SETTLING / time[1]), question.survey.is_upright(time)
    for k, name in enumerate(question.tracer.feet):
        for start, end, depth in _stretches(time, -feet.heights[:, k], SINKING[0] * allowed):
            what = f"the {name} foot sinks up to {1000 * depth:.0f} mm into the ground"
            yield _flaw("sink", name, start, end, depth, "m", SINKING[1] * allowed, what)
        for first, after in runs(feet.standing[:, k] & upright):
            if after - first <= 2 * edge + 1:
                continue
            rows, span = slice(first + edge, after - edge), (float(time[first]), float(time[after - 1]))
            height, tilt = float(np.median(feet.heights[rows, k])), float(np.quantile(feet.tilts[rows, k], 0.25))
            if height > FLOATING[0] * allowed:
                what = f"the {name} foot floats {1000 * height:.0f} mm above the ground as it stands"
                yield _flaw("float", name, *span, height, "m", FLOATING[1] * allowed, what)
            if tilt > TILTING[0]:
                what = f"the {name} foot is tilted by {tilt:.2f} rad as it stands"
                yield _flaw("tilt", name, *span, tilt, "rad", TILTING[1], what)
            # A foot that rolls moves without slipping, and one that jitters slips without getting anywhere.
            slid = float(
                min(feet.slip[rows, k].sum() * time[1], np.linalg.norm(np.ptp(feet.centres[rows, k, :2], axis=0)))
            )
            if slid > SLIDING[0] * allowed:
                what = f"the {name} foot slides {1000 * slid:.0f} mm as it stands"
                yield _flaw("slide", name, *span, slid, "m", SLIDING[1] * allowed, what)


def _of_joints(question: SpatialQuestion) -> Iterator[Flaw]:
    plan, motors, limbs = question.plan, question.robot.motors, question.tracer.limbs
    angles = plan.qpos[:, FREE_QPOS:]
    past = np.maximum(angles - motors["upper"], motors["lower"] - angles)
    speeds = np.abs(plan.qvel[:, FREE_QVEL:])
    for j, name in enumerate(question.robot.joints):
        unit, scale, limit = limbs.unit(j), limbs.stop_give[j] / PAST_STOP, motors["free_speed"][j]
        for start, end, most in _stretches(plan.time, past[:, j], scale * PAST_RANGE[0]):
            what = f"{name} is up to {most:.2f} {unit} past its stop"
            yield _flaw("range", name, start, end, most, unit, scale * PAST_RANGE[1], what)
        for start, end, most in _stretches(plan.time, speeds[:, j], TOO_FAST[0] * limit):
            what = f"{name} moves at up to {most:.3g} {unit}/s, and its limit is {limit:.3g}"
            yield _flaw("speed", name, start, end, most, f"{unit}/s", TOO_FAST[1] * limit, what)


def _of_links(question: SpatialQuestion) -> Iterator[Flaw]:
    """Stand-ins are left out, since their size is a guess."""
    survey, robot, model, allowed = question.survey, question.robot, question.model, question.conditions.tolerance
    feet = [geom for foot in robot.feet for geom in foot.geoms]
    near = survey.near.only(np.isin(survey.near.geoms, np.flatnonzero(robot.stand_ins)).sum(axis=1) == 0)
    near = near.only((near.gaps < 0) & ~(near.with_ground & np.isin(near.geoms[:, 0], feet)))
    bodies = np.where(near.geoms < robot.model.ngeom, model.geom_bodyid[near.geoms], 0)
    pairs, columns = np.unique(bodies, axis=0, return_inverse=True)
    for (one, other), gaps in zip(pairs, near.least(columns, len(survey.time), len(pairs)).T, strict=True):
        kind, (least, serious) = ("overlap", OVERLAPPING) if other else ("buried", BURIED)
        name, into = model.body(one).name, model.body(other).name if other else "the terrain"
        for start, end, depth in _stretches(survey.time, -gaps, least * allowed):
            what = f"{name} is up to {1000 * depth:.0f} mm inside {into}"
            yield _flaw(kind, name, start, end, depth, "m", serious * allowed, what)


def _stretches(time: Array, values: Array, least: float) -> Iterator[tuple[float, float, float]]:
    """The start, the end and the largest value of each in which `values` pass `least`."""
    for first, after in runs(values > least):
        yield float(time[first]), float(time[after - 1]), float(values[first:after].max())


def _flaw(kind: str, part: str, start: float, end: float, amount: float, unit: str, serious: float, what: str) -> Flaw:
    span = f"at {start:.2f} s" if end - start < 0.005 else f"from {start:.2f} to {end:.2f} s"
    return Flaw(kind, part, round(start, 6), round(end, 6), amount, unit, float(amount / serious), f"{span}, {what}")
