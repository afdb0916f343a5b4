"""Whose failure a trial is. docs/report.md has the rule in words. This module is light, like `result`."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

from harness.results.feasibility import Feasibility
from harness.results.result import Result

NOBODY, PLANNER, CONTROLLER, PERTURBED, OPEN = "none", "planner", "controller", "controller or perturbation", "open"
PARTIES = (NOBODY, PLANNER, CONTROLLER, PERTURBED, OPEN)
DOUBTS = "doubts"  # as in `core.plan`, which is slow to import
CONFLICT = "the plan was refuted, yet followed with no perturbation"

# The judge's limits and `Perturb`'s defaults, which are slow to import. A test holds them equal.
GOAL_RADIUS, REST_SPEED = 0.15, 0.3  # m, m/s
NOMINAL = {
    "payload_kg": 0.0,
    "mass_scale": 1.0,
    "friction": 0.8,
    "motor_scale": 1.0,
    "latency_s": 0.0,
    "position_noise": 0.0,
    "velocity_noise": 0.0,
    "terrain_error_m": 0.0,
    "push_impulse": 0.0,
}


@dataclass(frozen=True)
class Blame:
    whose: str  # one of `PARTIES`
    why: str  # it holds no measurement, so that like failures can be counted together
    needs_verifying: bool = False  # `verify_command` may settle it


def blame(folder: Path, result: Result, feasibility: Feasibility | None) -> Blame:
    """For the trial in `folder`. One with a plan has failed unless that plan was followed and the robot crossed."""
    verdict, crossed = feasibility and feasibility.verdict, result.outcome == "success"
    tracker = PERTURBED if is_perturbed(result) else CONTROLLER
    if result.planner_info.get(DOUBTS) and not (result.followed and crossed):
        return Blame(OPEN, "the plan's file may have been misread")
    if result.outcome in ("no_plan", "timeout"):
        return Blame(PLANNER, "no plan" if result.outcome == "no_plan" else "no plan within the time limit")
    if verdict == "infeasible":
        if result.followed and tracker == CONTROLLER:
            return Blame(OPEN, CONFLICT)
        return Blame(PLANNER, "the plan is infeasible" + (", though the robot crossed" if crossed else ""))
    if result.gave_up and (result.departure is None or result.departure["when"] >= result.gave_up["when"]):
        return Blame(PLANNER, "followed until the planner gave up on the way")
    if result.outcome == "error":
        planning = result.planned is False and result.solve_time_s is not None
        return Blame(PLANNER, "the planner crashed") if planning else Blame(OPEN, "the trial crashed or diverged")
    if result.planned is None:
        return Blame(NOBODY, "crossed") if crossed else Blame(tracker, "not crossed, with no planner")
    if result.followed is None:
        return Blame(OPEN, f"{'' if crossed else 'not '}crossed, and it is not known whether the plan was followed")
    if result.followed and crossed:
        return Blame(NOBODY, "followed and crossed")
    if result.followed and (ending := _ending(folder, result, feasibility.tolerance_m if feasibility else 0.0)):
        return ending
    what = "crossed but not followed" if crossed else "not followed"
    if result.followed:
        what = "followed but not crossed"
    if verdict == "feasible":
        return Blame(tracker, f"{what}, and the plan is feasible")
    return Blame(OPEN, f"{what}, and the plan is {verdict or 'not verified'}", needs_verifying=verdict is None)


def is_perturbed(result: Result) -> bool:
    """The simulated world was not the nominal one."""
    return any(result.perturbation.get(name, value) != value for name, value in NOMINAL.items())


def _ending(folder: Path, result: Result, tolerance: float) -> Blame | None:
    """If following the plan to its end need not leave the robot at the goal, the controller is not to blame."""
    try:
        first, last = _first_and_last_rows(folder / "plan.csv")
        if (goal := result.goal_x) is None:
            raise ValueError("no goal")
        way = 1 if goal >= first["com_x"] else -1
        stands = "front_contact" in last  # a walker has only to pass the goal

        def miss(x: float) -> float:
            return abs(x - goal) - GOAL_RADIUS if stands else way * (goal - x)

        planned_miss, speed = miss(last["com_x"]), math.hypot(last["com_vx"], last["com_vz"])
        at_rest = not stands or (speed < REST_SPEED and last["front_contact"] and last["rear_contact"])
    except (OSError, ValueError, KeyError):
        return Blame(OPEN, "followed but not crossed, and the plan's end cannot be read")
    if planned_miss > 0:
        return Blame(PLANNER, "followed, but the plan ends away from the goal")
    if not at_rest:
        return Blame(OPEN, "followed but not crossed, and the plan does not end standing still")
    stopped_at = result.cause.get("where") if result.outcome == "stalled" else None
    if stopped_at is not None and 0 < miss(stopped_at) <= planned_miss + tolerance:
        return Blame(PLANNER, "followed, but the plan ends at the very edge of the goal")
    return None


def _first_and_last_rows(file: Path) -> tuple[dict[str, float], dict[str, float]]:
    header, first, *_, last = file.read_text("utf-8").splitlines()
    names = next(csv.reader([header]))
    start, end = (dict(zip(names, map(float, row.split(",")), strict=True)) for row in (first, last))
    return start, end
