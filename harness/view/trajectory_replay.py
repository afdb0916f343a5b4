"""Sets up the replay of a verified trajectory: the best motion found, beside the plan. `plan` is plan.csv's columns."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from harness.mechanics.arrays import Array, runs
from harness.mechanics.rotations import matrices
from harness.robots.spatial import visual_meshes
from harness.sim.rollout import Rollout
from harness.terrains.geoms import HALF_WIDTH
from harness.view.replay import FROM_AHEAD, GHOST_THICKNESS, PATH_SPACING, SHOWN_HALF_WIDTH, Capsule, Caption, Replay
from harness.view.scene_robot import SceneRobot

BALL = 0.035  # of the robot's size: the ghost's feet and centre of mass
Columns = Mapping[str, Array]


def replay_trajectory(caption: Caption, scene: str, plan: Columns, motion: Rollout | None) -> Replay:
    """Where the motion ends before the plan, the camera goes on with the plan."""
    feet = [name.removesuffix("_contact") for name in plan if name.endswith("_contact")]
    robot, frame = SceneRobot(scene, feet), _turns(plan, np.zeros(1))[0]
    duration = max(float(plan["t"][-1]), 0.0 if motion is None else float(motion.time[-1]))
    replay = Replay(caption, robot, motion, duration, robot.size(frame))

    com = _points(plan, "com", replay.times)
    soles = np.stack([_points(plan, foot, replay.times) for foot in feet], axis=1)
    replay.ghost = _ghost(replay, com, _turns(plan, replay.times), soles)
    replay.watched = np.where(replay.is_moving[:, None], replay.com, com)
    replay.planned_path = _points(plan, "com", np.arange(0, plan["t"][-1] + PATH_SPACING, PATH_SPACING))
    for foot in feet:
        replay.footholds[foot] = _points(plan, foot, plan["t"][[first for first, _ in runs(plan[f"{foot}_contact"])]])
    if robot.is_spatial:
        facing = math.degrees(math.atan2(frame[1, 0], frame[0, 0]))
        replay.camera, replay.meshes = (FROM_AHEAD[0] + facing, FROM_AHEAD[1]), visual_meshes(scene)
        replay.along = int(np.ptp(soles[..., :2].reshape(-1, 2), axis=0).argmax())
    else:
        replay.ground_widths = SHOWN_HALF_WIDTH * replay.size, HALF_WIDTH
    return replay


def _ghost(replay: Replay, com: Array, turns: Array, soles: Array) -> Callable[[int], list[Capsule]]:
    """plan.csv has no joint angles, so it is a trunk, feet and the centre of mass."""
    robot = replay.robot
    in_trunk = (robot.limb_ends(replay.qpos_rows[0])[robot.is_trunk] - replay.com[0]) @ turns[0]

    def at(row: int) -> list[Capsule]:
        ends, radii = com[row] + in_trunk @ turns[row].T, GHOST_THICKNESS * robot.radii[robot.is_trunk]
        balls = *(soles[row] + np.outer(robot.foot_radius, (0, 0, 1))), com[row]
        return [*zip(ends[:, 0], ends[:, 1], radii, strict=True), *((ball, ball, BALL * replay.size) for ball in balls)]

    return at


def _points(plan: Columns, name: str, times: Array) -> Array:
    x, z = plan[f"{name}_x"], plan[f"{name}_z"]
    return np.column_stack([np.interp(times, plan["t"], axis) for axis in (x, plan.get(f"{name}_y", 0 * x), z)])


def _turns(plan: Columns, times: Array) -> Array:
    """The planned orientation, as matrices."""
    if "qw" in plan:
        parts = [plan[f"q{axis}"] for axis in "wxyz"]
    else:  # nose-up is a turn about -y
        parts = [np.cos(plan["pitch"] / 2), 0 * plan["t"], -np.sin(plan["pitch"] / 2), 0 * plan["t"]]
    quat = np.column_stack([np.interp(times, plan["t"], part) for part in parts])
    return matrices(quat / np.linalg.norm(quat, axis=1, keepdims=True))
