"""Sets up the replay of a trial, in the plane or on the 3-D robot."""

import numpy as np

from harness.drawing import palette, scenery
from harness.results.record import Record
from harness.robots.build.facing import FOUR_FEET
from harness.robots.quadruped import spatial_of
from harness.robots.spatial import visual_meshes
from harness.terrains.geoms import HALF_WIDTH, WIDE_HALF_WIDTH
from harness.view.replay import (
    FROM_AHEAD,
    GHOST_THICKNESS,
    PATH_SPACING,
    SHOWN_HALF_WIDTH,
    Caption,
    Mark,
    Replay,
    in_space,
)
from harness.view.scene_robot import SceneRobot


def replay_trial(trial: Record, caption: Caption | None = None) -> Replay:
    robot = SceneRobot(trial.scene, trial.robot.feet)
    replay = _with_plan(trial, caption or _caption_of(trial), robot)
    replay.ground_widths = SHOWN_HALF_WIDTH * replay.size, HALF_WIDTH
    if (planned := scenery.planned_qpos(trial, replay.times)) is not None:
        radii = GHOST_THICKNESS * robot.radii
        replay.ghost = lambda row: zip(*robot.limb_ends(planned[row]).swapaxes(0, 1), radii, strict=True)
    if trial.rollout is None and (x := trial.result.cause.get("where")) is not None:
        replay.posts["no way on"] = _post(trial, replay.size, x, "fall")
        top = trial.terrain.height(x + replay.size * np.linspace(-1, 1, 9)).max()
        replay.watched = np.array([[x, 0.0, top + 0.15 * replay.size]])
    return replay


def replay_lift(trial: Record, caption: Caption) -> Replay:
    """`trial` has the 3-D scene and rollout. There is no ghost, which would look like a third pair of legs."""
    if (spatial := spatial_of(trial.robot)) is None:
        raise ValueError("the trial's robot has no 3-D model")
    replay = _with_plan(trial, caption, SceneRobot(trial.scene, FOUR_FEET))
    replay.meshes, replay.camera = visual_meshes(spatial.xml), FROM_AHEAD
    for pair, (foot, points) in zip(replay.soles[0, :, 1].reshape(2, 2), replay.footholds.items(), strict=False):
        replay.footholds[foot] = np.concatenate([in_space(points[:, ::2], y) for y in pair])
    widest = SHOWN_HALF_WIDTH * replay.size + float(np.abs(replay.soles[..., 1]).max())
    replay.ground_widths = min(widest, WIDE_HALF_WIDTH), WIDE_HALF_WIDTH
    return replay


def _with_plan(trial: Record, caption: Caption, robot: SceneRobot) -> Replay:
    replay = Replay(caption, robot, trial.rollout, scenery.duration(trial), robot.size(np.eye(3)))
    replay.profile = trial.terrain.profile
    if trial.plan is not None:
        replay.planned_path = in_space(scenery.planned_path(trial, 2 + round(trial.plan.duration / PATH_SPACING)))
        replay.footholds = dict(zip(trial.robot.feet, map(in_space, scenery.planned_footholds(trial)), strict=True))
    if trial.result.goal_x is not None:
        replay.posts["goal"] = _post(trial, replay.size, trial.result.goal_x, "success")
    return replay


def _post(trial: Record, size: float, x: float, outcome: str) -> Mark:
    base = float(trial.terrain.height(x))
    top = max(base, trial.terrain.height(x + size * np.array([-1, 1])).min()) + 0.9 * size
    return Mark(np.array([x, 0, base]), np.array([x, 0, top]), 0.004 * size, palette.OUTCOME[outcome], 0.6)


def _caption_of(trial: Record) -> Caption:
    result = trial.result
    verdict = "; ".join(filter(None, (scenery.verdict(result), scenery.following(result))))
    return Caption(scenery.title(result), verdict, palette.OUTCOME[result.outcome])
