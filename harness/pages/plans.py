"""The page of a batch of trajectories. It holds the answers, and loads a plan's figure and frames when it is opened."""

import json
import os
from collections import Counter
from collections.abc import Sequence
from html import escape
from itertools import takewhile
from pathlib import Path
from string import Template
from typing import Any
from urllib.parse import quote

from harness._shell import shell_command
from harness.core.errors import BadInput
from harness.drawing import palette
from harness.pages.shared import asset
from harness.results.atomic import write_whole
from harness.results.feasibility import FILE, VERDICTS, Feasibility
from harness.results.findings import findings, flaws_of, reason, warnings
from harness.results.trajectory_folder import FIGURE, MOTION, PAGE, PLAYBACK, REFUSED
from harness.results.verdicts import stored_rows
from harness.results.wording import describe_fault

MARK = b'<meta name="generator" content="harness.pages.plans">'
STYLES, SCRIPTS = ("page.css", "plans.css"), ("common.js", "robots.js", "player.js", "plans.js")
MOST_LISTED = 15  # of a plan's faults, and of its flaws


def require_ours(out: Path) -> None:
    if (page := out / PAGE).exists():
        with page.open("rb") as content:
            if MARK not in content.read(1000):
                raise BadInput(f"{page} is not as verify left it, and would be lost. Move it, or choose another --out")


def write_page(folders: Sequence[Path], batches: Sequence[Path], out: Path) -> Path:
    """For the answers in `folders`, and the files that the tables in `batches` have as refused."""
    require_ours(out)
    plans = [_answered(folder, out) for folder in folders]
    for batch in batches:
        plans += [_refused(row["file"], row["reason"]) for row in stored_rows(batch) if row["verdict"] == REFUSED]
    _shorten_names(plans)
    counts, repaired = Counter(plan["verdict"] for plan in plans), sum(plan["error"] is not None for plan in plans)
    tally = [f"{counts[verdict]:,} {verdict}" for verdict in (*VERDICTS, REFUSED) if counts[verdict]]
    colours = {
        "verdict": palette.VERDICT,
        "plan": palette.PLANNED,
        "motion": palette.TRUNK,
        "ground": palette.GROUND_EDGE,
    }
    html = Template(asset("plans.html")).substitute(
        mark=MARK.decode(),
        style="\n".join(map(asset, STYLES)),
        script="\n".join(map(asset, SCRIPTS)),
        folder=escape(str(out.absolute())),
        tally=escape(f"{len(plans):,} in all: {', '.join(tally)}. {repaired:,} with a motion in the plan's own layout"),
        # With no "<" in it, no text can end the script element that holds the data.
        data=json.dumps({"plans": plans, "colours": colours}, separators=(",", ":")).replace("<", "\\u003c"),
    )
    write_whole(out / PAGE, html.encode("utf-8", "backslashreplace"))
    return out / PAGE


def _shorten_names(plans: list[dict[str, Any]]) -> None:
    """By the folders that they all begin with."""
    paths = [Path(plan["name"]).parts for plan in plans]
    folders = zip(*(parts[:-1] for parts in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
    for plan, parts in zip(plans, paths, strict=True):
        plan["name"] = str(Path(*parts[shared:]))


def _answered(folder: Path, out: Path) -> dict[str, Any]:
    try:
        answer = Feasibility.read(folder / FILE)
    except BadInput as error:
        return _refused(folder.name, str(error))
    settings, repair, flaws = answer.settings or {}, answer.repair or {}, flaws_of(answer)
    duration, witnessed = settings.get("duration_s"), [part for part in answer.stretches if part["witness"]]

    def link(name: str | None) -> str | None:
        if name is None or not (folder / name).is_file():
            return None
        return "./" + quote(os.fsencode(Path(os.path.relpath(folder / name, out)).as_posix()))

    return {
        "name": settings.get("trajectory") or folder.name,
        "verdict": answer.verdict,
        "why": describe_fault(flaws[0])
        if flaws and answer.verdict == "undecided" and not answer.doubts
        else reason(answer),
        "checks": [text for text in warnings(answer) if text != reason(answer)],
        "duration": duration,
        "faults": len(answer.faults),
        "flaws": len(flaws),
        "witnessed": sum(part["end"] - part["start"] for part in witnessed) / duration
        if answer.stretches and duration
        else None,
        "error": repair["link_mean_error_m"] if repair.get("file") else None,
        "roughness": repair["joint_acceleration_rms"] if repair.get("file") else None,
        "lines": [line for line in findings(answer) if line.label not in ("also", "flaw")],
        "notes": answer.notes,
        "spans": {
            kind: [[part["start"], part["end"], describe_fault(part) if "what" in part else ""] for part in parts]
            for kind, parts in (
                ("witness", witnessed),
                ("fault", answer.faults[:MOST_LISTED]),
                ("flaw", flaws[:MOST_LISTED]),
            )
        },
        "figure": link(FIGURE),
        "playback": link(PLAYBACK),
        "files": {name: href for name in (repair.get("file"), MOTION, FILE) if (href := link(name))},
        "watch": shell_command("legged-harness view", folder.absolute()),
    }


def _refused(name: str, why: str) -> dict[str, Any]:
    numbers = dict.fromkeys(("duration", "faults", "flaws", "witnessed", "error", "roughness"))
    return {"name": name, "verdict": REFUSED, "why": why, "checks": []} | numbers
