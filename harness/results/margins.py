"""`verify/margins.json`. This module is light, like `result`."""

import json
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from harness.core.errors import BadInput
from harness.results.atomic import write_whole
from harness.results.feasibility import FOLDER
from harness.results.result import Result, library_versions, plain, read_record

FORMAT = 1
FILE = "margins.json"
# Each margin, and the setting of `perturb` that repeats it.
SETTINGS = {
    "friction": "friction",
    "payload_kg": "payload_kg",
    "motor_scale": "motor_scale",
    "latency_s": "latency_s",
    "push_forward": "push_impulse",
    "push_backward": "push_impulse",
}
CONTACTS = ("softer_contacts", "pyramidal_cones")
OUTCOMES = ("success", "fall", "stalled", "error")


@dataclass(frozen=True, kw_only=True)
class Margins:
    """How much a success has to spare. Each margin has the value that it `survives`, and the next, which `fails`."""

    format: int = FORMAT
    friction: dict[str, Any]
    payload_kg: dict[str, Any]
    motor_scale: dict[str, Any]
    latency_s: dict[str, Any]
    push_forward: dict[str, Any]
    push_backward: dict[str, Any]
    followed: bool | None = None  # whether the trial follows its plan; None with no plan, or if that was not recorded
    following: dict[str, dict[str, Any]] | None = None  # if it does, the same margins for following and not crossing
    push_time_s: float
    softer_contacts: str  # the outcome with them
    pyramidal_cones: str
    rollouts: int
    versions: dict[str, str] = field(default_factory=lambda: dict(library_versions()))

    @property
    def survived(self) -> dict[str, float]:
        return {name: getattr(self, name)["survives"] for name in SETTINGS}

    @property
    def followed_up_to(self) -> dict[str, float]:
        """Empty if there are no margins for following."""
        return {name: self.following[name]["survives"] for name in SETTINGS} if self.following else {}

    def save(self, trial_folder: str | PathLike[str]) -> None:
        """Add `verify/margins.json` to a trial's folder, whole or not at all."""
        file = margins_file(Path(trial_folder))
        try:
            file.parent.mkdir(exist_ok=True)
            write_whole(file, json.dumps(plain(asdict(self)), indent=1, allow_nan=False) + "\n")
        except OSError as error:
            raise BadInput(f"cannot write {file}: {error.strerror}") from None

    @staticmethod
    def of(trial_folder: Path) -> "Margins | None":
        """None if the trial has none. Raises `BadInput` if the file is damaged, or from a later release."""
        if not (file := margins_file(trial_folder)).exists():
            return None
        found = read_record(Margins, file, FORMAT, "softer_contacts", OUTCOMES)
        margins = [(name, getattr(found, name)) for name in SETTINGS]
        if found.following is not None:
            given = found.following if isinstance(found.following, dict) else {}
            margins += [(f"following.{name}", given.get(name)) for name in SETTINGS]
        for name, margin in margins:
            if not isinstance(margin, dict) or type(margin.get("survives")) not in (int, float):
                raise BadInput(f"{file} cannot be read: its {name} has no number that it survives")
        return found


def margins_file(trial_folder: Path) -> Path:
    return trial_folder / FOLDER / FILE


def why_no_margins(result: Result) -> str | None:
    if result.outcome != "success":
        return "only a success has any"
    if result.replans is not None:
        return "a planner that replans has no one plan to keep"
    return None
