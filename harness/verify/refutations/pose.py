"""No pose within the tolerance has the standing feet at their footholds and every link clear of the terrain.

A quick search finds the instants at which this seems so. It only chooses where to look: the proof is `PoseCells`.
"""

from dataclasses import dataclass

import numpy as np

from harness.core.arrays import Array, as_complex, as_pairs
from harness.core.dynamics import ROOT, TRUNK
from harness.core.quadruped import Quadruped
from harness.judge.claims import PITCH_TOLERANCE
from harness.judge.following import link_name
from harness.verify.refutations.allowances import SKIN
from harness.verify.refutations.case import Case, Refutation, mm
from harness.verify.refutations.pose_cells import PoseCells

STRIDE = 5  # rows between the instants searched
ROUNDS, TRIES = 30, 24
STEPS = np.geomspace(1.0, 0.03, ROUNDS)  # in tolerances
SUSPECTS_PER_SECOND = 1.0
BUDGET = 2_000_000  # cells for one proof
OFF_TARGET = -1  # in place of a link, where the fault is a foot's miss or a joint's range


@dataclass(frozen=True)
class Suspect:
    """A row at which the best pose found breaks the rule by `fault` metres, at `link`."""

    row: int
    fault: float
    link: int
    standing: list[int]


def no_clear_pose(case: Case) -> Refutation | None:
    if not isinstance(case.robot, Quadruped) or not len(case.time):
        return None
    suspects = _suspects(case, case.robot)
    for suspect in suspects[: 2 + int(SUSPECTS_PER_SECOND * case.time[-1])]:
        for margin in (suspect.fault / 2, SKIN) if suspect.fault > 8 * SKIN else (SKIN,):
            if PoseCells(case, suspect.row, suspect.standing, margin).exhaust(BUDGET):
                return _explain(case, suspect, margin)
    return None


def _suspects(case: Case, robot: Quadruped) -> list[Suspect]:
    """The worst row of each stretch with no pose found, the worst stretch first."""
    changes = np.flatnonzero(np.diff(case.standing, axis=0).any(axis=1))
    rows = np.unique(np.concatenate([np.arange(0, len(case.time), STRIDE), changes, changes + 1]))
    faults, links = _search(case, robot, rows, case.standing[rows])
    bad = np.flatnonzero(faults > 2 * SKIN)
    found = []
    for stretch in np.split(bad, np.flatnonzero(np.diff(bad) > 1) + 1) if len(bad) else ():
        worst = stretch[np.argmax(faults[stretch])]
        row, fault, link = int(rows[worst]), float(faults[worst]), int(links[worst])
        standing = np.flatnonzero(case.standing[row]).tolist()
        if len(standing) > 1:  # a proof for one leg is far shorter than for two
            alone, alone_links = _search(case, robot, np.full(2, row), np.eye(2, dtype=bool))
            if alone[k := int(np.argmax(alone))] > 0.7 * fault:
                fault, link, standing = float(alone[k]), int(alone_links[k]), [k]
        found.append(Suspect(row, fault, link, standing))
    return sorted(found, key=lambda suspect: -suspect.fault)


def _search(case: Case, robot: Quadruped, rows: Array, standing: Array) -> tuple[Array, Array]:
    """Random descent on each row's least fault. A guess is the errors of centre of mass, pitch and each ball."""
    rng = np.random.default_rng(0)
    best = np.tile([0j, 0j, 0.5j, 0.5j], (len(rows), 1))
    faults, links = _faults(case, robot, rows, standing, best)
    for step in STEPS:
        if not len(left := np.flatnonzero(faults > SKIN)):
            break
        moves = as_complex(rng.normal(size=(TRIES, 4, 2))) * step * (rng.random((TRIES, 4)) < 0.6)
        guesses = best[left, None] + moves
        guesses[..., 1] = guesses[..., 1].real
        guesses /= np.maximum(np.abs(guesses), 1.0)
        each = left.repeat(TRIES)
        tried, at = (
            v.reshape(-1, TRIES) for v in _faults(case, robot, rows[each], standing[each], guesses.reshape(-1, 4))
        )
        pick = np.arange(len(left)), tried.argmin(axis=1)
        gain = tried[pick] < faults[left]
        best[left[gain]], faults[left[gain]], links[left[gain]] = guesses[pick][gain], tried[pick][gain], at[pick][gain]
    return faults, links


def _faults(case: Case, robot: Quadruped, rows: Array, standing: Array, guesses: Array) -> tuple[Array, Array]:
    """How far each guess breaks the rule, in metres, and at which link."""
    room, anatomy = case.tolerance + robot.foot_radius, case.anatomy
    com = as_pairs(case.com[rows] + case.tolerance * guesses[:, 0])
    pitch = case.pitch[rows] + PITCH_TOLERANCE * guesses[:, 1].real
    qpos = robot.inverse_kinematics(com, pitch, as_pairs(case.feet[rows] + room * guesses[:, 2:]))
    miss = np.abs(as_complex(robot.kinematics(qpos).balls) - case.feet[rows]) - room
    turned = qpos - robot.links["rest"]
    past = np.maximum(anatomy.lower - turned, turned - anatomy.upper)[:, ROOT::2] * robot.legs["thigh"] / 2
    off_target = np.where(standing, np.maximum(miss, past), -np.inf).max(axis=1)

    solid = robot.shape_parts != "foot"
    owners = robot.shapes["link"][solid]
    counted = (owners == TRUNK) | standing[:, (owners - ROOT) // 2]
    depths = np.where(counted, -robot.clearance(case.terrain, qpos)[:, solid], -np.inf)
    faults = np.column_stack([depths, off_target])
    return faults.max(axis=1), np.append(owners, OFF_TARGET)[faults.argmax(axis=1)]


def _explain(case: Case, suspect: Suspect, margin: float) -> Refutation:
    row, standing, link = suspect.row, suspect.standing, suspect.link
    feet = (
        "both feet at their footholds"
        if len(standing) > 1
        else "".join(f"the {case.robot.feet[k]} foot at its foothold" for k in standing)
    )
    aim = f"has {feet} and the body and legs clear of the terrain" if feet else "has the trunk clear of the terrain"
    fault = (
        "the leg cannot bend or stretch that far. Move the foothold nearer to below the hip, or change the body's height"
        if link == OFF_TARGET
        else f"in the best one found, the {link_name(case.robot, link)} is {mm(suspect.fault)} inside it. "
        + (
            "Carry the body higher there"
            if link == TRUNK
            else "Move the foothold away from the edge, or carry the body higher"
        )
    )
    what = f"no pose within the tolerance {aim}, even with {mm(margin)} to spare: {fault}"
    k = (link - ROOT) // 2 if link >= ROOT else next(iter(standing), None)
    where = case.com[row] if link == TRUNK or k is None else case.feet[row, k]
    return Refutation("pose", what, float(case.time[row]), float(where.real), margin, "m")
