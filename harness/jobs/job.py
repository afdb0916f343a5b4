"""One config and its seeds, as plain values that pass between processes."""

from dataclasses import dataclass
from typing import Any

from harness.results.lifted import Asymmetry

GROUPS = ("planner", "controller", "robot", "terrain", "perturb")


@dataclass(frozen=True)
class Job:
    names: dict[str, str]  # the option chosen in each of GROUPS
    parts: dict[str, dict[str, Any]]  # their settings, and the task's
    seed: int
    trials: int
    time_limit_s: float
    rollout_limit_s: float
    strict: bool
    figure: bool
    view: bool
    isolate: bool
    study: dict[str, Any] | None
    verify: bool = False
    lift: Asymmetry | None = None  # None unless its trials are to be lifted
    margins: bool = False

    @property
    def seeds(self) -> range:
        return range(self.seed, self.seed + (self.trials if self.study is None else 0))
