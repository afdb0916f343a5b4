"""Reads a `plan.csv`."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import Plan
from harness.core.reference import first_state
from harness.core.robot import Robot, State
from harness.core.settings import Settings
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.formats.plan_columns import BODY_COLUMNS, FOOT_COLUMNS, plan_from_columns
from harness.formats.tables.table import Column, Table
from harness.formats.tables.units import Kind
from harness.mechanics.arrays import Array
from harness.robots.quadruped import Quadruped
from planners.file.derive import complete

BODY_KINDS: tuple[Kind, ...] = ("time", "length", "length", "angle", "speed", "speed", "angular speed")
FOOT_KINDS: tuple[Kind, ...] = ("length", "length", "force", "force", "flag")


@dataclass
class PlanFile(Settings):
    """Hands over the plan in a file. The robot starts at the plan's own first row."""

    path: str
    _last: tuple[Robot, Terrain, Plan] | None = field(default=None, init=False, repr=False, compare=False)

    def start_state(self, task: Task) -> State:
        start = first_state(task.robot, task.terrain, self._read(task))
        try:
            return replace(task, start=start).start
        except BadInput as error:
            what = str(error).split(". Move")[0]
            raise BadInput(f"{self.path}, first row: {what}. Is this the terrain that the plan was made for?") from None

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        return self._read(task)

    def _read(self, task: Task) -> Plan:
        robot, terrain = task.robot, task.terrain
        if (
            self._last is None
            or self._last[0] is not robot
            or not np.array_equal(self._last[1].profile, terrain.profile)
        ):
            columns = _read_columns(Path(self.path), robot)
            notes = complete(columns, robot, terrain)
            plan = plan_from_columns(columns, robot.feet, robot.joints)
            self._last = robot, terrain, replace(plan, info={"notes": notes})
        return self._last[2]


def _read_columns(path: Path, robot: Robot) -> dict[str, Array]:
    wanted = {name: Column(kind) for name, kind in zip(BODY_COLUMNS, BODY_KINDS, strict=True)}
    wanted["t"] = Column("time", ("time",))
    for foot in robot.feet:
        wanted |= {f"{foot}_{name}": Column(kind) for name, kind in zip(FOOT_COLUMNS, FOOT_KINDS, strict=True)}
    for joint, spin in zip(robot.joints, robot.links["spin"][-len(robot.joints) :], strict=True):
        wanted[joint] = Column("angle" if spin else "length")
    table = Table(path, wanted)

    needed = [*BODY_COLUMNS[:4], *(f"{foot}_{axis}" for foot in robot.feet for axis in "xz")]
    for together in (robot.joints, *((f"{foot}_fx", f"{foot}_fz") for foot in robot.feet)):
        needed += together if table.headings.keys() & together else ()
    if missing := [name for name in needed if name not in table.headings]:
        lack = "has no header, and needs one with" if not table.headings else "lacks"
        raise BadInput(f"{path} {lack} the column{'s' * (len(missing) > 1)} {', '.join(missing)}")
    columns = table.columns()
    time = columns["t"]
    if len(time) < 2:
        raise table.problem(0, "it is the only row, and a plan needs at least two")
    if (stuck := np.diff(time) <= 0).any():
        row = int(np.argmax(stuck)) + 1
        raise table.problem(row, f"t must rise, but goes from {time[row - 1]:g} to {time[row]:g}")
    if (pitch := np.abs(columns["pitch"])).max() > 2 * np.pi and not _somersaults(columns, robot):
        row = int(np.argmax(pitch))
        raise table.problem(row, f"pitch is {columns['pitch'][row]:g} rad. If that is degrees, name it `pitch (deg)`")
    return columns | {"t": time - time[0]}


def _somersaults(columns: dict[str, Array], robot: Robot) -> bool:
    """Whether the line between the feet turns with the pitch read as radians, more than with it read as degrees."""
    if not isinstance(robot, Quadruped):
        return False
    line = np.arctan2(columns["front_z"] - columns["rear_z"], columns["front_x"] - columns["rear_x"])
    pitch = columns["pitch"]
    return bool(np.ptp(pitch) > np.pi and np.cos(line - pitch).mean() > np.cos(line - np.radians(pitch)).mean())
