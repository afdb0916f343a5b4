"""A finished trial, and its folder."""

import zipfile
import zlib
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Self

import mujoco
import numpy as np

from harness.core.errors import BadInput
from harness.core.plan import Plan
from harness.core.robot import Robot, State
from harness.core.task import Task
from harness.core.terrain import Terrain
from harness.formats.plan_columns import plan_columns, plan_from_columns
from harness.mechanics.arrays import frozen
from harness.results.columns import read_own_csv, write_csv
from harness.results.result import Result
from harness.results.rollout_columns import rollout_columns
from harness.robots.loading import SPATIAL_FILE, load_stored_robot, shipped_spatial
from harness.robots.quadruped import spatial_of
from harness.sim.rollout import Rollout


@dataclass(frozen=True, eq=False)
class Record:
    """Everything about one trial. There is no `plan` or `rollout` if it did not get that far."""

    result: Result
    robot: Robot  # as the planner and controller knew it
    terrain: Terrain  # as simulated
    planned_terrain: Terrain  # as the planner and controller knew it
    scene: str
    plan: Plan | None = None
    rollout: Rollout | None = None

    def _write(self, folder: Path) -> None:
        """The files of a trial folder, but for its figure."""
        (folder / "result.json").write_text(self.result.to_json(), encoding="utf-8")
        (folder / "scene.xml").write_text(self.scene, encoding="utf-8")
        (folder / "robot.xml").write_text(self.robot.xml, encoding="utf-8")
        if (spatial := spatial_of(self.robot)) and (spatial != shipped_spatial() or self.robot.name != "mini_cheetah"):
            (folder / SPATIAL_FILE).write_text(spatial.xml, encoding="utf-8")
        write_csv(folder / "terrain.csv", {"x": self.terrain.x, "z": self.terrain.z})
        if (planned := self.planned_terrain) is not self.terrain:
            write_csv(folder / "planned_terrain.csv", {"x": planned.x, "z": planned.z})
        if self.plan is not None:
            write_csv(folder / "plan.csv", plan_columns(self.plan, self.robot))
        if self.rollout is not None:
            np.savez(folder / "rollout.npz", **vars(self.rollout))

    def export_rollout(self, file: str | PathLike[str]) -> None:
        """Write the rollout as CSV with named columns."""
        if self.rollout is None:
            raise BadInput(f"this trial ended in {self.result.outcome}, and has no rollout to export")
        write_csv(Path(file), rollout_columns(self.rollout, self.robot))

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """Raises `BadInput` if the folder is not a whole trial."""
        folder = Path(folder)
        result = Result.read(folder / "result.json")
        try:
            robot = load_stored_robot(folder / "robot.xml")
            terrain = planned = Terrain(**read_own_csv(folder / "terrain.csv"))
            if (folder / "planned_terrain.csv").exists():
                planned = Terrain(**read_own_csv(folder / "planned_terrain.csv"))
            plan = rollout = None
            if result.plan_duration_s is not None:
                plan = plan_from_columns(read_own_csv(folder / "plan.csv"), robot.feet, robot.joints)
            if result.rollout_time_s is not None:
                with np.load(folder / "rollout.npz") as arrays:
                    rollout = Rollout(**{item.name: arrays[item.name] for item in fields(Rollout)})
            return cls(result, robot, terrain, planned, (folder / "scene.xml").read_text("utf-8"), plan, rollout)
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise BadInput(f"trial folder {folder} is damaged: {error}") from None


def stored_task(trial: Record) -> Task:
    """As the planner and controller were given it. The trial must have a plan or a rollout."""
    start = mujoco.MjModel.from_xml_string(trial.scene).key(0)
    if trial.plan is not None:
        contact, end = [trial.plan.feet[foot].contact[0] for foot in trial.robot.feet], float(trial.plan.com[-1, 0])
    else:
        contact, end = [True] * len(trial.robot.feet), trial.robot.default_goal(trial.planned_terrain)
    state = State(0.0, frozen(start.qpos), frozen(start.qvel), frozen(contact, bool))
    return Task(trial.robot, trial.planned_terrain, state, end if trial.result.goal_x is None else trial.result.goal_x)
