"""A training run's settings and history, and the files in its folder."""

import json
import math
import zipfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any, Literal

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting
from harness.formats.policy_weights import Observations
from harness.results.columns import write_rows
from harness.rl.arguments import robot_from
from harness.rl.courses import Course, courses_from
from harness.rl.curriculum import DRILL_STEPS, Curriculum
from harness.rl.env import PlanarCheetah, PlanarCheetahV2

FORMAT = 2
CHECKPOINT, POLICY, PROGRESS, CURVE, LOGS = "checkpoint.zip", "policy.npz", "progress.csv", "curve.png", "tensorboard"
RUN_MEMBER = "run.json"  # inside the checkpoint, so that the two can never disagree

REWARD = {"success": 0.0}  # it comes at a time that the policy cannot see, and `standing` pays for the same thing


@dataclass(frozen=True)
class Recipe(Settings):
    """The flags of `python -m harness.rl.train`."""

    steps: int = setting(2_000_000, low=1)
    seed: int = setting(0, low=0, high=2**31)
    terrain: tuple[str, ...] = ("obstacles",)
    max_level: int | None = setting(None, low=0)
    robot: str = "mini_cheetah"
    perturb: str = "realistic"
    action: Literal["position", "torque"] = "position"
    observations: Observations = "v2"
    normalise: bool = True
    network: tuple[int, ...] = setting((128, 128), low=1, high=8192)
    learning_rate: float = setting(7e-4, above=0)
    epochs: int = setting(4, low=1, high=100)
    reward: dict[str, float] = field(default_factory=lambda: dict(REWARD))
    envs: int = setting(128, low=1, high=4096)
    threads: int | None = setting(None, low=1, high=1024)
    save_every: int = setting(250_000, low=1)

    def courses(self) -> list[Course]:
        """A terrain that is named twice counts once."""
        by_name = {course.name: course for course in courses_from(self.terrain, robot_from(self.robot))}
        return list(by_name.values())

    def first_curriculum(self) -> Curriculum:
        tops = []
        for course in self.courses():
            top = course.top_level if self.max_level is None else min(self.max_level, course.top_level)
            if math.isinf(top):
                raise BadInput(f"terrain {course.name} states no highest level, so give --max-level")
            tops.append(int(top))
        return Curriculum([0.0] * len(tops), tops, DRILL_STEPS)

    def vector_arguments(self) -> dict[str, Any]:
        single_type = {"v1": PlanarCheetah, "v2": PlanarCheetahV2}[self.observations]
        named = {name: getattr(self, name) for name in ("robot", "perturb", "action", "reward", "threads")}
        return named | {"single_type": single_type}


@dataclass
class Run:
    recipe: Recipe
    curriculum: Curriculum
    commands: list[str] = field(default_factory=list)  # the first, then each that resumed it
    history: list[dict[str, Any]] = field(default_factory=list)  # a row for each checkpoint
    statistics: dict[str, Any] = field(default_factory=dict)  # by which observations and rewards are normalised

    def __post_init__(self) -> None:
        self._names = [course.name for course in self.recipe.courses()]

    def levels(self) -> dict[str, float]:
        return {name: round(level, 2) for name, level in zip(self._names, self.curriculum.levels, strict=True)}

    @property
    def steps(self) -> int:
        return self.history[-1]["steps"] if self.history else 0

    def note(self, steps: int, episodes: list[tuple[float, bool]], cpu_s: float, wall_s: float) -> None:
        """Add a row, from each episode's return and whether it crossed, and the time taken, since the last row."""
        before = self.history[-1] if self.history else {"cpu_s": 0.0, "wall_s": 0.0}
        means: list[float | None] = [None, None]
        if episodes:
            means = [round(fmean(column), 4) for column in zip(*episodes, strict=True)]
        row = {"steps": steps, "level": round(fmean(self.curriculum.levels), 2), "episodes": len(episodes)}
        levels = {f"level_{name}": level for name, level in self.levels().items()}
        times = {"cpu_s": round(before["cpu_s"] + cpu_s, 1), "wall_s": round(before["wall_s"] + wall_s, 1)}
        self.history.append(row | {"mean_return": means[0], "success_rate": means[1]} | times | levels)

    def last_line(self) -> str:
        row = self.history[-1]
        scores = "no episode ended"
        if row["episodes"]:
            scores = f"crossed {row['success_rate']:4.0%}  return {row['mean_return']:5.2f}"
        done = f"{row['steps']:>10,} of {self.recipe.steps:,} steps"
        return f"{done}  level {row['level']:4.1f}  {scores}  {row['wall_s']:.0f} s ({row['cpu_s']:.0f} s of CPU)"

    def summary(self) -> dict[str, Any]:
        environment = f"PlanarCheetah-{self.recipe.observations}"
        return {"commands": self.commands, "environment": environment, "recipe": asdict(self.recipe)} | self.history[-1]

    def add_to(self, checkpoint: Path) -> None:
        with zipfile.ZipFile(checkpoint, "a") as archive:
            archive.writestr(RUN_MEMBER, json.dumps({"format": FORMAT, **asdict(self)}))

    @classmethod
    def read(cls, checkpoint: Path) -> "Run":
        if not checkpoint.is_file():
            raise BadInput(f"there is nothing to resume: {checkpoint} does not exist")
        try:
            with zipfile.ZipFile(checkpoint) as archive:
                if archive.testzip() is not None:
                    raise zipfile.BadZipFile
                stored = json.loads(archive.read(RUN_MEMBER))
        except (OSError, KeyError, ValueError, zipfile.BadZipFile):
            raise BadInput(f"{checkpoint} is damaged, or was not written by harness.rl.train") from None
        if stored["format"] == 1:
            stored = _from_format_1(stored)
        if stored["format"] != FORMAT:
            raise BadInput(f"{checkpoint} has format {stored['format']}, and this release reads formats 1 and {FORMAT}")
        recipe, curriculum = Recipe(**stored["recipe"]), Curriculum(**stored["curriculum"])
        return cls(recipe, curriculum, stored["commands"], stored["history"], stored["statistics"])

    def write_progress(self, folder: Path) -> None:
        write_rows(folder / PROGRESS, self.history)


def _from_format_1(stored: dict[str, Any]) -> dict[str, Any]:
    """It had one terrain, and fixed what are now settings."""
    terrain, curriculum = stored["recipe"]["terrain"], stored["curriculum"]
    fixed = {"observations": "v1", "normalise": False, "network": [128, 128], "learning_rate": 1e-3, "epochs": 4}
    return stored | {
        "format": FORMAT,
        "recipe": stored["recipe"] | fixed | {"terrain": [terrain], "reward": {"success": 0.0}},
        "curriculum": {"levels": [float(curriculum["level"])], "tops": [curriculum["max_level"]]},
        "history": [row | {f"level_{terrain}": row["level"]} for row in stored["history"]],
        "statistics": {},
    }
