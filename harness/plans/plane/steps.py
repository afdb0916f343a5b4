"""From the columns of a file to a planar plan, step by step."""

from dataclasses import replace

import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import DOUBTS, OWN_START, Plan
from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.formats.plan_columns import plan_from_columns
from harness.plans.fit import Fit
from harness.plans.footholds import ground_notes, weight_notes
from harness.plans.motion import spatial_motion
from harness.plans.other_readings import find_doubts
from harness.plans.plane.body import complete_body, complete_rates, fit_joints
from harness.plans.plane.contacts import complete_contacts
from harness.plans.plane.fit import planar_fit
from harness.plans.plane.footing import put_on_ground
from harness.plans.plane.projection import NotPlanar, along_x, project, require_planar
from harness.plans.reading import Reading
from harness.plans.rows import account, stretched_in_time
from harness.plans.spatial_fit import spatial_fit
from harness.robots.quadruped import spatial_of


def planar_plan(labelled: Reading, robot: Robot, terrain: Terrain, time_scale: float = 1.0) -> Plan:
    """`labelled` is what `read_columns` gave, and is not changed."""
    doubts = find_doubts(labelled, lambda sample: _fit(sample, robot, terrain))
    reading = stretched_in_time(labelled.under({}), time_scale)
    if reading.selection.kind != "planar":
        motion = along_x(reading, spatial_motion(reading, spatial_of(robot)))
        try:
            require_planar(reading, motion, robot)
        except NotPlanar as error:
            raise BadInput(f"{doubts[0]}. The plane cannot hold it as it stands") if doubts else error from None
        project(reading, motion, robot)
        if reading.from_joints:
            fit_joints(reading, robot)
    complete_body(reading, robot)
    complete_rates(reading)

    has_forces = all(f"{foot}_fz" in reading.columns for foot in robot.feet)
    put_on_ground(reading, robot, terrain)
    complete_contacts(reading, robot, terrain)
    plan = plan_from_columns(reading.columns, robot.feet, robot.joints)
    heights = np.concatenate([terrain.clearance(foot.position)[foot.contact] for foot in plan.feet.values()])
    notes = account(reading, plan.com[:, :1]) + reading.notes + ground_notes(heights)
    if has_forces and heights.size:
        lift = np.sum([foot.force[:, 1] for foot in plan.feet.values()], axis=0)
        notes += weight_notes(robot, plan.time, lift, plan.com_vel[:, 1])
    return replace(
        plan, info={"notes": [*notes, *doubts], OWN_START: True} | ({DOUBTS: list(doubts)} if doubts else {})
    )


def _fit(sample: Reading, robot: Robot, terrain: Terrain) -> Fit:
    if sample.selection.kind != "planar":
        spatial = spatial_of(robot)
        motion = along_x(sample, spatial_motion(sample, spatial))
        if spatial:
            return spatial_fit(sample, motion, spatial, lambda points: terrain.clearance(points[..., ::2]))
        project(sample, motion, robot)
    complete_body(sample, robot)
    return planar_fit(sample, robot, terrain)
