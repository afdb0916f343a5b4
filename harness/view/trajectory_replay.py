"""The replay of a verified trajectory: the best motion found, beside the plan. The robot may be planar or 3-D."""

import math
from collections.abc import Mapping

import numpy as np

from harness.drawing import palette, scenery
from harness.mechanics.arrays import Array, runs
from harness.mechanics.rotations import matrices
from harness.robots.spatial import visual_meshes
from harness.sim.rollout import Rollout
from harness.terrains.geoms import HALF_WIDTH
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

BONE = 0.015  # its radius, over the robot's size
GROUND_POINTS = 600  # across a flat video


class TrajectoryReplay(Replay):
    """`plan` has the columns of plan.csv. Where the motion ends before the plan, the camera goes on with the plan."""

    def __init__(self, caption: Caption, scene: str, plan: Mapping[str, Array], motion: Rollout | None) -> None:
        moved_until = 0.0 if motion is None else float(motion.time[-1])
        super().__init__(caption, scene, max(float(plan["t"][-1]), moved_until))
        feet = [name.removesuffix("_contact") for name in plan if name.endswith("_contact")]
        self._robot = robot = SceneRobot(scene, feet)
        self._plan, is_spatial = plan, "com_y" in plan

        rows = np.zeros(len(self.times), int) if motion is None else scenery.rows_at(motion.time, self.times)
        states = robot.model.key_qpos[:1] if motion is None else scenery.drawable(motion.qpos)
        self.qpos_rows = states[rows]
        self.com, soles = (track[rows] for track in robot.tracks(states))
        self._planned_com, self._planned_turns = self._points("com", self.times), self._turns()
        ends, frame = robot.limb_ends(states[0]), self._planned_turns[0]
        whole = np.concatenate([ends, robot.bones(states[0])])
        self.size = float(np.ptp((whole @ frame).reshape(-1, 3), axis=0).max() + 2 * robot.radii.max())
        self._trunk_ends = (ends[robot.is_trunk] - self.com[0]) @ frame  # from the centre of mass, in the trunk's frame
        if motion is not None:
            forces = motion.foot_force[rows] * (self.times <= moved_until + 1e-9)[:, None, None]
            self.arrows = robot.force_arrows(soles, forces if is_spatial else in_space(forces), self.size)

        self._planned_soles = np.stack([self._points(foot, self.times) for foot in feet], axis=1)
        self._followed = np.where((self.times <= moved_until + 1e-9)[:, None], self.com, self._planned_com)
        self.planned_path = self._points("com", np.arange(0, plan["t"][-1] + PATH_SPACING, PATH_SPACING))
        landings = {foot: plan["t"][[first for first, _ in runs(plan[f"{foot}_contact"])]] for foot in feet}
        self.footholds = {foot: self._points(foot, times) for foot, times in landings.items()}
        if is_spatial:
            facing = math.degrees(math.atan2(frame[1, 0], frame[0, 0]))
            self.camera, self.meshes = (FROM_AHEAD[0] + facing, FROM_AHEAD[1]), visual_meshes(scene)
            self.along = int(np.ptp(self._planned_soles[..., :2].reshape(-1, 2), axis=0).argmax())
        else:
            self.ground_widths = SHOWN_HALF_WIDTH * self.size, HALF_WIDTH

    def focus(self, time: float) -> Array:
        return self._smoothed(self._followed, time)

    def silhouette(self, time: float, reach: float) -> Silhouette:
        axes, focus, robot = [self.along, 2], self.focus(time), self._robot
        points = np.tile(focus + np.array([0, 0, self.size]), (GROUND_POINTS, 1))
        points[:, self.along] += np.linspace(-reach, reach, GROUND_POINTS)
        ground = np.column_stack([points[:, self.along], robot.ground_under(points).clip(focus[2] - 10 * self.size)])
        bones = robot.bones(self.qpos(time))
        ends, none = np.concatenate([robot.limb_ends(self.qpos(time)), bones]), np.zeros(len(bones), bool)
        radii = np.append(robot.radii, np.full(len(bones), BONE * self.size))
        return Silhouette(ends[..., axes], radii, np.append(robot.is_trunk, none), ground)

    def _own_marks(self, row: int) -> list[Mark]:
        """plan.csv has no joint angles, so the plan's ghost is a trunk and feet. A link with no shape is a bone."""
        robot, ends = self._robot, self._planned_com[row] + self._trunk_ends @ self._planned_turns[row].T
        trunk = zip(ends[:, 0], ends[:, 1], GHOST_THICKNESS * robot.radii[robot.is_trunk], strict=True)
        balls = self._planned_soles[row] + np.outer(robot.foot_radius, (0, 0, 1))
        feet = ((ball, ball, 0.035 * self.size) for ball in balls)
        middle = self._planned_com[row], self._planned_com[row], 0.035 * self.size
        bones = robot.bones(self.qpos_rows[row], {mesh.body for mesh in self.meshes})
        ghost = [Mark(*shape, palette.PLANNED, GHOST) for shape in (*trunk, *feet, middle)]
        return ghost + [
            Mark(start, end, BONE * self.size, palette.MUTED) for start, end in bones if (start != end).any()
        ]

    def _points(self, name: str, times: Array) -> Array:
        plan = self._plan
        x, z = plan[f"{name}_x"], plan[f"{name}_z"]
        return np.column_stack([np.interp(times, plan["t"], axis) for axis in (x, plan.get(f"{name}_y", 0 * x), z)])

    def _turns(self) -> Array:
        """The planned orientation at each of `times`, as matrices."""
        plan = self._plan
        if "qw" in plan:
            parts = [plan[f"q{axis}"] for axis in "wxyz"]
        else:  # nose-up is a turn about -y
            parts = [np.cos(plan["pitch"] / 2), 0 * plan["t"], -np.sin(plan["pitch"] / 2), 0 * plan["t"]]
        quat = np.column_stack([np.interp(self.times, plan["t"], part) for part in parts])
        return matrices(quat / np.linalg.norm(quat, axis=1, keepdims=True))
