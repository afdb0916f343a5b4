"""One config and its seeds, as plain values that pass between processes."""

from dataclasses import dataclass
from typing import Any

from harness.core.settings import Settings, setting
from harness.results.lifted import Asymmetry

GROUPS = ("planner", "controller", "robot", "terrain", "perturb")


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    """Top-level keys. Their defaults are in conf/config.yaml."""

    seed: int = setting(low=0, high=2**62)
    trials: int = setting(low=1, high=1_000_000)
    time_limit_s: float = setting(above=0)
    rollout_limit_s: float = setting(above=0)
    strict: bool
    figure: bool
    view: bool
    isolate: bool
    study: dict[str, Any] | None
    verify: bool = False
    margins: bool = False


@dataclass(frozen=True, kw_only=True)
class Job(Options):
    names: dict[str, str]  # the option chosen in each of GROUPS
    parts: dict[str, dict[str, Any]]  # their settings, and the task's
    lift: Asymmetry | None = None  # None unless its trials are to be lifted

    @property
    def seeds(self) -> range:
        return range(self.seed, self.seed + (self.trials if self.study is None else 0))
