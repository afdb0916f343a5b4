"""The robot between its maker's file and ours: rigid links on hinges, with every leg straight down."""

from dataclasses import dataclass, field

from harness.mechanics.arrays import Array
from harness.robots.importing.source import Inertial
from harness.robots.reduction.outlines import Shape


@dataclass(frozen=True, eq=False)
class Hinge:
    name: str
    axis: Array
    straight: float  # its angle in this pose
    range: Array  # infinite if it has none
    torque: Array  # least and greatest
    speeds: tuple[float, float] | None  # the torque-speed line
    armature: float
    damping: Array  # MuJoCo's three terms
    frictionloss: float
    stiffness: Array
    springref: float
    solver: dict[str, Array]  # those attributes for the softness of its stops and friction that are not MuJoCo's own


@dataclass(frozen=True, eq=False)
class Link:
    """All places are in the trunk's frame."""

    name: str
    anchor: Array
    inertial: Inertial
    shapes: list[Shape]
    hinge: Hinge | None = None  # the trunk has none
    foot: Shape | None = None


@dataclass(frozen=True, eq=False)
class Skeleton:
    name: str
    trunk: Link
    legs: dict[str, list[Link]]  # each from the trunk outwards
    sides: list[float]  # of the front and the rear knees
    base: tuple[Array, Array] | None = None  # origin and axes of the file's base frame; a planar robot has none
    texts: dict[str, str] = field(default_factory=dict)  # to keep in the file
