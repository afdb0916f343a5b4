"""The terrains and levels that an environment draws from at each reset."""

import threading
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from harness.core.errors import BadInput
from harness.core.robot import Robot
from harness.core.settings import Limits
from harness.core.streams import stream
from harness.core.terrain import Terrain
from harness.rl.arguments import part_from
from harness.terrains.suite import COURSES, SuiteCourse

SUITE, WHOLE_SUITE = "suite/", "suite/all"
_generating = threading.Lock()  # a vector resets on several threads, and a user's generator need not allow for that


class Course(NamedTuple):
    name: str
    source: Any  # it has `generate(seed)`

    @property
    def level(self) -> Any:
        return getattr(self.source, "level", None)

    @property
    def has_levels(self) -> bool:
        return "level" in getattr(self.source, "__dataclass_fields__", ())

    @property
    def top_level(self) -> float:
        """The highest that its settings allow, or 0 if it has no levels."""
        if not self.has_levels:
            return 0
        return self.source.__dataclass_fields__["level"].metadata.get("limits", Limits()).high

    def at_level(self, level: Any) -> "Course":
        if level is None or not self.has_levels:
            return self
        return Course(self.name, replace(self.source, level=level))

    def generate(self, seed: int) -> Terrain:
        with _generating:
            return self.source.generate(seed)


class Courses:
    """`choices` has a row for each of `terrains`, with a course for each level that the argument `level` names."""

    def __init__(self, terrains: list[Course], level: Any) -> None:
        if level is not None and not any(course.has_levels for course in terrains):
            raise BadInput(f"this terrain has no levels, so level cannot be {level!r}")
        self.terrains, self.level = terrains, level
        self.choices = [[course.at_level(one) for one in _levels_from(level)] for course in terrains]

    def draw(self, seed: int) -> Course:
        """Every terrain is as likely as any other, and so is every level."""
        if len(self.choices) == len(self.choices[0]) == 1:
            return self.choices[0][0]
        rng = stream(seed, "course")
        levels = self.choices[rng.integers(len(self.choices))]
        return levels[rng.integers(len(levels))]


def courses_from(terrain: Any, robot: Robot) -> list[Course]:
    """One for each terrain, at its own level. The suite's are scaled to the robot, as on the command line."""
    given = list(terrain) if isinstance(terrain, list | tuple) else [terrain]
    if not given:
        raise BadInput("terrain cannot be an empty list")
    courses = []
    for one in given:
        if isinstance(one, str) and one == WHOLE_SUITE:
            courses += courses_from([SUITE + name for name in COURSES], robot)
            continue
        source = _source_from(one)
        if isinstance(source, SuiteCourse) and source.leg_length is None:
            source = replace(source, leg_length=round(robot.leg_length, 3))
        courses.append(Course(one if isinstance(one, str) else type(one).__name__, source))
    return courses


@dataclass(frozen=True)
class _SameGround:
    terrain: Terrain

    def generate(self, seed: int) -> Terrain:
        return self.terrain


def _source_from(given: Any) -> Any:
    if isinstance(given, Terrain):
        return _SameGround(given)
    if isinstance(given, str) and given.startswith(SUITE):
        return SuiteCourse(given.removeprefix(SUITE))  # type: ignore[arg-type]  # it checks the name
    source = part_from("terrain", given)
    if not callable(getattr(source, "generate", None)):
        raise BadInput(f"terrain must be a name, a Terrain, an object with generate(seed) or a list, not {given!r}")
    return source


def _levels_from(level: Any) -> list[Any]:
    if not isinstance(level, range | list | tuple):
        return [level]
    if not isinstance(level, range) or not 0 < len(level) <= 1000:
        raise BadInput(f"level must be a number or a range of some, such as range(2, 6), not {level!r}")
    return list(level)
