"""Works out the contact flags and forces that a plan file leaves out."""

from collections.abc import Sequence

import numpy as np

from harness.core.robot import Robot
from harness.core.stages import report_progress
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex
from harness.mechanics.dynamics import ROOT
from harness.mechanics.physics import GROUND_FRICTION
from harness.plans.footholds import LOADED, ON_GROUND, RAISED, SHORTEST_STANCE, STILL, over_intervals
from harness.plans.reading import Reading
from harness.plans.rows import spans
from harness.robots.quadruped import Quadruped, require_quadruped

NEEDED = 0.05  # of the robot's weight, which would be unexplained without a foot that rests above the terrain
SPREAD = 1e-3  # weight on the forces' size, which picks the gentlest of the sets that fit
PROGRESS_ROWS = 20_000  # between two words of progress


def complete_contacts(reading: Reading, robot: Robot, terrain: Terrain) -> None:
    """Add the contact flags and forces that are missing."""
    columns, notes = reading.columns, reading.notes
    if feet := [foot for foot in robot.feet if f"{foot}_contact" not in columns]:
        for foot in feet:
            resting = at_rest(reading, foot, robot) & (gaps(columns, foot, terrain) < ON_GROUND)
            columns[f"{foot}_contact"] = resting | (columns.get(f"{foot}_fz", 0.0) > LOADED * robot.weight)
        notes.append(f"derived contact flags ({', '.join(feet)}) from where feet are loaded, or rest on the terrain")
        _add_raised_footholds(reading, [foot for foot in feet if f"{foot}_fz" not in columns], robot, terrain)
    if reading.ends_unloaded:
        notes.append("the last row has no forces, so it is given those that hold the robot still")
        last = {name: values[-2:] for name, values in columns.items()}
        for foot, force in zip(robot.feet, _forces(last, robot.feet, robot, terrain)[0][-1], strict=True):
            if f"{foot}_fz" in columns:
                for axis, value in (("x", force.real), ("z", force.imag)):
                    columns[f"{foot}_f{axis}"] = np.append(columns[f"{foot}_f{axis}"][:-1], value)
    if feet := [foot for foot in robot.feet if f"{foot}_fz" not in columns]:
        for foot, force in zip(feet, _forces(columns, feet, robot, terrain)[0].T, strict=True):
            columns[f"{foot}_fx"], columns[f"{foot}_fz"] = force.real, force.imag
        notes.append(f"derived forces ({', '.join(feet)}) as those within friction that best explain the motion")


def gaps(columns: dict[str, Array], foot: str, terrain: Terrain) -> Array:
    """From the terrain up to the foot."""
    return terrain.clearance(np.column_stack([columns[f"{foot}_x"], columns[f"{foot}_z"]]))


def at_rest(reading: Reading, foot: str, robot: Robot) -> Array:
    """Whether the foot stays put until the next row. A ball may be turning about any point of itself."""
    columns, time, allowed = reading.columns, reading.columns["t"], STILL
    if reading.from_joints and isinstance(robot, Quadruped):
        k = robot.feet.index(foot)
        hip, knee = robot.links["spin"][ROOT + 2 * k :][:2]
        shank = columns["pitch"] + hip * columns[f"{foot}_hip"] + knee * columns[f"{foot}_knee"]
        allowed = STILL + robot.foot_radius[k] * np.abs(over_intervals(shank, time))
    return np.abs(over_intervals(_pair(columns, f"{foot}_"), time)) < allowed


def _add_raised_footholds(reading: Reading, feet: list[str], robot: Robot, terrain: Terrain) -> None:
    """A foot that rests a little above the terrain is standing if the body's motion cannot do without it."""
    columns, time = reading.columns, reading.columns["t"]
    raised = {
        foot: at_rest(reading, foot, robot)
        & (gaps(columns, foot, terrain) < RAISED * robot.leg_length)
        & ~columns[f"{foot}_contact"]
        for foot in feet
    }
    stretches = {foot: spans(time, rows, SHORTEST_STANCE) for foot, rows in raised.items()}
    if not any(stretches.values()):
        return
    free = [foot for foot in robot.feet if f"{foot}_fz" not in columns]
    hopeful = {f"{foot}_contact": columns[f"{foot}_contact"] | rows for foot, rows in raised.items()}
    best = _forces(columns | hopeful, free, robot, terrain)[1]
    for foot in feet:
        contact = columns[name := f"{foot}_contact"]
        loss = _forces(columns | hopeful | {name: contact}, free, robot, terrain)[1] - best
        for _, rows in stretches[foot]:
            contact[rows] = loss[rows].mean() > NEEDED * robot.weight


def _pair(columns: dict[str, Array], prefix: str) -> Array:
    return columns[f"{prefix}x"] + 1j * columns[f"{prefix}z"]


def _forces(columns: dict[str, Array], feet: Sequence[str], robot: Robot, terrain: Terrain) -> tuple[Array, Array]:
    """(rows, feet) complex, by non-negative least squares over the friction cones' edges, and what each row lacks."""
    from scipy.optimize import nnls  # slow to import, and needed only here

    body, time = require_quadruped(robot, "deriving a plan's forces"), columns["t"]
    com = _pair(columns, "com_")
    middle = np.append((com[:-1] + com[1:]) / 2, com[-1])
    force = robot.mass * over_intervals(_pair(columns, "com_v"), time) + 1j * robot.weight
    moment = body.inertia * over_intervals(columns["pitch_rate"], time)
    force[-1], moment[-1] = 1j * robot.weight, 0.0  # the plan rests from its last row on
    for foot in set(robot.feet) - set(feet):
        given = _pair(columns, f"{foot}_f")
        force, moment = force - given, moment - ((_pair(columns, f"{foot}_") - middle).conj() * given).imag

    places = np.column_stack([_pair(columns, f"{foot}_") for foot in feet])
    normals = as_complex(terrain.normal(places.real)) * np.column_stack([columns[f"{foot}_contact"] for foot in feet])
    edges = normals[..., None] * (1 + 1j * GROUND_FRICTION * np.array([1, -1]))
    turning = ((places - middle[:, None]).conj()[..., None] * edges).imag / body.hip_height
    effects = np.stack([edges.real, edges.imag, turning], axis=1).reshape(len(time), 3, -1)
    wanted = np.column_stack([force.real, force.imag, moment / body.hip_height, np.zeros((len(time), 2 * len(feet)))])
    spread = SPREAD * np.eye(2 * len(feet))
    shares, lacking = np.empty((len(time), 2 * len(feet))), np.empty(len(time))
    for row, (effect, goal) in enumerate(zip(effects, wanted, strict=True)):
        if row and not row % PROGRESS_ROWS:
            report_progress(f"deriving the plan's forces, row {row:,} of {len(time):,}")
        shares[row], lacking[row] = nnls(np.vstack([effect, spread]), goal)
    return (shares.reshape(edges.shape) * edges).sum(axis=-1), lacking
