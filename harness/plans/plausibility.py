"""Readings that are hard to believe. Those that surely come from a wrong unit are refused, and the rest noted."""

import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import Plan
from harness.core.robot import Robot
from harness.core.spatial_plan import LEGS
from harness.core.terrain import Terrain
from harness.formats.tables.units import UNITS
from harness.mechanics.arrays import Array, as_complex
from harness.mechanics.physics import GRAVITY
from harness.plans.headings import Vocabulary, joint_key
from harness.plans.plane.body import balls_from_joints, stacked_com, stacked_feet
from harness.plans.plane.footing import sole_heights
from harness.plans.rows import Reading
from harness.robots.quadruped import Quadruped

LONGEST = 3600.0  # s
LONG = 30.0  # s; no shorter plan is suspected of being in milliseconds
CRAWL = 0.03  # m/s; a long plan in which nothing ever moves faster is not in seconds
MOVES = 0.002  # m
FAST = 30.0  # m/s, for most of a plan
FAR = 5  # leg lengths from the body to a foot
JOINT_TURNS = 2 * np.pi + 0.5  # rad
ASKEW = 1.4  # rad; no smaller pitch is refused
OUT_OF_REACH = 0.15  # of the leg's length, twice what "followed" allows
MISFIT = 0.025  # of the leg's length
TILT = 0.08  # rad rms, between the trunk and the line of the feet
WEIGHT_SHARE = 0.25
OFF_SURFACE = 0.01  # m


def check_units(reading: Reading, robot: Robot, vocabulary: Vocabulary) -> None:
    """On the columns as the file has them, in the plane or in 3-D."""
    columns, time, path = reading.columns, reading.columns["t"], reading.path
    centre = "com_" if "com_x" in columns else "base_"
    stems = [centre, *(f"{foot}_" for foot in (*robot.feet, *LEGS) if f"{foot}_x" in columns)]
    places = np.stack([columns[f"{stem}x"] + 1j * columns[f"{stem}z"] for stem in stems])
    speeds = np.abs(np.diff(places)) / np.diff(time)
    if f"{centre}z" not in reading.units:
        legs = np.median(np.abs(places[1:] - places[0])) / robot.leg_length if len(stems) > 1 else 0.0
        if legs > FAR:
            unit = "mm" if legs > 250 else "cm" if legs > 50 else "in"
            what = f"its feet are {legs * robot.leg_length:.3g} m from its body"
            raise BadInput(f"{path}: {what}. {_how_to_state(f'lengths are in {unit}', 'com_x', 'length', unit)}")
        if (speed := np.median(speeds[0])) > FAST and "t" not in reading.units:
            raise BadInput(
                f"{path} moves at {speed:.3g} m/s. {_how_to_state('lengths are in mm', 'x', 'length', 'mm')}"
            )

    crawls = time[-1] > LONG and np.abs(places - places[:, :1]).max() > MOVES and speeds.max() < CRAWL
    counts_rows = bool(np.all(np.diff(time) == 1) and time[-1] > LONG)
    has_true_speeds = "com_vx" in columns and np.abs(columns["com_vx"]).max() < CRAWL and columns["com_vx"].any()
    is_sparse = "t" not in reading.units and np.median(np.diff(time)) >= 1 and not has_true_speeds
    if time[-1] > LONGEST or (time[-1] > 10 * LONG and crawls and is_sparse):
        unit = next((unit for unit in ("ms", "us") if time[-1] * UNITS["time"][unit] < 10 * LONG), "ns")
        why = f"the limit is {LONGEST:g} s"
        if time[-1] <= LONGEST:
            why = f"nothing in it moves faster than {1000 * speeds.max():.2g} mm/s"
        counts = ". If t counts rows, give their spacing as planner.columns.dt" * counts_rows
        sure = ". If it really is in seconds, say so in the same way" * bool(time[-1] <= LONGEST)
        how = _how_to_state(f"t is in {unit}", "t", "time", unit)
        raise BadInput(f"{path} lasts {time[-1]:g} s, and {why}. {how}{counts}{sure}")
    if time[-1] > LONG and is_sparse:
        how = _how_to_state("t is in ms", "t", "time", "ms")
        how += ". If t counts rows, give their spacing as planner.columns.dt" * counts_rows
        reading.notes.append(f"the plan lasts {time[-1]:g} s, with rows a second or more apart. {how}")

    for name, values in columns.items():
        is_joint = name in robot.joints or name.startswith(joint_key(""))
        unstated = vocabulary.kinds[name] == "angle" and name not in reading.units
        if is_joint and unstated and (most := np.abs(values).max()) > JOINT_TURNS:
            joint = name.removeprefix(joint_key(""))
            how = _how_to_state("angles are in degrees", joint, "angle", "deg")
            raise BadInput(f"{path}: {joint} reaches {most:.3g} rad. {how}")


def check_pitch(reading: Reading, robot: Robot) -> None:
    """Refuse a pitch at which the legs are far from the plan's feet, and would not be if it were in degrees."""
    columns, pitch = reading.columns, reading.columns["pitch"]
    has_legs = isinstance(robot, Quadruped) or robot.joints[0] in columns
    if "pitch" in reading.units or reading.from_joints or np.abs(pitch).max() < ASKEW or not has_legs:
        return
    read, degrees, flipped = (_short_of_feet(columns, robot, angle) for angle in (pitch, np.radians(pitch), -pitch))
    if read > OUT_OF_REACH * robot.leg_length and degrees < min(read / 2, flipped):
        row = int(np.argmax(np.abs(pitch)))
        how = _how_to_state("that is degrees", "pitch", "angle", "deg")
        raise BadInput(
            f"{reading.path}: pitch reaches {abs(pitch[row]):g} rad at t = {columns['t'][row]:g} s, and the feet do "
            f"not turn with it. {how}"
        )


def pitch_hints(reading: Reading, robot: Robot, terrain: Terrain) -> list[str]:
    """Whether the plan makes better sense with its pitch in degrees, or of the other sign."""
    columns, pitch = reading.columns, reading.columns["pitch"]
    if not isinstance(robot, Quadruped) or not reading.flipped_pitch or np.abs(pitch).max() < 0.02:
        return []
    misfit = _misfit(reading, robot, terrain, pitch)

    def fits(other: Array) -> bool:
        return misfit > MISFIT * robot.leg_length and _misfit(reading, robot, terrain, other) < misfit / 3

    both = (columns["front_contact"] > 0) & (columns["rear_contact"] > 0)
    line = _line_of_feet(columns)[both]
    tilt, other_tilt = (np.sqrt(np.sum((sign * pitch[both] - line) ** 2) / max(both.sum(), 1)) for sign in (1, -1))
    if fits(-pitch) or (tilt > TILT and other_tilt < tilt / 2 and robot.joints[0] not in columns):
        return [
            "the opposite sign of pitch fits this plan's feet much better. If the file has it the other way, set "
            f"planner.columns.pitch={reading.flipped_pitch}"
        ]
    if "pitch" not in reading.units and fits(np.radians(pitch)):
        how = _how_to_state("it is in degrees", "pitch", "angle", "deg")
        return [f"read as radians, the pitch does not fit this plan's feet. {how}"]
    return []


def support_hints(robot: Robot, terrain: Terrain, plan: Plan, has_forces: bool) -> list[str]:
    """Signs that the plan was made for another robot, or for other ground."""
    notes, feet = [], plan.feet.values()
    heights = np.concatenate([terrain.clearance(foot.position)[foot.contact] for foot in feet])
    if not heights.size:
        notes.append("no foot ever stands on the terrain")
    elif np.quantile(np.abs(heights), 0.9) > OFF_SURFACE:
        notes.append(
            f"the plan's footholds are from {1000 * heights.min():+z.0f} to {1000 * heights.max():+z.0f} mm above the "
            "terrain, and are left there"
        )
    if has_forces and heights.size:
        impulse = sum(foot.force[:-1, 1] for foot in feet) @ np.diff(plan.time)
        needed = GRAVITY * plan.duration + plan.com_vel[-1, 1] - plan.com_vel[0, 1]
        if needed > GRAVITY * plan.duration / 2 and abs(impulse / needed / robot.mass - 1) > WEIGHT_SHARE:
            notes.append(
                f"the plan's forces carry {impulse / needed:.3g} kg, and {robot.name} weighs {robot.mass:.3g} kg. They "
                "must act on the robot, and those of front and rear must be the sum of left and right"
            )
    return notes


def _how_to_state(guess: str, column: str, kind: str, unit: str) -> str:
    return f"If {guess}, put it in the heading, as in `{column} ({unit})`, or set planner.columns.units.{kind}={unit}"


def _line_of_feet(columns: dict[str, Array]) -> Array:
    return np.arctan2(columns["front_z"] - columns["rear_z"], columns["front_x"] - columns["rear_x"])


def _misfit(reading: Reading, robot: Quadruped, terrain: Terrain, pitch: Array) -> float:
    """At this pitch, how far the legs are from the plan's feet at worst, or in the ground if it gave none."""
    if reading.from_joints:
        return float(-sole_heights(reading.columns | {"pitch": pitch}, robot, terrain).min())
    return _short_of_feet(reading.columns, robot, pitch)


def _short_of_feet(columns: dict[str, Array], robot: Robot, pitch: Array) -> float:
    columns, wanted = columns | {"pitch": pitch}, stacked_feet(columns, robot) + robot.foot_radius[:, None] * (0, 1)
    if robot.joints[0] in columns:
        balls = balls_from_joints(columns, robot)
    else:
        balls = robot.kinematics(robot.inverse_kinematics(stacked_com(columns), pitch, wanted)).balls
    return float(np.abs(as_complex(balls - wanted)).max())
