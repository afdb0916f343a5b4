"""`verify/feasibility.json`. This module is light, like `result`."""

import json
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from harness.results.result import library_versions, plain, read_record

FORMAT = 1
RULE = 3  # of "followed". docs/feasibility.md says what the earlier ones lacked
VERDICTS = ("feasible", "infeasible", "undecided")
EFFORT = 400.0  # a search's work by default, over that of simulating the plan once
FOLDER = "verify"  # in a trial folder. It holds any margins, and these three:
FILE, SCENE, WITNESS = "feasibility.json", "scene.xml", "witness.npz"


@dataclass(frozen=True, kw_only=True)
class Feasibility:
    """Whether any torques make the nominal robot follow a plan. docs/feasibility.md defines each field."""

    format: int = FORMAT
    verdict: str
    reason: dict[str, Any]  # `what`, `when` and `where`. A refutation adds `argument`, `by` and `unit`
    route: str  # what gave the answer: "rollout", "refutation" or "search"
    tolerance_m: float
    rule: int = 1  # which a file that does not say was judged by
    effort: float = EFFORT
    # Of the best motion found: `followed_until_s`, `com_peak_error_m`, `pitch_peak_error_rad`,
    # `foothold_peak_error_m`, `collision_time_s`, and its first `departure` or None.
    nearest: dict[str, Any]
    faults: list[dict[str, Any]] = field(default_factory=list)  # every stretch that is refuted
    as_written: dict[str, Any] | None = None  # an estimate of the torque, speed and friction that the plan asks for
    needs: dict[str, Any] | None = None  # the least `motor_scale` and `friction` at which a witness was found
    advice: str | None = None  # what easing them showed, for a plan with no witness
    # Only for a trajectory that is verified by itself:
    ends_in_fall: str | None = None
    stretches: list[dict[str, Any]] = field(default_factory=list)  # `start`, `end`, and whether each has a `witness`
    repair: dict[str, Any] | None = None  # how near and how rough the motion is, if it is sound, and its `file`
    joint_pd: dict[str, Any] | None = None
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    settings: dict[str, Any] | None = None
    verify_time_s: float
    versions: dict[str, str] = field(default_factory=lambda: dict(library_versions()))

    def to_json(self) -> str:
        return (
            json.dumps(
                plain({item.name: getattr(self, item.name) for item in fields(Feasibility)}), indent=1, allow_nan=False
            )
            + "\n"
        )

    @property
    def more_effort(self) -> float:
        """Enough more to be worth a try, for a plan that is undecided."""
        return 5 * self.effort

    def had_less_than(self, effort: float, needs: bool) -> bool:
        """Whether verifying it again in this way could say more, or would be by a later rule."""
        could_search_more = self.effort < effort and (self.verdict == "undecided" or not self.effort)
        lacks_needs = needs and effort > 0 and not (self.needs or {}).get("narrowed")
        return self.rule < RULE or could_search_more or lacks_needs

    @staticmethod
    def of(trial_folder: Path) -> "Feasibility | None":
        """None if the trial is not verified. Raises `BadInput` if the file is damaged, or from a later release."""
        if not is_verified(trial_folder):
            return None
        return Feasibility.read(trial_folder / FOLDER / FILE)

    @staticmethod
    def read(file: Path) -> "Feasibility":
        return read_record(Feasibility, file, FORMAT, "verdict", VERDICTS)


def is_verified(trial_folder: Path) -> bool:
    return any((trial_folder / FOLDER / name).exists() for name in (FILE, SCENE, WITNESS))
