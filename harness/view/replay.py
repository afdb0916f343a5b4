"""A stored motion at any moment: the robot's state, and the marks that every kind of playback draws over it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from harness.drawing import palette, scenery
from harness.mechanics.arrays import Array
from harness.mechanics.physics import CONTROL_TICK
from harness.robots.spatial import VisualMesh
from harness.sim.rollout import Rollout
from harness.view.scene_robot import SceneRobot

PATH_SPACING = 0.03  # s between the points of a drawn path
PATH_PIECES = 250  # of each path, around the present moment
FOOTHOLDS = 40  # of each foot, the nearest
CAMERA_SMOOTHING = 0.5  # s either side
FROM_THE_SIDE = 84.0, -14.0  # a camera's azimuth and elevation, in degrees
FROM_AHEAD = 122.0, -22.0  # and above, so that all four legs show
SHOWN_HALF_WIDTH = 0.22  # of the robot's size; the whole width of the ground would hide legs in a valley
GHOST = 0.3  # opacity of the planned pose
GHOST_THICKNESS = 0.9  # of the robot's, so that it shows only where the two part
FORCE_COLOUR = palette.OUTCOME["fall"]
BONE = 0.015  # the radius of a link that has no shape, over the robot's size
GROUND_POINTS = 600  # across a flat video
Capsule = tuple[Array, Array, float]  # its ends and radius


class Caption(NamedTuple):
    title: str
    verdict: str
    colour: str
    throughout: bool = False  # the verdict is on every frame of a video, and not only on the last


class Mark(NamedTuple):
    """A shape between two (x, y, z) points."""

    start: Array
    end: Array
    radius: float
    colour: str
    opacity: float = 1.0
    kind: Literal["capsule", "line", "arrow"] = "capsule"


class Silhouette(NamedTuple):
    """For a flat video: the robot and the ground, as (along, z) points."""

    limb_ends: Array
    limb_radii: Array
    is_trunk: Array
    ground: Array


class Replay:
    """It shows what was recorded, and simulates nothing. The robot, planar or 3-D, is known only by its scene.

    Whoever loads a trial or a trajectory fills in what there is of the plan.
    """

    def __init__(
        self, caption: Caption, robot: SceneRobot, motion: Rollout | None, duration: float, size: float
    ) -> None:
        self.caption, self.robot, self.scene, self.duration, self.size = caption, robot, robot.scene, duration, size
        self.times = np.linspace(0, duration, round(duration / CONTROL_TICK) + 1)
        rows = np.zeros(len(self.times), int) if motion is None else scenery.rows_at(motion.time, self.times)
        states = robot.start[None] if motion is None else scenery.drawable(motion.qpos)
        self.qpos_rows = states[rows]
        self.com, self.soles = (track[rows] for track in robot.tracks(states))
        self.is_moving = self.times <= (0.0 if motion is None else motion.time[-1]) + 1e-9
        self.arrows: Array | None = None  # (rows, feet, 2, 3): the tail and tip of the ground's force on each foot
        if motion is not None:
            forces = motion.foot_force[rows] * self.is_moving[:, None, None]
            self.arrows = robot.force_arrows(self.soles, forces if robot.is_spatial else in_space(forces), size)

        self.planned_path = np.zeros((0, 3))  # of the centre of mass, at every PATH_SPACING
        self.footholds: dict[str, Array] = {}  # as planned, by the foot's name
        self.ghost: Callable[[int], Iterable[Capsule]] = lambda row: ()  # the planned pose
        self.posts: dict[str, Mark] = {}  # that stand still, by what they mark

        self.watched = self.com  # by the camera
        self.camera = FROM_THE_SIDE
        self.along = 0  # the world's axis that runs across a flat video
        self.meshes: Sequence[VisualMesh] = ()
        self.ground_widths: tuple[float, float] | None = None  # half of it as shown and as simulated, if it is narrowed
        self.profile: Array | None = None  # of ground that is the same at every y

    def qpos(self, time: float) -> Array:
        return self.qpos_rows[self._row(time)]

    def focus(self, time: float) -> Array:
        """Where a camera should look: at the centre of mass, without its bobbing."""
        reach = round(CAMERA_SMOOTHING / CONTROL_TICK)
        around = self.watched.take(self._row(time) + np.arange(-reach, reach + 1), axis=0, mode="clip")
        return around.mean(axis=0) - (0.0, 0.0, 0.15 * self.size)

    def silhouette(self, time: float, reach: float) -> Silhouette:
        """With the ground for `reach` metres either side of the focus."""
        focus, robot = self.focus(time), self.robot
        if self.profile is not None:
            ground = scenery.ground_line(self.profile, focus[0] - reach, focus[0] + reach)
        else:
            points = np.tile(focus + np.array([0, 0, self.size]), (GROUND_POINTS, 1))
            points[:, self.along] += np.linspace(-reach, reach, GROUND_POINTS)
            heights = robot.ground_under(points).clip(focus[2] - 10 * self.size)
            ground = np.column_stack([points[:, self.along], heights])
        bones = robot.bones(self.qpos(time))
        ends, none = np.concatenate([robot.limb_ends(self.qpos(time)), bones]), np.zeros(len(bones), bool)
        radii = np.append(robot.radii, np.full(len(bones), BONE * self.size))
        return Silhouette(ends[..., [self.along, 2]], radii, np.append(robot.is_trunk, none), ground)

    def marks(self, time: float) -> list[Mark]:
        row, unit, focus = self._row(time), self.size / 100, self.focus(time)
        first = min(max(round(time / PATH_SPACING) - PATH_PIECES // 2, 0), max(len(self.planned_path) - PATH_PIECES, 0))
        past = self.com[row :: -round(PATH_SPACING / CONTROL_TICK)][: PATH_PIECES // 2]
        marks = [*(Mark(*shape, palette.PLANNED, GHOST) for shape in self.ghost(row)), *self.posts.values()]
        bones = self.robot.bones(self.qpos_rows[row], {mesh.body for mesh in self.meshes})
        marks += [Mark(start, end, BONE * self.size, palette.MUTED) for start, end in bones if (start != end).any()]
        marks += _line(self.planned_path[first : first + PATH_PIECES], 0.45 * unit, palette.PLANNED)
        marks += _line(past, 0.5 * unit, palette.ACTUAL)
        for k, points in enumerate(self.footholds.values()):
            nearest = points[np.argsort(np.linalg.norm(points - focus, axis=1))[:FOOTHOLDS]]
            marks += [Mark(point, point, 1.8 * unit, palette.series_colour(k)) for point in nearest]
        for tail, tip in () if self.arrows is None else self.arrows[row]:
            if np.linalg.norm(tip - tail) > unit:
                marks.append(Mark(tail, tip, 0.9 * unit, FORCE_COLOUR, kind="arrow"))
        return marks

    def legend(self) -> dict[str, str]:
        """The colour of each kind of mark."""
        entries = {"plan": palette.PLANNED} if len(self.planned_path) else {}
        if self.arrows is not None:
            entries |= {"centre of mass": palette.ACTUAL, "foot force": FORCE_COLOUR}
        feet = (foot.replace("_", " ") for foot in self.footholds)
        entries |= {f"{foot} foothold": palette.series_colour(k) for k, foot in enumerate(feet)}
        return entries | {name: post.colour for name, post in self.posts.items()}

    def _row(self, time: float) -> int:
        return min(max(round(time / CONTROL_TICK), 0), len(self.times) - 1)


def in_space(points: Array, y: float = 0.0) -> Array:
    """(x, z) points as (x, y, z)."""
    return np.insert(points, 1, y, axis=-1)


def _line(points: Array, radius: float, colour: str) -> list[Mark]:
    return [Mark(points[i], points[i + 1], radius, colour, kind="line") for i in range(len(points) - 1)]
