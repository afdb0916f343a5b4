"""`result.json`. This module is light, so reports and the command line can use it without MuJoCo."""

import json
import math
import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

from harness.core.errors import BadInput

FORMAT = 1
OUTCOMES = ("success", "fall", "stalled", "no_plan", "timeout", "error")
LIBRARIES = ("legged-harness", "mujoco", "numpy", "scipy", "casadi", "daqp", "numba", "pyscipopt", "hydra-core")
Record = TypeVar("Record")


@cache
def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@dataclass(frozen=True, kw_only=True)
class Result:
    """One trial in numbers. None means that a value does not apply. docs/results.md defines each field."""

    format: int = FORMAT
    planner: str
    controller: str
    robot: str
    terrain: str = "custom"
    level: int | None = None
    seed: int
    outcome: str
    cause: dict[str, Any]
    planned: bool | None = False
    followed: bool | None = None
    departure: dict[str, Any] | None = None
    goal_x: float | None = None

    solve_time_s: float | None = None
    solve_cpu_s: float | None = None
    stage_times_s: dict[str, float] = field(default_factory=dict)
    rollout_time_s: float | None = None
    plan_duration_s: float | None = None

    com_rmse_m: float | None = None
    com_peak_error_m: float | None = None
    pitch_rmse_rad: float | None = None
    pitch_peak_error_rad: float | None = None
    foothold_error_m: float | None = None
    foothold_peak_error_m: float | None = None
    leg_strikes: int | None = None
    slip_m: float | None = None
    torque_saturation: float | None = None
    distance_m: float | None = None
    crossing_time_s: float | None = None
    cost_of_transport: float | None = None

    audit: dict[str, dict[str, Any]] | None = None
    notes: list[str] = field(default_factory=list)
    replans: dict[str, Any] | None = None
    gave_up: dict[str, Any] | None = None
    planner_info: dict[str, Any] = field(default_factory=dict)
    controller_info: dict[str, Any] = field(default_factory=dict)
    perturbation: dict[str, float] = field(default_factory=dict)
    config: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=lambda: dict(library_versions()))

    @property
    def planned_throughout(self) -> bool | None:
        """What a planned rate counts: there was a plan from the start, and the planner did not give up later."""
        return self.planned and not self.gave_up

    def to_json(self) -> str:
        return json.dumps(plain(vars(self)), indent=1, allow_nan=False) + "\n"

    @classmethod
    def read(cls, file: Path) -> "Result":
        """Raises `BadInput` if the file is damaged, or from a later release."""
        return read_record(cls, file, FORMAT, "outcome", OUTCOMES)


def read_record(kind: type[Record], file: Path, version: int, key: str, values: tuple[str, ...]) -> Record:
    """The dataclass that a JSON file of this format `version` holds, whose `key` must be one of `values`."""
    try:
        stored = json.loads(file.read_bytes())
        if stored["format"] != version:
            raise ValueError(f"its format is {stored['format']}, and this release reads {version}")
        if stored[key] not in values:
            raise ValueError(f"its {key} is {stored[key]!r}")
        return kind(**{item.name: stored[item.name] for item in fields(kind) if item.name in stored})  # type: ignore[arg-type]
    except KeyError as error:
        raise BadInput(f"{file} cannot be read: it lacks {error}") from None
    except (OSError, ValueError, TypeError) as error:
        raise BadInput(f"{file} cannot be read: {error}") from None


def cause(what: str, when: float | None = None, where: float | None = None, **more: Any) -> dict[str, Any]:
    return {"what": what, "when": when, "where": where} | more


def plain(value: Any) -> Any:
    """`value` in strict JSON's types: NaN and infinity become null, and anything unknown its text."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
