"""`trials.csv`: one row for each trial, missing ones included."""

from collections.abc import Iterable
from typing import Any

from harness.report.series import FILE, GROUPS, Sweep, part_name, text_of
from harness.results.columns import csv_text
from harness.results.lifted import NUMBERS as LIFT_NUMBERS
from harness.results.trial_summary import MISSING, NUMBERS, LiftSummary

LEADING = ("series", *GROUPS, "level", "seed", "outcome", "planned", "cause", "cause_time_s", "cause_x_m")
ANSWERS = (
    *("feasible", "followed", "crossed", "whose_failure", "why"),
    *("verdict", "verdict_reason", "verdict_time_s", "verdict_x_m"),
    *("departure_rule", "departure", "departure_time_s", "departure_x_m", "followed_worked_out"),
    "gave_up",
)
LIFT = ("outcome", "crossed", "cause", "cause_time_s", "cause_x_m", *LIFT_NUMBERS)
HEADER_START = ",".join(f'"{name}"' for name in LEADING).encode()


def spreadsheet(sweep: Sweep) -> bytes:
    """For the sweep by level. It has a byte-order mark only if it is not ASCII, since Excel then needs one."""
    entries = [entry for series in sweep.series for entry in series.entries]
    configs = [dict(series.config) for series in sweep.series]
    swept = [key for key in _union(configs) if len({config[key] for config in configs if key in config}) > 1]
    swept = [key for key in swept if not key.endswith((".name", "._target_"))]
    files = (f"{group}.path" for group in GROUPS if any(config.get(f"{group}.name") == FILE for config in configs))
    swept = _union([swept, files])
    columns = [*LEADING, "no_plan_stage", "violation", "audit_ok", "failed_checks", *NUMBERS, "rehearsal_pass_rate"]
    columns += [f"stage_{name}_s" for name in _union(entry.stage_times for entry in entries)]
    columns += [f"drawn_{name}" for name in _union(entry.perturbation for entry in entries)] + swept
    columns += ["folder", *ANSWERS]
    if any(entry.lift for entry in entries):
        columns += [f"lift_{name}" for name in LIFT]
    columns += [name for name in _union(entry.numbers for entry in entries) if name.startswith("margin_")]

    rows = []
    for series, config in zip(sweep.series, configs, strict=True):
        shared: dict[str, Any] = {
            group: part_name(series.config, group) for group in GROUPS if f"{group}.name" in config
        }
        shared |= {key: config.get(key) for key in swept}
        for level, cell in series.cells.items():
            has_planner = cell.has_planner
            for entry in cell.entries:
                row = {
                    **shared,
                    **entry.numbers,
                    **{f"stage_{name}_s": seconds for name, seconds in entry.stage_times.items()},
                    **{f"drawn_{name}": value for name, value in entry.perturbation.items()},
                    "series": series.label,
                    "level": level,
                    "seed": entry.seed,
                    "outcome": entry.outcome,
                    "planned": entry.planned if has_planner else None,
                    "gave_up": entry.gave_up if entry.has_plan else None,
                    "cause": entry.cause,
                    "no_plan_stage": entry.stage,
                    "violation": entry.violation,
                    "audit_ok": not entry.failed_checks if entry.audit else None,
                    "failed_checks": " ".join(entry.failed_checks),
                    "folder": str(entry.folder.absolute()),
                    "feasible": entry.feasible,
                    "followed": entry.followed,
                    "crossed": None if entry.outcome == MISSING else entry.succeeded,
                    "whose_failure": entry.blame and entry.blame.whose,
                    "why": entry.blame and entry.blame.why,
                    "verdict": entry.verdict,
                    "verdict_reason": entry.verdict_reason,
                    "departure_rule": entry.departure_rule,
                    "departure": entry.departure,
                    "followed_worked_out": None if entry.followed is None else entry.predates_followed,
                    **(_lift_columns(entry.lift) if entry.lift else {}),
                }
                rows.append([_cell(row.get(name)) for name in columns])
    content = csv_text(columns, rows)
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def _lift_columns(lift: LiftSummary) -> dict[str, Any]:
    values = {"outcome": lift.outcome, "crossed": lift.outcome == "success", "cause": lift.cause, **lift.numbers}
    return {f"lift_{name}": value for name, value in values.items()}


def _union(groups: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for group in groups for name in group))


def _cell(value: Any) -> Any:
    """Flags are 0 and 1, and text keeps to one line."""
    if isinstance(value, bool):
        return int(value)
    return value if isinstance(value, int | float | None) else " ".join(text_of(value).splitlines())
