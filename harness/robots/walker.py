"""Bipeds on point feet. With one foot down they have one motor too few, so they cannot stand still.

A *pose* is `qpos` without the root's position: pitch, then the joints. Poses here have the left foot as
the stance foot, and `Walker.mirror` swaps the legs. Points are complex, and measured from the stance ball.
"""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from harness.core.errors import BadInput
from harness.core.robot import Robot, State
from harness.core.terrain import Terrain
from harness.mechanics.arrays import Array, as_complex, frozen
from harness.mechanics.dynamics import FRAME, ROOT, TRUNK, equations_of_motion, place_links, point_jacobian, trace

FEET = ("left", "right")
LEFT, RIGHT = 0, 1
START_STRIDE = 0.375  # leg lengths between the feet
START_FROUDE = 0.27  # speed over sqrt(g leg_length)


class Walker(Robot):
    """Two like legs that meet at the root, and hang straight down when every joint is at zero."""

    can_stand = False
    joint_names: ClassVar[tuple[str, ...]]
    mirror: Array  # the pose with the legs swapped is `mirror @ pose`
    phase: Array  # the stance leg's lean from the vertical, which rises through a step, is `phase @ pose`
    vault: Array  # the change of pose, per unit of phase, that turns both legs as one about the stance foot
    swing: Array  # the change of pose that swings the free leg forward by a radian

    def __init__(self, xml: str) -> None:
        super().__init__(xml, FEET)
        self._root = complex(self.links["anchor"][:ROOT].sum())
        self.leg_length = float(abs(self.hip_and_foot(np.zeros(len(self.links) - TRUNK))[0]))
        self._read_legs()
        self._check_layout()

    @abstractmethod
    def pose(self, hip: ArrayLike, foot: ArrayLike, lean: ArrayLike) -> Array:
        """The pose with the hip and the free foot's ball at these points, and any torso leaning forward."""

    @abstractmethod
    def landing_hip(self, foot: ArrayLike, share: ArrayLike) -> Array:
        """Where the hip is as the free foot lands: the larger `share` is, the further along the step."""

    @abstractmethod
    def _read_legs(self) -> None: ...

    def place(self, pose: Array, rate: Array, foot: int = LEFT, ball: Array | complex = 0j) -> tuple[Array, Array]:
        """`qpos` and `qvel` for poses and their rates, with `foot` as the stance foot and its ball held at `ball`."""
        qpos, qvel = self._unplaced(pose @ self.mirror.T if foot else pose, rate @ self.mirror.T if foot else rate)
        balls, speeds = self._feet(qpos, qvel)
        shift, speed = ball - balls[..., foot], -speeds[..., foot]
        qpos[..., 0], qpos[..., 1], qvel[..., 0], qvel[..., 1] = shift.real, shift.imag, speed.real, speed.imag
        return qpos, qvel

    def pose_of(self, values: Array, foot: int) -> Array:
        """The pose in a `qpos`, or its rate in a `qvel`, with `foot` as the stance foot."""
        return values[..., TRUNK:] @ self.mirror.T if foot else values[..., TRUNK:]

    def hip_and_foot(self, pose: Array) -> tuple[Array, Array]:
        """The two points that `pose` takes, for the pose that it returns."""
        balls, _ = self._feet(*self._unplaced(pose, pose))
        return self._root - balls[..., LEFT], balls[..., RIGHT] - balls[..., LEFT]

    def impact(self, qpos: Array, qvel: Array, foot: int) -> tuple[Array, complex]:
        """`qvel` after `foot` lands with no bounce or slip, and the ground's impulse on it in N s.

        Hinges give way freely, as in Hurmuzlu and Marghitu (1994). A retractable foot holds its speed.
        """
        size = len(self.links)
        frames, inertia, columns = np.empty(size, FRAME), np.empty((size, size)), np.empty(size, complex)
        qpos, qvel, ball = np.array(qpos), np.array(qvel), self.foot_shapes[foot]
        place_links(self.links, qpos, qvel, frames)
        equations_of_motion(self.links, frames, qvel, inertia, np.empty(size))
        frame = frames[ball["link"]]
        point_jacobian(self.links, frames, ball["link"], frame["at"] + frame["turn"] * ball["a"], columns)
        jacobian = np.array([columns.real, columns.imag])
        free = (np.arange(size) < ROOT) | (self.links["spin"] != 0)
        response = np.linalg.solve(inertia[np.ix_(free, free)], jacobian[:, free].T)
        impulse = np.linalg.solve(jacobian[:, free] @ response, -jacobian @ qvel)
        qvel[free] += response @ impulse
        return qvel, complex(*impulse)

    def start_state(self, terrain: Terrain, x: float, hip_height: float | None, speed: float | None) -> State:
        """In mid-walk: the left foot has just landed a stride ahead of the right."""
        if hip_height is not None:
            raise BadInput(f"{self.name} starts in mid-stride at a height that its legs set: leave task.hip_height out")
        if speed is not None and speed <= 0:
            raise BadInput(f"{self.name} cannot stand or walk backwards: task.start_speed must be above 0")
        along = x + np.array([0.0, START_STRIDE * self.leg_length])
        rear, front = along + 1j * terrain.height(along) + self.foot_radius * as_complex(terrain.normal(along))
        if abs((front - rear).imag) > 0.5 * (front - rear).real:
            raise BadInput(f"{self.name} cannot start at x = {x:g}, where the ground is too uneven: move task.start_x")
        pose = self.pose(self.landing_hip(front - rear, 0.55), front - rear, 0.1)
        qpos, before = self.place(pose, self.vault, RIGHT, rear)
        qvel, _ = self.impact(qpos, before, LEFT)
        speed = speed or START_FROUDE * np.sqrt(self.weight / self.mass * self.leg_length)
        qvel *= speed / self.kinematics(qpos, qvel).com_vel[0]
        return State(0.0, frozen(qpos), frozen(qvel), frozen([True, False], bool))

    def default_goal(self, terrain: Terrain) -> float:
        return float(terrain.x[-1])

    def _unplaced(self, pose: Array, rate: Array) -> tuple[Array, Array]:
        qpos, qvel = np.zeros((2, *pose.shape[:-1], len(self.links)))
        qpos[..., TRUNK:], qvel[..., TRUNK:] = pose, rate
        return qpos, qvel

    def _feet(self, qpos: Array, qvel: Array) -> tuple[Array, Array]:
        """The balls' positions and velocities, at a fraction of the cost of `kinematics`."""
        _, _, ends, speeds = trace(self.links, self.foot_shapes, self._rows(qpos), self._rows(qvel))
        return ends[:, :, 0].reshape(*qpos.shape[:-1], 2), speeds.reshape(*qpos.shape[:-1], 2)

    def _check_layout(self) -> None:
        """Try the closed forms of this class on the model itself."""
        hip, foot = self.leg_length * (0.1 + 0.9j), self.leg_length * (0.4 + 0.1j)
        with np.errstate(all="ignore"):
            pose = self.pose(hip, foot, 0.2)
        left, right = (self.kinematics(*self.place(pose, 1 + np.arange(len(pose)), side)) for side in (LEFT, RIGHT))
        reached = as_complex([left.balls[RIGHT], right.balls[LEFT]])
        if not np.allclose([*reached, self.hip_and_foot(pose)[0]], [foot, foot, hip], atol=1e-6):
            raise BadInput(
                "a walker's legs must be of one length, meet at the root, hang straight down with every joint at "
                'zero, and have hinges with axis="0 -1 0"'
            )
        one, other = (np.append(side.com, side.angular_momentum) for side in (left, right))
        if not np.allclose(one, other, atol=1e-3) or self.foot_radius[LEFT] != self.foot_radius[RIGHT]:
            raise BadInput("a walker's two legs must have the same masses, inertias and feet")


class CompassGait(Walker):
    """Two straight legs with retractable feet, and one motor between them. Pitch is the left leg's angle."""

    joint_names = ("left_retract", "hip", "right_retract")

    def pose(self, hip: ArrayLike, foot: ArrayLike, lean: ArrayLike) -> Array:
        stance, free = np.broadcast_arrays(-np.asarray(hip), np.subtract(foot, hip))
        drawn_up = [(self.leg_length - np.abs(leg)).clip(0) for leg in (stance, free)]
        return np.stack([np.angle(1j * stance), drawn_up[0], np.angle(free / stance), drawn_up[1]], axis=-1)

    def landing_hip(self, foot: ArrayLike, share: ArrayLike) -> Array:
        """At a share of a half both legs are at full length. At any other, one foot is drawn up a little."""
        foot = np.asarray(foot)
        rigid = foot * (0.5 + 1j * np.sqrt((self.leg_length / np.abs(foot)) ** 2 - 0.25))
        return _highest_hip(rigid.real + foot.real * np.subtract(share, 0.5), foot, self.leg_length)

    def _read_legs(self) -> None:
        self.mirror = frozen([[1, 0, 1, 0], [0, 0, 0, 1], [0, 0, -1, 0], [0, 1, 0, 0]])
        self.phase = self.vault = frozen([-1, 0, 0, 0])
        self.swing = frozen([0, 0, 1, 0])


class FiveLink(Walker):
    """A torso and two legs with knees that point forward."""

    joint_names = ("left_hip", "left_knee", "right_hip", "right_knee")
    EXTENSION = 0.98  # of the longer leg at a landing; a straight knee could not lengthen it at all

    def pose(self, hip: ArrayLike, foot: ArrayLike, lean: ArrayLike) -> Array:
        columns = [-np.asarray(lean)]
        for leg in (-np.asarray(hip), np.subtract(foot, hip)):
            cosine = (np.abs(leg) ** 2 - self._thigh**2 - self._shank**2) / (2 * self._thigh * self._shank)
            knee = -np.arccos(cosine.clip(-1, 1))
            columns += [np.angle(1j * leg / (self._thigh + self._shank * np.exp(1j * knee))) + lean, knee]
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def landing_hip(self, foot: ArrayLike, share: ArrayLike) -> Array:
        return _highest_hip(np.multiply(np.real(foot), share), np.asarray(foot), self.EXTENSION * self.leg_length)

    def _read_legs(self) -> None:
        self._thigh = float(abs(self.links["anchor"][ROOT + 1]))
        self._shank = float(abs(self.foot_shapes["a"][LEFT]))
        self.mirror = frozen(np.eye(5)[[0, 3, 4, 1, 2]])
        self.phase = frozen([-1, -1, -self._shank / (self._thigh + self._shank), 0, 0])
        self.vault = frozen([0, -1, 0, -1, 0])
        self.swing = frozen([0, 0, 0, 1, 0])


def _highest_hip(x: Array, foot: Array, reach: float) -> Array:
    """The highest point above `x` that is within `reach` of both feet."""
    return x + 1j * np.minimum(np.sqrt(reach**2 - x**2), foot.imag + np.sqrt(reach**2 - (foot.real - x) ** 2))


def require_walker(robot: Robot, user: str) -> Walker:
    """`robot`, if it is one that `user` (a planner or controller, in words) can work with."""
    if not isinstance(robot, Walker):
        raise BadInput(
            f"{user} needs a walker, not {robot.name}. Use robot=five_link or robot=compass_gait, "
            "which go with planner=primitives and controller=virtual_constraint"
        )
    return robot
