"""Reads a plan from a file, and says what it made of it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import OWN_START, Plan
from harness.core.reference import first_state
from harness.core.robot import Robot, State
from harness.core.settings import Settings
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.formats.plan_columns import plan_from_columns
from planners.file.body import complete_body
from planners.file.derive import complete
from planners.file.doubts import check_pitch, check_units, pitch_hints, support_hints
from planners.file.ground import put_on_ground
from planners.file.headings import Vocabulary
from planners.file.mapping import load_mapping
from planners.file.rows import Reading, read_rows
from planners.file.selection import Selection, select
from planners.file.sheets import open_sheet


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
            raise BadInput(
                f"{self.path}, first row: {what}. Is this the terrain that the plan was made for, "
                "and are its feet in the world frame?"
            ) from None

    def end_x(self, task: Task) -> float:
        return float(self._read(task).com[-1, 0])

    def notes(self, task: Task) -> list[str]:
        return list(self._read(task).info["notes"])

    def plan(self, task: Task, rng: np.random.Generator) -> Plan:
        return self._read(task)

    def _read(self, task: Task) -> Plan:
        """The file is read once for a robot, and put on each terrain in turn."""
        robot, terrain = task.robot, task.terrain
        build = robot.links.tobytes(), robot.foot_shapes.tobytes(), robot.joints, robot.spatial
        if self._file is None or self._file[0] != build:
            self._file, self._last = (build, _read_motion(Path(self.path), self.columns, robot)), None
        setting = robot.xml, terrain.profile.tobytes()
        if self._last is None or self._last[0] != setting:
            self._last = setting, _plan_on(terrain, self._file[1], robot)
        return self._last[1]


def _read_motion(path: Path, columns: object, robot: Robot) -> Reading:
    """All that does not depend on the terrain."""
    vocabulary, mapping = Vocabulary(robot), load_mapping(columns)

    def known(heading: str) -> bool:
        return bool(vocabulary.scalar(heading) or vocabulary.vector(heading, 3) or mapping.mentions(heading))

    def is_time(heading: str) -> bool:
        return mapping.is_time(heading) or (vocabulary.scalar(heading) or ("",))[0] == "t"

    sheet = open_sheet(path, known, is_time)
    selection = select(sheet, robot, vocabulary, mapping)
    reading = read_rows(sheet, selection, vocabulary, mapping)
    if (pitch := selection.picks.get("pitch")) is not None:
        heading = sheet.fields[pitch.place].heading if sheet.named else str(pitch.place)
        reading.flipped_pitch = "-" * (pitch.sign > 0) + heading
    del sheet
    check_units(reading, robot, vocabulary)
    _drop_empty_forces(reading, vocabulary)
    if selection.layout != "planar":
        from planners.file.flatten import flatten  # SciPy's rotations are slow to import

        flatten(reading, robot)
    complete_body(reading, robot)
    check_pitch(reading, robot)
    reading.notes[:0] = _account(reading, selection)
    return reading


def _plan_on(terrain: Terrain, read: Reading, robot: Robot) -> Plan:
    reading = replace(read, columns=dict(read.columns), notes=list(read.notes))
    has_forces = all(f"{foot}_fz" in reading.columns for foot in robot.feet)
    put_on_ground(reading, robot, terrain)
    complete(reading, robot, terrain)
    plan = plan_from_columns(reading.columns, robot.feet, robot.joints)
    hints = pitch_hints(reading, robot, terrain) + support_hints(robot, terrain, plan, has_forces)
    return replace(plan, info={"notes": reading.notes + hints, OWN_START: True})


def _drop_empty_forces(reading: Reading, vocabulary: Vocabulary) -> None:
    """Some tools write zeros for the forces that they did not plan. A plan that is all flight keeps its zeros."""
    columns = reading.columns
    forces = [name for name in columns if vocabulary.kinds[name] == "force"]
    flags = [values for name, values in columns.items() if vocabulary.kinds[name] == "flag"]
    if forces and not any(columns[name].any() for name in forces) and (not flags or np.any(flags)):
        reading.columns = {name: values for name, values in columns.items() if name not in forces}
        reading.ends_unloaded = False
        reading.notes.append("every force in the file is zero, so its forces are not used")


def _account(reading: Reading, selection: Selection) -> list[str]:
    """What the file holds, and which columns were taken for what."""
    time, x = reading.columns["t"], reading.columns["com_x"]
    stated = [unit for unit in dict.fromkeys(reading.units.values()) if unit not in ("s", "m", "rad", "n")]
    units = f"units {', '.join(stated)} as stated, and otherwise SI" if stated else "SI units"
    sign = "nose-up" if selection.layout == "planar" else "about y, so nose-down"
    ignored = f". Ignored: {selection.ignored}" * bool(selection.ignored)
    return [
        f"{reading.path.name}: a {selection.layout} plan of {len(time)} rows and {time[-1]:.4g} s, from x = "
        f"{x[0]:z.3f} to {x[-1]:z.3f} m; {units}" + f"; positive pitch is {sign}" * ("pitch" in selection.picks),
        f"read {selection.taken}{ignored}",
    ]
