"""What the terminal says of verified trajectories: a few plain lines for one, and a table for many."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from textwrap import shorten
from typing import Any

from harness._shell import shell_command, short_path
from harness.commands.terminal import first_few
from harness.results.feasibility import FILE, VERDICTS, Feasibility
from harness.results.findings import Line, findings, flaws_of, warnings
from harness.results.trajectory_folder import MOTION, REFUSED
from harness.results.wording import describe_fault, describe_needs

FEW_LINES = 10  # up to which routine notes are shown too
MOST_CHECKS = 10  # for a batch. Its table has them all
REASON_WIDTH, NOTE_WIDTH = 110, 200  # in the table, and of a routine note
# These only list what a file holds or how it is usually taken. Any other note may bear on the verdict.
ROUTINE = re.compile(
    r"read (?!.*Ignored)|the robot starts at|.*: a .* plan of \d+ rows|.*: [\d.]+ kg|derived contact flags"
    r"|the rows are taken to be dt|whatever the headings say|its servo actuators are driven"
)


def print_lines(lines: Iterable[Line]) -> None:
    for label, text in lines:
        print(f"{label:<11}{text}")


def print_answer(answer: Feasibility, folder: Path, is_fresh: bool) -> None:
    settings, folder = answer.settings or {}, short_path(folder)
    earlier = "" if is_fresh else " (from an earlier run)"
    print(f"{Path(settings['trajectory']).name}: {settings['duration_s']:.2f} s of {_conditions(settings)}{earlier}")
    lines = findings(answer)
    if motion := _motion(answer, folder):
        lines.append(Line("motion", motion))
    lines += [Line("note", note) for note in answer.notes if not ROUTINE.match(note)]
    routine = [shorten(note, NOTE_WIDTH, placeholder=" ...") for note in answer.notes if ROUTINE.match(note)]
    lines += [Line("note", note) for note in routine[: max(FEW_LINES - 2 - len(lines), 0)]]
    watch = shell_command("legged-harness view", folder)
    print_lines([*lines, Line("files", f"{folder}. {FILE} has all {len(answer.notes)} notes. To watch: {watch}")])


def print_batch(rows: Sequence[Mapping[str, Any]], answers: Mapping[Path, Feasibility], earlier: int) -> None:
    """What bears on the verdicts comes first, and what several plans share is said once."""
    if answers:
        print(f"{len(rows)} plans for {_conditions(next(iter(answers.values())).settings or {})}")
    for label, texts in (
        ("check", _shared({file: warnings(answer) for file, answer in answers.items()})),
        ("note", _shared({file: [n for n in a.notes if not ROUTINE.match(n)] for file, a in answers.items()})),
    ):
        print_lines(Line(label, text) for text in first_few(texts, MOST_CHECKS, f"more, which each plan's {FILE} has"))
    width = max(len(row["file"]) for row in rows)
    print(f"{'file':<{width}}  {'verdict':<10}  {'repair':>6}  reason")
    for row in rows:
        answer = answers.get(Path(row["file"]))
        reason = " ".join((_gist(answer) or row["reason"]).split()).removeprefix(row["file"]).lstrip(": ")
        cut = reason if len(reason) <= REASON_WIDTH else reason[: REASON_WIDTH - 3] + "..."
        repair = "" if row.get("repair_error_m") is None else f"{1000 * row['repair_error_m']:.0f} mm"
        print(f"{row['file']:<{width}}  {row['verdict']:<10}  {repair:>6}  {cut}")
    counts = Counter(row["verdict"] for row in rows)
    tally = ", ".join(f"{counts[kind]} {kind}" for kind in (*VERDICTS, REFUSED) if kind != REFUSED or counts[kind])
    print(f"{tally} ({earlier} from an earlier run)" if earlier else tally)


def _conditions(settings: Mapping[str, Any]) -> str:
    space = "in 3-D" if settings["dimensions"] == 3 else "in the plane"
    ground = "in its file's own scene" if settings.get("own_scene") else "on level ground"
    if settings["terrain"]:
        ground = f"on {Path(settings['terrain']).name}"
    said = [f"{settings['robot_name']} {space}", f"{ground} with friction {settings['friction']:g}"]
    if settings["motor_scale"] != 1:
        said.append(f"motors at {100 * settings['motor_scale']:g}%")
    if settings.get("payload"):
        said.append(f"carrying {settings['payload']:g} kg")
    if settings.get("time_scale", 1) != 1:
        said.append(f"taking {settings['time_scale']:g} times as long")
    return ", ".join(said)


def _shared(texts: Mapping[Path, Sequence[str]]) -> list[str]:
    """Those that differ only in their numbers and their file's name are told by the first."""
    alike = defaultdict(list)
    for file, own in texts.items():
        for text in own:
            kind, _, entry = text.replace(file.name, "").partition("--columns")
            alike[re.sub(r"[-+]?\d[\d.]*", "", kind), entry].append((file, text))
    told = []
    for (file, text), *others in alike.values():
        if len(others) + 1 == len(texts) and all(other == text for _, other in others):
            told.append(text)
        else:
            named = text if text.startswith(file.name) else f"{file.name}: {text}"
            told.append(f"{named} (and likewise for {len(others)} more)" if others else named)
    return told


def _gist(answer: Feasibility | None) -> str:
    """What says more in the table than the reason does, if anything."""
    if answer is None or answer.doubts:
        return ""
    if answer.faults:
        return describe_fault(answer.faults[0])
    if answer.verdict == "feasible":
        said = [f"within {1000 * answer.nearest['com_peak_error_m']:.0f} mm"]
        if answer.ends_in_fall:
            said.insert(0, "but it ends in a fall")
        elif answer.joint_pd and "why_not" not in answer.joint_pd:
            said.append("holds under joint PD" if answer.joint_pd["followed"] else "is not followed under joint PD")
        return "; ".join(filter(None, [*said, describe_needs(answer)]))
    if (answer.advice or "").startswith("it can"):
        return str(answer.advice)
    return describe_fault(flaws_of(answer)[0]) if flaws_of(answer) else ""


def _motion(answer: Feasibility, folder: Path) -> str:
    """Empty if none was looked for."""
    near, file = answer.nearest, folder / MOTION
    if not answer.effort:
        return ""
    if answer.joint_pd is None:
        if near["duration_s"] < (answer.settings or {})["duration_s"] - 0.003:
            return f"{file} is the nearest motion found. It ends in a fall at {near['duration_s']:.2f} s: do not run it"
        return f"{file} ends in a fall, or just before one: do not run it"
    if "why_not" in answer.joint_pd:
        return f"{file} has its torques, but {answer.joint_pd['why_not']}"
    if answer.verdict == "feasible":
        return f"{file} {_under_joint_pd(answer.joint_pd)}"
    return (
        f"{file} is the nearest motion found, up to {1000 * near['com_peak_error_m']:.0f} mm and "
        f"{near['pitch_peak_error_rad']:.2f} rad from the plan, with footholds up to "
        f"{1000 * near['foothold_peak_error_m']:.0f} mm off. It {_under_joint_pd(answer.joint_pd)}"
    )


def _under_joint_pd(pd: Mapping[str, Any]) -> str:
    kp, kd = (_span(list(pd[name].values())) for name in ("kp", "kd"))
    under = f"joint PD alone (kp {kp}, kd {kd}, {1000 * pd['delay_s']:g} ms late, at {pd['strength']:.0%} torque)"
    if pd["followed"]:
        return f"holds under {under}"
    lost = "" if pd["departure"] is None else f", from {pd['departure']['when']:.2f} s"
    return f"{'stays upright but strays' if pd['upright'] else 'falls'} under {under}{lost}"


def _span(values: list[float]) -> str:
    return f"{max(values):g}" if min(values) == max(values) else f"{min(values):g} to {max(values):g}"
