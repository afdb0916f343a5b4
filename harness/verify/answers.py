"""What the terminal says of verified trajectories: a few plain lines for one, and a table for many."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from textwrap import shorten
from typing import Any

from harness._shell import shell_command, short_path
from harness.results.feasibility import FILE, Feasibility
from harness.results.trajectory_folder import MOTION
from harness.results.wording import describe_cause, describe_fault, describe_needs

MOST_FAULTS, MOST_LINES = 3, 10
REASON_WIDTH, NOTE_WIDTH = 110, 200  # in the table, and in one plan's answer
ROUTINE = re.compile(r"read (?!.*Ignored)|the robot starts at|.*: a .* plan of \d+ rows|.*: [\d.]+ kg; legs")


def print_answer(answer: Feasibility, folder: Path, is_fresh: bool) -> None:
    """The notes get whatever lines are left, the routine ones last."""
    settings, folder = answer.settings or {}, short_path(folder)
    space = "in 3-D" if settings["dimensions"] == 3 else "in the plane"
    ground = f"on {Path(settings['terrain']).name}" if settings["terrain"] else "on level ground"
    changed = f", motors at {100 * settings['motor_scale']:g}%" * (settings["motor_scale"] != 1)
    print(
        f"{Path(settings['trajectory']).name}: {settings['duration_s']:.2f} s of {settings['robot_name']} {space}, "
        f"{ground} with friction {settings['friction']:g}{changed}" + " (from an earlier run)" * (not is_fresh)
    )
    lines = [
        *(("check", doubt) for doubt in answer.doubts[:2]),
        *_findings(answer),
        ("motion", _motion(answer, folder)),
    ]
    notes = sorted(answer.notes, key=_is_routine)[: max(MOST_LINES - 2 - len(lines), 1)]
    left = f"{FILE} has all {len(answer.notes)} notes on what was read. "
    watch = shell_command("legged-harness view", folder)
    for label, text in [
        *lines,
        *(("note", shorten(note, NOTE_WIDTH, placeholder=" ...")) for note in notes),
        ("files", f"{folder}. {left}To watch: {watch}"),
    ]:
        print(f"{label:<11}{text}")


def print_table(rows: Sequence[Mapping[str, Any]], answers: Mapping[Path, Feasibility]) -> None:
    width = max(len(row["file"]) for row in rows)
    print(f"{'file':<{width}}  {'verdict':<10}  reason")
    for row in rows:
        answer, reason = answers.get(Path(row["file"])), " ".join(row["reason"].split())
        if answer is not None and answer.verdict == "feasible":
            reason = f"within {1000 * answer.nearest['com_peak_error_m']:.0f} mm; "
            reason += f"{'holds' if (answer.joint_pd or {})['followed'] else 'is not followed'} under joint PD"
            reason += f"; {describe_needs(answer)}" * bool(describe_needs(answer))
        elif answer is not None and answer.verdict == "undecided" and (answer.advice or "").startswith("it can"):
            reason = str(answer.advice)
        reason = reason.removeprefix(f"{row['file']}: ")
        cut = reason if len(reason) <= REASON_WIDTH else reason[: REASON_WIDTH - 3] + "..."
        print(f"{row['file']:<{width}}  {row['verdict']:<10}  {cut}")


def _findings(answer: Feasibility) -> Iterator[tuple[str, str]]:
    if answer.doubts and answer.verdict == "undecided":
        yield answer.verdict, "as read, it cannot be followed, but that may be our misreading. Settle the above first"
        return
    yield answer.verdict, describe_fault(answer.faults[0]) if answer.faults else describe_cause(answer.reason)
    for n, fault in enumerate(answer.faults[1:MOST_FAULTS], 2):
        left = f" ({len(answer.faults) - n} more faults are in {FILE})" * (n == MOST_FAULTS < len(answer.faults))
        yield "also", describe_fault(fault) + left
    if needs := describe_needs(answer):
        more = f". To search for longer, add --effort {answer.more_effort:g}" * (answer.verdict == "undecided")
        yield "needs", needs + more
    if answer.as_written:
        yield "estimate", answer.as_written["summary"]


def _motion(answer: Feasibility, folder: Path) -> str:
    near, pd, file = answer.nearest, answer.joint_pd or {}, folder / MOTION
    kp, kd = (_span(list(pd[name].values())) for name in ("kp", "kd"))
    under = f"joint PD alone (kp {kp}, kd {kd}, {1000 * pd['delay_s']:g} ms late, at {pd['strength']:.0%} torque)"
    if pd["followed"]:
        held = f"holds under {under}"
    else:
        lost = "" if pd["departure"] is None else f", from {pd['departure']['when']:.2f} s"
        held = f"{'stays upright but strays' if pd['upright'] else 'falls'} under {under}{lost}"
    if answer.verdict == "feasible":
        return f"{file} {held}"
    far = (
        f"up to {1000 * near['com_peak_error_m']:.0f} mm and {near['pitch_peak_error_rad']:.2f} rad from the plan, "
        f"with footholds up to {1000 * near['foothold_peak_error_m']:.0f} mm off"
    )
    if near["duration_s"] < (answer.settings or {})["duration_s"] - 0.003:
        return (
            f"{file} is the nearest motion found, {far}. It ends in a fall at {near['duration_s']:.2f} s: do not run it"
        )
    return f"{file} is the nearest motion found, {far}. It {held}"


def _is_routine(note: str) -> bool:
    """It only lists what a file holds, and tells of nothing that was guessed or left out."""
    return bool(ROUTINE.match(note))


def _span(values: list[float]) -> str:
    return f"{max(values):g}" if min(values) == max(values) else f"{min(values):g} to {max(values):g}"
