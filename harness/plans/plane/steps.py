"""From a file to a planar plan, step by step."""

from dataclasses import replace
from pathlib import Path

from harness.core.plan import OWN_START, Plan
from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.formats.plan_columns import plan_from_columns
from harness.plans.headings import Vocabulary
from harness.plans.mapping import load_mapping
from harness.plans.motion import spatial_motion
from harness.plans.plane.body import complete_body
from harness.plans.plane.contacts import complete_contacts
from harness.plans.plane.footing import put_on_ground
from harness.plans.plane.projection import project
from harness.plans.plausibility import check_pitch, check_units, pitch_hints, support_hints
from harness.plans.rows import Reading, account, read_columns


def read_planar(path: Path, columns: object, robot: Robot) -> Reading:
    """All that does not depend on the terrain."""
    reading = read_columns(path, vocabulary := Vocabulary(robot), load_mapping(columns))
    check_units(reading, robot, vocabulary)
    if reading.selection.layout != "planar":
        project(reading, spatial_motion(reading, robot.spatial), robot)
    complete_body(reading, robot)
    check_pitch(reading, robot)
    reading.notes[:0] = account(reading)
    return reading


def plan_on(terrain: Terrain, read: Reading, robot: Robot) -> Plan:
    reading = replace(read, columns=dict(read.columns), notes=list(read.notes))
    has_forces = all(f"{foot}_fz" in reading.columns for foot in robot.feet)
    put_on_ground(reading, robot, terrain)
    complete_contacts(reading, robot, terrain)
    plan = plan_from_columns(reading.columns, robot.feet, robot.joints)
    hints = pitch_hints(reading, robot, terrain) + support_hints(robot, terrain, plan, has_forces)
    return replace(plan, info={"notes": reading.notes + hints, OWN_START: True})
