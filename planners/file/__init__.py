"""Plans made by other tools."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import DOUBTS, Plan
from harness.core.reference import first_state
from harness.core.robot import State
from harness.core.settings import Settings
from harness.core.task import Task
from harness.plans.headings import Vocabulary
from harness.plans.mapping import PLANNER_OPTION, load_mapping
from harness.plans.plane.steps import planar_plan
from harness.plans.reading import Reading
from harness.plans.rows import read_columns
from harness.robots.quadruped import spatial_of


@dataclass
class PlanFile(Settings):
    """Hands over the plan in a file. The robot starts at the plan's own first row.

    `columns` says which column holds what, where the headings do not: a mapping, a list of names in the file's order,
    or the path of a YAML file with either. See docs/plans.md.
    """

    path: str  # of a CSV, NPZ, NPY, MAT or JSON file
    columns: Any = None  # which column holds what: a mapping, or a YAML file of one (docs/plans.md)
    _file: tuple[object, Reading] | None = field(default=None, init=False, repr=False, compare=False)
    _last: tuple[object, Plan] | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.columns, Path):
            self.columns = str(self.columns)

    def start_state(self, task: Task) -> State:
        start = first_state(task.robot, task.terrain, self._read(task))
        try:
            return replace(task, start=start).start
        except BadInput as error:
            what = str(error).split(". Move")[0]
            ask = "Is this the terrain that the plan was made for, and are its feet in the world frame?"
            raise BadInput(f"{self.path}, first row: {what}. {self._read(task).info.get(DOUBTS, [ask])[0]}") from None

    def end_x(self, task: Task) -> float:
        return float(self._read(task).com[-1, 0])

    def notes(self, task: Task) -> list[str]:
        return list(self._read(task).info["notes"])

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        return self._read(task)

    def _read(self, task: Task) -> Plan:
        """The file is read once for a robot, and put on each terrain in turn."""
        robot, terrain = task.robot, task.terrain
        build = robot.links.tobytes(), robot.foot_shapes.tobytes(), robot.joints, spatial_of(robot)
        if self._file is None or self._file[0] != build:
            reading = read_columns(Path(self.path), Vocabulary(robot), load_mapping(self.columns, PLANNER_OPTION))
            self._file, self._last = (build, reading), None
        setting = robot.xml, terrain.profile.tobytes()
        if self._last is None or self._last[0] != setting:
            self._last = setting, planar_plan(self._file[1], robot, terrain)
        return self._last[1]
