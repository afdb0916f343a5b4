"""Works out the rates, contact flags and forces that a plan file leaves out."""

import numpy as np

from harness.core.robot import Robot
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex
from harness.mechanics.physics import GROUND_FRICTION
from harness.robots.quadruped import require_quadruped

RATES = {"com_vx": "com_x", "com_vz": "com_z", "pitch_rate": "pitch"}
ON_GROUND = 0.01  # m from the surface
STILL = 0.05  # m/s
LOADED = 0.01  # of the robot's weight
SPREAD = 1e-3  # weight on the forces' size, which picks the gentlest of the sets that fit


def complete(columns: dict[str, Array], robot: Robot, terrain: Terrain) -> list[str]:
    """Add what is missing to `columns`, and return a note for each kind of thing added."""
    time, notes = columns["t"], []
    if rates := [name for name in RATES if name not in columns]:
        for name in rates:
            columns[name] = np.gradient(columns[RATES[name]], time, edge_order=2 if len(time) > 2 else 1)
        notes.append(f"derived {', '.join(rates)} by differencing positions")
    if feet := [foot for foot in robot.feet if f"{foot}_contact" not in columns]:
        for foot in feet:
            columns[f"{foot}_contact"] = _contact(columns, foot, robot, terrain)
        notes.append(f"derived contact flags ({', '.join(feet)}) from where feet are loaded, or rest on the terrain")
    if feet := [foot for foot in robot.feet if f"{foot}_fz" not in columns]:
        for foot, force in zip(feet, _forces(columns, feet, robot, terrain).T, strict=True):
            columns[f"{foot}_fx"], columns[f"{foot}_fz"] = force.real, force.imag
        notes.append(f"derived forces ({', '.join(feet)}) as those within friction that best explain the motion")
    return notes


def _pair(columns: dict[str, Array], prefix: str) -> Array:
    return columns[f"{prefix}x"] + 1j * columns[f"{prefix}z"]


def _over_intervals(values: Array, time: Array) -> Array:
    """The rate of change from each row to the next. The last row repeats the one before."""
    rates = np.diff(values) / np.diff(time)
    return np.append(rates, rates[-1])


def _contact(columns: dict[str, Array], foot: str, robot: Robot, terrain: Terrain) -> Array:
    place = _pair(columns, f"{foot}_")
    near = terrain.clearance(np.column_stack([place.real, place.imag])) < ON_GROUND
    resting = near & (np.abs(_over_intervals(place, columns["t"])) < STILL)
    return resting | (columns.get(f"{foot}_fz", 0.0) > LOADED * robot.weight)


def _forces(columns: dict[str, Array], feet: list[str], robot: Robot, terrain: Terrain) -> Array:
    """(rows, feet) complex: for each row, non-negative least squares over the edges of the friction cones."""
    from scipy.optimize import nnls  # slow to import, and needed only here

    body, time = require_quadruped(robot, "deriving a plan's forces"), columns["t"]
    com = _pair(columns, "com_")
    middle = np.append((com[:-1] + com[1:]) / 2, com[-1])
    force = robot.mass * _over_intervals(_pair(columns, "com_v"), time) + 1j * robot.weight
    moment = body.inertia * _over_intervals(columns["pitch_rate"], time)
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
    shares = np.array([nnls(np.vstack([rows, spread]), goal)[0] for rows, goal in zip(effects, wanted, strict=True)])
    return (shares.reshape(edges.shape) * edges).sum(axis=-1)
