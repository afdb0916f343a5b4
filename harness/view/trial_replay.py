"""The replay of a trial, in the plane or on the 3-D robot."""

from dataclasses import replace

import numpy as np

from harness.drawing import palette, scenery
from harness.drawing.limbs import limb_ends, limb_radii
from harness.mechanics.arrays import Array
from harness.results.record import Record
from harness.robots.build.facing import FOUR_FEET
from harness.robots.quadruped import spatial_of
from harness.robots.spatial import visual_meshes
from harness.sim.rollout import Rollout
from harness.terrains.geoms import HALF_WIDTH, WIDE_HALF_WIDTH
from harness.view.replay import (
    FROM_AHEAD,
    GHOST,
    GHOST_THICKNESS,
    PATH_SPACING,
    SHOWN_HALF_WIDTH,
    Caption,
    Mark,
    Replay,
    Silhouette,
    in_space,
)
from harness.view.scene_robot import SceneRobot


class TrialReplay(Replay):
    def __init__(self, trial: Record, caption: Caption | None = None) -> None:
        super().__init__(caption or _caption_of(trial), trial.scene, scenery.duration(trial))
        self.trial, self.size, self.profile = trial, scenery.robot_size(trial), trial.terrain.profile
        self.ground_widths = SHOWN_HALF_WIDTH * self.size, HALF_WIDTH
        self.qpos_rows, robot, plan = scenery.actual_qpos(trial, self.times), trial.robot, trial.plan
        self._actual, planned = robot.kinematics(self.qpos_rows), scenery.planned_qpos(trial, self.times)
        self._ghost = None if planned is None else in_space(limb_ends(robot, robot.kinematics(planned).outline))
        self.com = in_space(self._actual.com)
        self.planned_path = in_space(
            scenery.planned_path(trial, 2 + round((plan.duration if plan else 0) / PATH_SPACING))
        )
        footholds = zip(robot.feet, scenery.planned_footholds(trial), strict=True)
        self.footholds = {foot: in_space(points) for foot, points in footholds if plan is not None}
        self._blocked_x = trial.result.cause.get("where") if trial.rollout is None else None
        if trial.rollout is not None:
            forces = trial.rollout.foot_force[scenery.rows_at(trial.rollout.time, self.times)]
            self.arrows = in_space(np.stack(scenery.force_arrows(trial, self._actual.balls, forces), axis=2))

    def focus(self, time: float) -> Array:
        """Or at what blocked the planner."""
        if (x := self._blocked_x) is None:
            return super().focus(time)
        return np.array([x, 0.0, self.trial.terrain.height(x + self.size * np.linspace(-1, 1, 9)).max()])

    def legend(self) -> dict[str, str]:
        return super().legend() | ({} if self.trial.result.goal_x is None else {"goal": palette.OUTCOME["success"]})

    def silhouette(self, time: float, reach: float) -> Silhouette:
        robot, x = self.trial.robot, self.focus(time)[0]
        ground = scenery.ground_line(self.trial.terrain.profile, x - reach, x + reach)
        ends = limb_ends(robot, self._actual.outline[self._row(time)])
        return Silhouette(ends, limb_radii(robot), robot.shape_parts == "trunk", ground)

    def _own_marks(self, row: int) -> list[Mark]:
        marks, terrain = [], self.trial.terrain
        if self._ghost is not None:
            shapes = zip(self._ghost[row], GHOST_THICKNESS * limb_radii(self.trial.robot), strict=True)
            marks = [Mark(ends[0], ends[1], radius, palette.PLANNED, GHOST) for ends, radius in shapes]
        for x, outcome in ((self.trial.result.goal_x, "success"), (self._blocked_x, "fall")):
            if x is not None:
                base = float(terrain.height(x))
                top = max(base, terrain.height(x + self.size * np.array([-1, 1])).min()) + 0.9 * self.size
                post = np.array([x, 0, base]), np.array([x, 0, top])
                marks.append(Mark(*post, 0.004 * self.size, palette.OUTCOME[outcome], 0.6))
        return marks


class LiftReplay(TrialReplay):
    """`trial` has the 3-D scene, and `side` is each row of `motion` as the planar robot's `qpos`.

    A flat video draws that side view. There is no ghost, since it would stand between the legs like a third pair.
    """

    def __init__(self, trial: Record, caption: Caption, motion: Rollout, side: Array) -> None:
        if (spatial := spatial_of(trial.robot)) is None:
            raise ValueError("the trial's robot has no 3-D model")
        super().__init__(
            replace(trial, rollout=replace(motion, qpos=side, foot_force=motion.foot_force[:, ::2, ::2])), caption
        )
        robot, rows = SceneRobot(trial.scene, FOUR_FEET), scenery.rows_at(motion.time, self.times)
        self.qpos_rows, self._ghost = scenery.drawable(motion.qpos[rows]), None
        self.meshes, self.camera = visual_meshes(spatial.xml), FROM_AHEAD
        self.com, soles = robot.tracks(self.qpos_rows)
        self.arrows = robot.force_arrows(soles, motion.foot_force[rows], self.size)
        for pair, (foot, points) in zip(soles[0, :, 1].reshape(2, 2), self.footholds.items(), strict=False):
            self.footholds[foot] = np.concatenate([in_space(points[:, ::2], y) for y in pair])
        widest = SHOWN_HALF_WIDTH * self.size + float(np.abs(soles[..., 1]).max())
        self.ground_widths = min(widest, WIDE_HALF_WIDTH), WIDE_HALF_WIDTH


def _caption_of(trial: Record) -> Caption:
    result = trial.result
    verdict = "; ".join(filter(None, (scenery.verdict(result), scenery.following(result))))
    return Caption(scenery.title(result), verdict, palette.OUTCOME[result.outcome])
