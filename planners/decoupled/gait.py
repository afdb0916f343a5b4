"""The contact schedule that takes the robot along a route."""

import numpy as np

from harness.core.errors import NoPlan
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array
from harness.mechanics.physics import GRAVITY
from harness.robots.quadruped import Quadruped
from planners.common.clearance import trunk_hull
from planners.common.corridor import highest
from planners.common.scale import sluggishness, standing_height, time_scale
from planners.common.schedule import Phase
from planners.decoupled import leaps
from planners.decoupled.routes import Route
from planners.decoupled.settings import GaitSettings

BOTH, REAR_ONLY, NEITHER = (True, True), (False, True), (False, False)
FLIGHT_PHASES = 4  # each aims at its own point of the arc


def schedule(
    robot: Quadruped, terrain: Terrain, route: Route, last_pose: Array, settings: GaitSettings
) -> tuple[list[Phase], Array]:
    """Stand, move, stand, and so on. Also each phase's stage: 2i for stance i, and 2i + 1 for the move after it."""
    slow = time_scale(robot)
    leaping = np.append((np.diff(route.points, axis=0) != 0).all(axis=1), False)
    phases, stages = [], []
    for i, (points, pose) in enumerate(zip(route.points, [*route.poses[:-1], last_pose], strict=True)):
        if i:
            moves = (_leap if leaping[i - 1] else _step)(robot, terrain, route, i, settings)
            phases += moves
            stages += [2 * i - 1] * len(moves)
        # Landing and pushing off each take more time, and more knots, than passing through.
        work = 1 + 1.5 * (int(leaping[i]) + int(leaping[i - 1]))
        span = work * slow * settings.stance_time[0], work * slow * settings.stance_time[1]
        phases.append(Phase(points, BOTH, span, round(work * settings.stance_knots), pose))
        stages.append(2 * i)
    return phases, np.array(stages)


def _step(robot: Quadruped, terrain: Terrain, route: Route, i: int, settings: GaitSettings) -> list[Phase]:
    before, after, slow = route.points[i - 1], route.points[i], time_scale(robot)
    moved = int(np.argmax(np.abs(after - before)))
    least, most = slow * settings.swing_time[0], slow * settings.swing_time[1]
    if settings.foot_speed is not None:
        old, new = before[moved], after[moved]
        climb = 2 * highest(terrain.profile, old.real, new.real) - old.imag - new.imag
        least = sluggishness(robot) * max(least, (new.real - old.real + 0.6 * climb) / (settings.foot_speed * slow))
        most = max(most, 1.2 * least)
    return [Phase(after, (moved != 0, moved != 1), (least, most), settings.swing_knots, route.poses[i])]


def _leap(robot: Quadruped, terrain: Terrain, route: Route, i: int, settings: GaitSettings) -> list[Phase]:
    """The front foot leaves first, the rear one pushes on, and both land together."""
    before, after, slow = route.poses[i - 1], route.poses[i], time_scale(robot)
    size = standing_height(robot)
    start, launch, time = leaps.flight(terrain.profile, trunk_hull(robot), size, before, after)
    if np.isnan(time):  # a route's first pose is the robot's own, and not the one from which the leap was found
        raise NoPlan("sample", f"no leap clears the terrain from the pose at x = {before[0]:z.2f} m", float(before[0]))

    def on_arc(share: float) -> Array:
        com = start + launch * share * time - 0.5j * GRAVITY * (share * time) ** 2
        return np.array([com.real, com.imag, leaps.flight_pitch(before, after, share, size)])

    pushing = np.array([route.points[i, 0], route.points[i - 1, 1]])
    span = 0.6 * time / FLIGHT_PHASES, 1.4 * time / FLIGHT_PHASES
    return [
        Phase(pushing, REAR_ONLY, (0.04 * slow, 0.25 * slow), 4, on_arc(0.0)),
        *(Phase(route.points[i], NEITHER, span, 3, on_arc((n + 1) / FLIGHT_PHASES)) for n in range(FLIGHT_PHASES)),
    ]
