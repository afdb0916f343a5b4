"""Position, orientation and gaze constraints (section 5.3), in their planar form."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

import casadi as ca

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting
from harness.mechanics.dynamics import ROOT, TRUNK
from planners.common.mechanics import rotate
from planners.common.program import Expression
from planners.valenzuela.wholebody.skeleton import Skeleton

Body = Literal["trunk", "front_thigh", "front_shank", "rear_thigh", "rear_shank"]
LINKS = {"trunk": TRUNK, "front_thigh": ROOT, "front_shank": ROOT + 1, "rear_thigh": ROOT + 2, "rear_shank": ROOT + 3}


@dataclass(frozen=True)
class Constraint(Settings):
    """Points are (x, z) in metres from a body's joint, with the model at rest. Angles are nose-up, in radians."""

    body: Body = "trunk"
    frame: Literal["world"] | Body = "world"  # what the body is measured against
    during: tuple[float, float] = setting((0.0, 1.0), low=0, high=1)  # shares of the plan's knots

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order("during")

    @property
    def repeats(self) -> bool:
        """Whether it asks the same of every stride."""
        return self.during == (0.0, 1.0) and (self.frame != "world" or isinstance(self, Orientation))

    def margins(self, skeleton: Skeleton) -> list[Expression]:
        """All positive where the constraint holds."""
        raise NotImplementedError

    def _angle(self, skeleton: Skeleton) -> Expression:
        return skeleton.facing[LINKS[self.body]] - (0 if self.frame == "world" else skeleton.facing[LINKS[self.frame]])

    def _locate(self, skeleton: Skeleton, point: tuple[float, float]) -> Expression:
        place = skeleton.point(LINKS[self.body], complex(*point))
        if self.frame == "world":
            return place
        return rotate(-skeleton.facing[LINKS[self.frame]], place - skeleton.point(LINKS[self.frame], 0j))


@dataclass(frozen=True)
class Position(Constraint):
    """(5.2): a point of the body stays within bounds."""

    point: tuple[float, float] = (0.0, 0.0)
    x: tuple[float, float] | None = None
    z: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_order("x", "z")
        if self.x is None and self.z is None:
            raise BadInput("a position constraint needs bounds on x, on z or on both")

    def margins(self, skeleton: Skeleton) -> list[Expression]:
        place = self._locate(skeleton, self.point)
        bounded = [(place[axis], bounds) for axis, bounds in enumerate((self.x, self.z)) if bounds]
        return [margin for value, (low, high) in bounded for margin in (value - low, high - value)]


@dataclass(frozen=True)
class Orientation(Constraint):
    """The body stays near an angle. In the plane this is also the gaze direction constraint."""

    angle: float = 0.0
    tolerance: float = setting(0.1, above=0)

    def margins(self, skeleton: Skeleton) -> list[Expression]:
        error = self._angle(skeleton) - self.angle
        return [self.tolerance - error, self.tolerance + error]


@dataclass(frozen=True)
class Gaze(Constraint):
    """A cone fixed in the body, with its tip at `point`, holds a `target` fixed in the frame."""

    point: tuple[float, float] = (0.0, 0.0)
    axis: float = 0.0
    target: tuple[float, float] = (10.0, 0.0)
    tolerance: float = setting(0.26, above=0, high=1.57)  # half the cone's angle

    def margins(self, skeleton: Skeleton) -> list[Expression]:
        sight = rotate(-self._angle(skeleton) - self.axis, ca.DM(self.target) - self._locate(skeleton, self.point))
        sight /= ca.sqrt(ca.sumsqr(sight) + 1e-9)
        return [ca.sin(self.tolerance) * sight[0] + side * ca.cos(self.tolerance) * sight[1] for side in (1, -1)]


KINDS: dict[str, type[Constraint]] = {"position": Position, "orientation": Orientation, "gaze": Gaze}


def read_constraints(given: Iterable[Any]) -> tuple[Constraint, ...]:
    """Each is a mapping with a `kind` and that kind's settings, or is one already read."""
    return tuple(item if isinstance(item, Constraint) else _read(item) for item in given)


def _read(item: Any) -> Constraint:
    if not isinstance(item, Mapping) or str(item.get("kind")) not in KINDS:
        raise BadInput(f"constraints must each have a kind, one of {', '.join(KINDS)}, unlike {item!r}")
    kind, settings = KINDS[item["kind"]], {key: value for key, value in item.items() if key != "kind"}
    valid = [field.name for field in fields(kind)]
    if unknown := [key for key in settings if key not in valid]:
        raise BadInput(f"constraints of kind {item['kind']} take {', '.join(valid)}, not {unknown[0]}")
    try:
        return kind(**settings)
    except BadInput as error:
        raise BadInput(f"constraints of kind {item['kind']}: {error}") from None
