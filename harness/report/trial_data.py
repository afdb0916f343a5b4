"""What the page's scripts know of each trial."""

import json
import re
from collections.abc import Mapping
from typing import Any

from harness.drawing import palette, scenery
from harness.report import commands, margins
from harness.report.causes import shortened
from harness.report.series import Series, Sweep, part_name
from harness.results.trial_summary import MISSING, TrialSummary

NUMBERS = ("solve_time_s", "com_rmse_m", "crossing_time_s", "cost_of_transport", "leg_strikes")
WORDS = {True: "yes", False: "no", None: None}


def trial_data(by_level: Sweep, played: Mapping[TrialSummary, Any], again: commands.Command) -> dict[str, Any]:
    """Each trial is a row of places in `values`, one for each of `fields`: most values are shared by many trials.

    `again` builds the report again.
    """
    left_for_mpc = set(commands.left_for_mpc([entry for series in by_level.series for entry in series.entries]))
    animation = {entry: i for i, entry in enumerate(played)}
    places: dict[str, int] = {}
    rows, trial = [], dict[str, Any]()
    for series in by_level.series:
        liftable = part_name(series.config, "robot") == "mini_cheetah" or any(entry.lift for entry in series.entries)
        parts = _parts_left_unsaid(series)
        for level, cell in series.cells.items():
            for entry in cell.entries:
                trial = {"series": series.label, "parts": parts, "level": level, "animation": animation.get(entry)}
                trial |= _facts(entry) | _answers(entry) | _to_do(entry, liftable, entry in left_for_mpc, again)
                rows.append([places.setdefault(json.dumps(value), len(places)) for value in trial.values()])
    return {
        "fields": list(trial),
        "values": [json.loads(value) for value in places],
        "trials": rows,
        "animations": list(played.values()),
        "colours": {name.lower(): value for name, value in vars(palette).items() if name.isupper()},
    }


def _parts_left_unsaid(series: Series) -> str:
    """A label names only what sets its series apart."""
    said = re.split(r", | \+ ", series.label)
    names = (part_name(series.config, group) for group in ("planner", "controller", "robot", "terrain"))
    return ", ".join(name for name in names if name != "none" and name not in said)


def _to_do(entry: TrialSummary, liftable: bool, is_left_for_mpc: bool, again: commands.Command) -> dict[str, Any]:
    """The commands of the next steps come first."""
    steps, others = commands.next_steps(entry, is_left_for_mpc), commands.for_trial(entry, liftable)
    if not steps:
        return {"next": None, "commands": others}
    actions = " ".join([*(step.action for step in steps), commands.THEN_REPORT])
    return {"next": actions, "commands": [*(step.command for step in steps), again, *others]}


def _facts(entry: TrialSummary) -> dict[str, Any]:
    return {
        "seed": str(entry.seed) if entry.seed >= 2**53 else entry.seed,
        "folder": commands.quoted(entry.folder),
        "outcome": entry.outcome,
        "cause": _event(entry.cause, entry.numbers, "cause"),
        "checks": ", ".join(entry.failed_checks),
        "margins": margins.of_trial(entry),
        **{name: float(f"{entry.numbers[name]:.4g}") if name in entry.numbers else None for name in NUMBERS},
    }


def _answers(entry: TrialSummary) -> dict[str, str | None]:
    """None stands for a question that does not apply."""
    blame, lift = entry.blame, entry.lift
    answers = {
        "planned": "gave up later" if entry.gave_up else WORDS[entry.planned],
        "feasible": WORDS[entry.feasible] or entry.verdict,
        "verdict": entry.verdict,
        "reason": _event(entry.verdict_reason, entry.numbers, "verdict"),
        "advice": entry.advice,
        "followed": WORDS[entry.followed] or ("not known" if entry.predates_followed else None),
        "departure": _event(entry.departure, entry.numbers, "departure"),
        "crossed": WORDS[entry.succeeded],
        "whose": blame.whose if blame else None,
        "why": blame.why if blame else None,
        "lift": lift.outcome if lift else None,
        "lifted": f"{_event(lift.cause, lift.numbers, 'cause')}, with {lift.asymmetry}" if lift else None,
    }
    return dict.fromkeys(answers) if entry.outcome == MISSING else answers


def _event(what: str | None, numbers: Mapping[str, float], name: str) -> str | None:
    """With its time and place."""
    when, where = numbers.get(f"{name}_time_s"), numbers.get(f"{name}_x_m")
    return what and scenery.event({"what": shortened(what), "when": when, "where": where})
