"""The full-kinematics pass: a stretch solved again with the legs' masses, motors and every link's clearance."""

from dataclasses import replace

import numpy as np

from harness.core.plan import Plan
from harness.core.reference import Reference, whole_body
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, runs
from harness.mechanics.dynamics import ROOT
from harness.mechanics.splines import hermite
from harness.robots.quadruped import Quadruped
from planners.common.assembly import Draft, join
from planners.common.scale import length_scale, time_scale
from planners.valenzuela.wholebody.motion import to_plan
from planners.valenzuela.wholebody.settings import WholeBodySettings
from planners.valenzuela.wholebody.sketch import Sketch, draw, lay_out
from planners.valenzuela.wholebody.solve import Ends, optimize_motion
from planners.valenzuela.wholebody.straight_ground import Foothold, Region

FREEDOM = 0.015  # m that a foothold may move, at the Mini Cheetah's size


def refine(robot: Quadruped, terrain: Terrain, drafts: list[Draft], settings: WholeBodySettings) -> list[Draft]:
    """The same stands and moves, between the same two states. Raises `NoPlan` if the solver fails."""
    stand = replace(drafts[-1], contact=np.ones_like(drafts[-1].contact))  # its last row began the next move
    rough = whole_body(robot, terrain, join(robot, [*drafts[:-1], stand], {}))
    pose, velocity = _body(rough.plan)
    states = np.stack([np.hstack([pose, rough.qpos[:, ROOT:]]), np.hstack([velocity, rough.qvel[:, ROOT:]])], axis=1)
    first, last = states[[0, -1]]
    last[0, ROOT + 1 :: 2] = last[1, ROOT:] = np.nan  # on the ground, the knees and the joints' rates follow
    motion, _ = optimize_motion(robot, terrain, _sketch(robot, terrain, rough, settings), Ends(first, last), settings)

    fine = whole_body(robot, terrain, to_plan(robot, terrain, motion, {}))
    standing = fine.contact.sum(axis=1) == len(robot.feet)
    phase, faults = np.append(0, np.cumsum(standing[1:] != standing[:-1])), np.zeros(len(standing))
    rows = Draft(fine.plan.time, *_body(fine.plan), as_complex(fine.points), fine.forces, fine.contact, phase, faults)
    return rows.split()


def _body(plan: Plan) -> tuple[Array, Array]:
    return np.column_stack([plan.com, plan.pitch]), np.column_stack([plan.com_vel, plan.pitch_rate])


def _sketch(robot: Quadruped, terrain: Terrain, rough: Reference, settings: WholeBodySettings) -> Sketch:
    size, plan, contact = length_scale(robot), rough.plan, rough.contact
    starts = np.flatnonzero(np.append(True, (contact[1:] != contact[:-1]).any(axis=1)))
    durations = np.diff(plan.time[starts], append=plan.duration)
    time, flags = lay_out(contact[starts], durations, time_scale(robot) * settings.knot_time)

    def foothold(row: int, k: int) -> Foothold:
        sole, normal = complex(*rough.points[row, k]), rough.normals[row, k]
        span = sole.real - size * FREEDOM, sole.real + size * FREEDOM
        return Region(sole, -normal[0] / normal[1], span, span), sole

    footholds = [[foothold(row, k) for row, _ in runs(contact[:, k])] for k in range(len(robot.feet))]
    pose, forces = hermite(plan.time, *_body(plan), time)[0], as_complex(rough.forces[plan.row_at(time)]) / robot.weight
    sketch = draw(robot, terrain, time, flags, pose, forces, footholds, size * settings.swing_height)
    swings = [np.interp(time, plan.time, path) for path in as_complex(rough.balls).T]
    return replace(sketch, balls=np.column_stack(swings))
