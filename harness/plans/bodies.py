"""The feet and bodies that a file has besides its joints. If it is read rightly, the joints put them there."""

import numpy as np

from harness.formats.tables.units import UNITS
from harness.mechanics.arrays import Array
from harness.mechanics.trees import ROOT_BODY, Poses
from harness.plans.layouts import PLACE
from harness.plans.reading import Reading
from harness.robots.spatial import SpatialRobot

LIKE_FEET = (0.25, 2.5)  # leg lengths from the base, for columns that only may be feet
ONE_PLACE = 1e-4  # m
AGREEING = 0.8  # the share of unnamed bodies that must agree, since the robot may lack some. Of named ones, all but one


def read_bodies(reading: Reading) -> Array | None:
    """(rows, bodies, 3). None if it has none, or only placeholders for them."""
    bodies, robot = reading.selection.bodies, reading.vocabulary.spatial
    if not bodies or robot is None:
        return None
    columns = [place for body in bodies for place in body.places[PLACE]]
    places = reading.source.read(columns, [False] * len(columns))[reading.rows].reshape(len(reading.rows), -1, 3)
    places = places * length_of_bodies_unit(reading)
    are_placeholders = np.ptp(places, axis=1).max() < ONE_PLACE or places.any(axis=(0, 2)).mean() <= 0.5
    if np.isnan(places).any() or are_placeholders:
        return None
    if not bodies[0].is_sure:
        away = np.quantile(np.linalg.norm(places, axis=-1), [0.05, 0.95]) / robot.leg_length
        return places if LIKE_FEET[0] < away[0] and away[1] < LIKE_FEET[1] else None
    return places


def length_of_bodies_unit(reading: Reading) -> float:
    """That of their own headings, or else the base's."""
    first = reading.selection.bodies[0].places[PLACE][0]
    own = [pick.unit for pick in reading.selection.spare.values() if pick.place == first]
    return UNITS["length"].get(next(filter(None, own), reading.units.get("base_x", "m")), 1.0)


def in_world(places: Array, poses: Poses, ground_z: float) -> dict[str, Array]:
    """The file's places, as they would be if it had them in each of the frames that files use."""
    root, axes = poses.places[:, None, ROOT_BODY], poses.axes[:, ROOT_BODY]
    return {"world": places - (0, 0, ground_z), "base": root + places @ axes.mT, "world from the base": root + places}


def distances(reading: Reading, places: Array, poses: Poses, robot: SpatialRobot) -> Array:
    """From each of the file's bodies to the robot's of that name, with any others left out.

    If few have such names, it is from each to the nearest that keeps with it. A foot may be given as its ball's
    centre, its sole or its ankle.
    """
    names = [robot.model.body(body).name for body in range(ROOT_BODY, robot.model.nbody)]
    centres = poses.points(robot.foot_bodies, robot.foot_centres)
    feet = centres, centres - robot.foot_radius[:, None] * (0, 0, 1), poses.places[:, robot.foot_bodies]
    own = np.concatenate([poses.places[:, ROOT_BODY:], *feet], axis=1)
    apart = np.linalg.norm(places[:, :, None] - own[:, None], axis=-1).mean(axis=0)
    given = np.array([body.name for body in reading.selection.bodies])
    is_namesake = given[:, None] == np.array([*names, *robot.foot_names * len(feet)])
    if (is_named := is_namesake.any(axis=1)).mean() < 0.5:
        return np.asarray(apart.min(axis=1))
    return np.asarray(np.where(is_namesake, apart, np.inf).min(axis=1)[is_named])


def disagreement(reading: Reading, places: Array, poses: Poses, robot: SpatialRobot) -> float:
    """In metres, in the frame that suits them best."""
    apart = []
    for found in in_world(places, poses, reading.conventions.get("ground_z", 0.0)).values():
        each = np.sort(distances(reading, found, poses, robot))
        apart.append(
            each[max(len(each) - 2, 0) if reading.selection.bodies[0].name else int(AGREEING * (len(each) - 1))]
        )
    return float(min(apart))
