"""A training run's settings and history, and the files in its folder."""

import json
import zipfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting
from harness.results.columns import write_rows
from harness.rl.curriculum import Curriculum

FORMAT = 1
ENVIRONMENT = "PlanarCheetah-v1"
CHECKPOINT, POLICY, PROGRESS, CURVE = "checkpoint.zip", "policy.npz", "progress.csv", "curve.png"
RUN_MEMBER = "run.json"  # inside the checkpoint, so that the two can never disagree


@dataclass(frozen=True)
class Recipe(Settings):
    """The flags of `python -m harness.rl.train`."""

    steps: int = setting(3_000_000, low=1)
    seed: int = setting(0, low=0, high=2**31)
    terrain: str = "obstacles"
    max_level: int = setting(5, low=0, high=8)
    perturb: str = "realistic"
    action: Literal["position", "torque"] = "position"
    envs: int = setting(32, low=1, high=4096)
    save_every: int = setting(100_000, low=1)


@dataclass
class Run:
    recipe: Recipe
    curriculum: Curriculum
    commands: list[str] = field(default_factory=list)  # the first, then each that resumed it
    history: list[dict[str, Any]] = field(default_factory=list)  # a row for each checkpoint
    environment: str = ENVIRONMENT  # of the last checkpoint

    @property
    def steps(self) -> int:
        return self.history[-1]["steps"] if self.history else 0

    def note(self, steps: int, episodes: list[tuple[float, bool]], cpu_s: float, wall_s: float) -> None:
        """Add a row, from each episode's return and success, and the time taken, since the last row."""
        before = self.history[-1] if self.history else {"cpu_s": 0.0, "wall_s": 0.0}
        means = [round(sum(column) / len(episodes), 4) for column in zip(*episodes, strict=True)] or [None, None]
        row = {"steps": steps, "level": self.curriculum.level, "episodes": len(episodes)}
        times = {"cpu_s": round(before["cpu_s"] + cpu_s, 1), "wall_s": round(before["wall_s"] + wall_s, 1)}
        self.history.append(row | {"mean_return": means[0], "success_rate": means[1]} | times)

    def last_line(self) -> str:
        row = self.history[-1]
        scores = "no episode ended"
        if row["episodes"]:
            scores = f"success {row['success_rate']:4.0%}  return {row['mean_return']:5.2f}"
        done = f"{row['steps']:>10,} of {self.recipe.steps:,} steps"
        return f"{done}  level {row['level']}  {scores}  {row['wall_s']:.0f} s ({row['cpu_s']:.0f} s of CPU)"

    def summary(self) -> dict[str, Any]:
        made = {"commands": self.commands, "environment": self.environment, "recipe": asdict(self.recipe)}
        return made | self.history[-1]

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
        if stored["format"] != FORMAT:
            raise BadInput(f"{checkpoint} has format {stored['format']}, and this release reads format {FORMAT}")
        recipe, curriculum = Recipe(**stored["recipe"]), Curriculum(**stored["curriculum"])
        environment = stored.get("environment", "PlanarCheetah-v0")
        return cls(recipe, curriculum, stored["commands"], stored["history"], environment)

    def write_progress(self, folder: Path) -> None:
        write_rows(folder / PROGRESS, self.history)
