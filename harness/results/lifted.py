"""`lift/lift.json`. This module is light, like `result`."""

import json
import math
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from harness.core.errors import BadInput
from harness.core.settings import Settings, setting
from harness.results.result import library_versions, plain, read_record

FORMAT = 1
OUTCOMES = ("success", "fall", "stalled", "error")
FOLDER = "lift"  # in a trial folder. It holds these four:
FILE, SCENE, ROLLOUT, TRAJECTORY = "lift.json", "scene.xml", "rollout.npz", "trajectory.csv"
NUMBERS = (
    *("offset_m", "push_impulse", "final_y_m", "peak_y_m", "final_yaw_rad", "peak_yaw_rad", "peak_roll_rad"),
    *("com_rmse_m", "leg_strikes", "torque_saturation", "crossing_time_s", "cost_of_transport"),
)


@dataclass(frozen=True)
class Asymmetry(Settings):
    """A perfectly symmetric run stays in the plane by itself, and proves nothing. Positive is to the robot's left."""

    offset_m: float = setting(0.01, low=-1, high=1)  # of the trunk's mass
    push_impulse: float = setting(1.0, low=-1e4, high=1e4)  # N s on the trunk

    def __str__(self) -> str:
        return f"a mass offset of {1000 * self.offset_m:g} mm and a sideways push of {self.push_impulse:g} N s"


@dataclass(frozen=True, kw_only=True)
class Lifted:
    """How a trial went on the 3-D robot. docs/lift.md defines each field."""

    format: int = FORMAT
    outcome: str
    cause: dict[str, Any]
    offset_m: float
    push_impulse: float
    push_time_s: float

    final_y_m: float | None = None
    peak_y_m: float | None = None
    final_yaw_rad: float | None = None
    peak_yaw_rad: float | None = None
    peak_roll_rad: float | None = None
    com_rmse_m: float | None = None
    leg_strikes: int | None = None
    torque_saturation: float | None = None
    peak_torques: dict[str, float] = field(default_factory=dict)
    distance_m: float | None = None
    crossing_time_s: float | None = None
    cost_of_transport: float | None = None

    rollout_time_s: float
    notes: list[str] = field(default_factory=list)
    controller_info: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=lambda: dict(library_versions()))

    @property
    def asymmetry(self) -> Asymmetry:
        return Asymmetry(self.offset_m, self.push_impulse)

    def to_json(self) -> str:
        values = {item.name: getattr(self, item.name) for item in fields(Lifted)}
        return json.dumps(plain(values), indent=1, allow_nan=False) + "\n"

    @staticmethod
    def of(trial_folder: Path) -> "Lifted | None":
        """None if the trial is not lifted. Raises `BadInput` if the file is damaged, or from a later release."""
        if not (trial_folder / FOLDER).is_dir():
            return None
        found = read_record(Lifted, file := trial_folder / FOLDER / FILE, FORMAT, "outcome", OUTCOMES)
        cause = found.cause if isinstance(found.cause, dict) else {}
        given = [*(getattr(found, name) for name in NUMBERS), cause.get("when"), cause.get("where")]
        numbers = [found.offset_m, found.push_impulse, *(value for value in given if value is not None)]
        if not isinstance(cause.get("what"), str) or not all(
            type(n) in (int, float) and math.isfinite(n) for n in numbers
        ):
            raise BadInput(f"{file} cannot be read: its cause or one of its numbers has the wrong form")
        return found
