"""One trial as a report or a playlist holds it: small enough to keep tens of thousands."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeGuard

from harness.core.errors import BadInput
from harness.results.blame import DOUBTS, Blame, blame
from harness.results.feasibility import Feasibility
from harness.results.lifted import NUMBERS as LIFT_NUMBERS
from harness.results.lifted import Lifted
from harness.results.margins import CONTACTS, Margins
from harness.results.result import Result
from harness.results.wording import without_flags

MISSING = "missing"  # stands for the outcome of a trial that a job expects, but that is absent or unreadable
NOT_VERIFIED = "not verified"  # stands for the verdict on a plan that has none
EXECUTED = ("success", "fall", "stalled")
LEVEL = "terrain.level"
SOURCE = "source_sha256"  # in a part of a config, the digest of the user's own code behind it
NUMBERS = (
    "solve_time_s",
    "solve_cpu_s",
    "rollout_time_s",
    "plan_duration_s",
    "com_rmse_m",
    "com_peak_error_m",
    "pitch_rmse_rad",
    "pitch_peak_error_rad",
    "foothold_error_m",
    "foothold_peak_error_m",
    "leg_strikes",
    "slip_m",
    "torque_saturation",
    "distance_m",
    "crossing_time_s",
    "cost_of_transport",
)

# Everything that decides a trial but its seed, as sorted pairs of a dotted key and a hashable value.
Config = tuple[tuple[str, Any], ...]


class LiftSummary(NamedTuple):
    """The trial's run on the 3-D robot."""

    outcome: str
    cause: str
    asymmetry: str
    numbers: Mapping[str, float]


@dataclass(frozen=True, slots=True, eq=False)
class TrialSummary:
    folder: Path
    config: Config
    seed: int
    outcome: str = MISSING
    cause: str = "not run yet"
    course: str = ""  # a digest of the terrain, robot and goal, if the config does not name them
    planned: bool | None = False  # and the planner did not give up later
    stage: str | None = None  # in which the planner gave up
    violation: str | None = None  # the audit check that failed before a fall or stall
    audit: Mapping[str, bool] = field(default_factory=dict)  # whether each check passed
    numbers: Mapping[str, float] = field(default_factory=dict)
    stage_times: Mapping[str, float] = field(default_factory=dict)
    perturbation: Mapping[str, float] = field(default_factory=dict)
    versions: str = ""
    followed: bool | None = None
    predates_followed: bool = False  # its result.json is from before `followed` was recorded
    departure_rule: str | None = None
    departure: str | None = None
    verdict: str | None = None  # None if there is no plan
    verdict_reason: str | None = None
    blame: Blame | None = None  # None if the trial is missing
    lift: LiftSummary | None = None
    gave_up: bool = False  # after its first plan
    effort: float | None = None  # of the search behind its verdict
    advice: str | None = None  # what easing the conditions showed, if it is undecided
    doubted: bool = False  # its plan's file may have been misread

    @property
    def has_plan(self) -> bool:
        return bool(self.planned) or self.gave_up

    @property
    def feasible(self) -> bool | None:
        return {"feasible": True, "infeasible": False}.get(self.verdict or "")

    @property
    def succeeded(self) -> bool:
        return self.outcome == "success"

    @property
    def failed(self) -> bool:
        """It is known not to have crossed, or to have had a plan that was infeasible or not followed."""
        return not self.succeeded or self.followed is False or self.feasible is False

    @property
    def executed(self) -> bool:
        """The simulation ran to a verdict."""
        return self.outcome in EXECUTED

    @property
    def simulated(self) -> bool:
        """The simulation began, so the trial can be lifted."""
        return "rollout_time_s" in self.numbers

    @property
    def moves(self) -> bool:
        """It has a plan or a rollout to play."""
        return self.simulated or "plan_duration_s" in self.numbers

    @property
    def failed_checks(self) -> list[str]:
        return [name for name, passed in self.audit.items() if not passed]


def read_summary(folder: Path, problems: list[str], result: Result | None = None) -> TrialSummary:
    """Raises `BadInput` if the folder's result.json is damaged. A damaged addition only goes into `problems`.

    A `result` is the stored one, with `followed` worked out.
    """
    predates_followed, result = result is not None, result or Result.read(folder / "result.json")
    feasibility = _feasibility(folder, problems) if result.planned else None
    try:
        if type(result.seed) is not int or not isinstance(result.planned, bool | None):
            raise ValueError("its seed must be a whole number, and `planned` true, false or null")
        if not isinstance(result.followed, bool | None):
            raise ValueError("its `followed` must be true, false or null")
        cause, departure = result.cause, result.departure or {}
        reason = feasibility.reason if feasibility else {}
        no_verdict = NOT_VERIFIED if result.planned else None
        numbers = {name: getattr(result, name) for name in NUMBERS}
        for name, told in (("cause", cause), ("departure", departure), ("verdict", reason)):
            numbers |= {f"{name}_time_s": told.get("when"), f"{name}_x_m": told.get("where")}
        if is_number(rehearsal := result.planner_info.get("rehearsal_pass_rate")) and 0 <= rehearsal <= 1:
            numbers["rehearsal_pass_rate"] = rehearsal
        numbers |= _margins(folder, problems)
        return TrialSummary(
            folder,
            config_of(_named_config(result)),
            result.seed,
            result.outcome,
            str(cause["what"]),
            "" if "terrain" in result.config else _course(folder, result),
            result.planned_throughout,
            str(stage) if (stage := (result.gave_up or cause).get("stage")) else None,
            str(cause["violation"]["check"]) if cause.get("violation") else None,
            {name: bool(check["ok"]) for name, check in (result.audit or {}).items()},
            _numbers(numbers),
            _numbers(result.stage_times_s),
            _numbers(result.perturbation),
            ", ".join(f"{name} {version}" for name, version in result.versions.items()),
            followed=result.followed,
            predates_followed=predates_followed or lacks_followed(result),
            departure_rule=str(departure["rule"]) if departure else None,
            departure=str(departure["what"]) if departure else None,
            verdict=feasibility.verdict if feasibility else no_verdict,
            verdict_reason=reason.get("what"),
            blame=blame(folder, result, feasibility),
            lift=_lift(folder, problems),
            gave_up=bool(result.gave_up),
            effort=feasibility.effort if feasibility and is_number(feasibility.effort) else None,
            advice=without_flags(str(feasibility.advice)) if feasibility and feasibility.advice else None,
            doubted=bool(result.planner_info.get(DOUBTS)),
        )
    except KeyError as error:
        raise BadInput(f"{folder / 'result.json'} cannot be read: it lacks {error}") from None
    except (AttributeError, TypeError, ValueError, OverflowError) as error:
        raise BadInput(f"{folder / 'result.json'} cannot be read: {error}") from None


def lacks_followed(result: Result) -> bool:
    return result.followed is None and result.planned is True and result.outcome in EXECUTED


def config_of(nested: Mapping[str, Any]) -> Config:
    return _flat_config(json.dumps({key: value for key, value in nested.items() if key != "seed"}))


def is_suite(config: Config) -> bool:
    return ("terrain._target_", "harness.terrains.suite.SuiteCourse") in config


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


@lru_cache(256)
def _flat_config(text: str) -> Config:
    def hashable(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(hashable, value))
        return json.dumps(value, sort_keys=True) if isinstance(value, dict) else value

    def pairs(prefix: str, nested: dict[str, Any]) -> dict[str, Any]:
        flat: dict[str, Any] = {}
        for key, value in nested.items():
            flat |= pairs(f"{prefix}{key}.", value) if isinstance(value, dict) else {prefix + key: hashable(value)}
        return flat

    return tuple(sorted(pairs("", json.loads(text, parse_constant=str)).items()))


def _feasibility(folder: Path, problems: list[str]) -> Feasibility | None:
    try:
        if (found := Feasibility.of(folder)) is None:
            return None
        reason = found.reason if isinstance(found.reason, dict) else {}
        places = [reason[key] for key in ("when", "where") if reason.get(key) is not None]
        if not isinstance(reason.get("what"), str) or not all(map(is_number, [found.tolerance_m, *places])):
            raise BadInput("the reason or the tolerance in its feasibility.json has the wrong form")
    except BadInput as error:
        problems.append(f"{folder} counts as not verified: {error}")
        return None
    return found


def _lift(folder: Path, problems: list[str]) -> LiftSummary | None:
    try:
        if (found := Lifted.of(folder)) is None:
            return None
        numbers = {"cause_time_s": found.cause.get("when"), "cause_x_m": found.cause.get("where")}
        numbers |= {name: getattr(found, name) for name in LIFT_NUMBERS}
        return LiftSummary(found.outcome, found.cause["what"], str(found.asymmetry), _numbers(numbers))
    except BadInput as error:
        problems.append(f"{folder} counts as not lifted: {error}")
        return None


def _margins(folder: Path, problems: list[str]) -> dict[str, float]:
    """What it survives, and 1 or 0 for whether it does with each other model of contact."""
    try:
        if (found := Margins.of(folder)) is None:
            return {}
    except BadInput as error:
        problems.append(f"{folder} counts as having no margins: {error}")
        return {}
    values = found.survived | {name: int(getattr(found, name) == "success") for name in CONTACTS}
    values |= {f"following_{name}": value for name, value in found.followed_up_to.items()}
    return {f"margin_{name}": value for name, value in values.items()}


def _named_config(result: Result) -> dict[str, Any]:
    """A trial run from Python has no names in its config, so they are taken from the result."""
    config = dict(result.config)
    for group in ("planner", "controller", "robot", "terrain"):
        config[group] = {"name": getattr(result, group)} | (config.get(group) or {})
    if result.level is not None:
        config["terrain"] = {"level": result.level} | config["terrain"]
    return config


def _course(folder: Path, result: Result) -> str:
    digest = hashlib.sha256(repr(result.goal_x).encode())
    known = "planned_terrain.csv" if (folder / "planned_terrain.csv").exists() else "terrain.csv"
    for name in (known, "robot.xml"):
        try:
            digest.update((folder / name).read_bytes())
        except OSError:
            return str(folder.resolve())
    return digest.hexdigest()


def _numbers(values: Mapping[str, Any]) -> dict[str, float]:
    for name, value in values.items():
        if value is not None and not is_number(value):
            raise ValueError(f"its {name} is {value!r}, not a number")
    return {name: value for name, value in values.items() if value is not None}
