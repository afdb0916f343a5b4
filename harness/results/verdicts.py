"""A batch's folder of answers: which plan each of its folders belongs to, and its `verdicts.csv`."""

import os
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import Any

from harness.core.errors import BadInput
from harness.results.columns import read_rows, write_rows
from harness.results.feasibility import FILE, VERDICTS, Feasibility
from harness.results.findings import flaws_of, warnings
from harness.results.trajectory_folder import PAGE, REFUSED, TABLE
from harness.results.wording import describe_cause, describe_fault

FIRST_COLUMNS = ["file", "verdict", "reason"]
COLUMNS = [*FIRST_COLUMNS, "check", "advice", "needs_motor_scale", "needs_friction"]
COLUMNS += ["worst_flaw", "repair_error_m", "repaired", "folder"]


def source_of(file: Path, out: Path) -> str:
    """What tells one plan from another, however it is typed. It holds if plans and answers are moved together."""
    return Path(os.path.relpath(file.resolve(), out.resolve())).as_posix() if file.exists() else str(file)


def folders_for(files: Sequence[Path], out: Path) -> dict[Path, Path]:
    """A plan keeps the folder that it has. A new one is named after its file's stem, with a number if that is taken."""
    owners = _owners(out)
    folders = {file: owners[source] for file in files if (source := source_of(file, out)) in owners}
    stems = {file: file.stem.rpartition(":")[2] or "plan" for file in files if file not in folders}
    taken = {name.casefold() for name in (TABLE, PAGE, *(folder.name for folder in owners.values()))}
    own_stems = set(stems.values())
    for file, stem in stems.items():
        numbered = (name for n in count(2) if (name := f"{stem}_{n}") not in own_stems)
        name = next(name for name in chain([stem], numbered) if name.casefold() not in taken)
        taken.add(name.casefold())
        folders[file] = out / name
    return folders


def answered_row(file: Path, answer: Feasibility, folder: Path) -> dict[str, Any]:
    needs, repair, flaws = answer.needs or {}, answer.repair or {}, flaws_of(answer)
    return {
        "file": str(file),
        "verdict": answer.verdict,
        "reason": describe_cause(answer.reason),
        "check": ". ".join(warnings(answer)),
        "advice": answer.advice,
        "needs_motor_scale": needs.get("motor_scale"),
        "needs_friction": needs.get("friction"),
        "worst_flaw": describe_fault(flaws[0]) if flaws else None,
        "repair_error_m": repair.get("link_mean_error_m") if repair.get("file") else None,
        "repaired": f"{folder.name}/{repair['file']}" if repair.get("file") else None,
        "folder": folder.name,
    }


def refused_row(file: Path, why: str) -> dict[str, Any]:
    return dict.fromkeys(COLUMNS) | {"file": str(file), "verdict": REFUSED, "reason": why.strip()}


def stored_rows(out: Path) -> list[dict[str, str]]:
    """Raises `BadInput` if the table there is someone else's."""
    if not (file := out / TABLE).exists():
        return []
    rows = read_rows(file) if file.is_file() else []
    if not rows or any(list(row)[:3] != FIRST_COLUMNS or row["verdict"] not in (*VERDICTS, REFUSED) for row in rows):
        raise BadInput(f"{file} is not as verify left it, and would be lost. Move it, or choose another --out")
    return rows


def update_table(out: Path, rows: list[dict[str, Any]], folders: Sequence[Path]) -> None:
    """`folders` are those of `rows`. Other rows stay while their folders or files do, as do a user's columns."""
    by_folder = {folder.name: row for folder, row in zip(folders, rows, strict=True)}
    by_file, kept = {row["file"]: row for row in rows}, []
    for old in stored_rows(out):
        if new := by_folder.get(old["folder"]) if old.get("folder") else by_file.get(old["file"]):
            new |= {name: cell for name, cell in old.items() if name not in COLUMNS}
        elif os.path.exists(out / old["folder"] / FILE if old.get("folder") else old["file"]):
            kept.append(old)
    write_rows(out / TABLE, [dict.fromkeys(COLUMNS) | row for row in (*kept, *rows)])


def _owners(out: Path) -> dict[str, Path]:
    """The folders there by their plans. One that is damaged is refused when a plan comes to use it."""
    owners = {}
    for file in sorted(out.glob(f"*/{FILE}")):
        with suppress(BadInput):
            settings = Feasibility.read(file).settings or {}
            typed = Path(settings.get("trajectory") or file)  # all that an earlier release, or `save`, kept of it
            source = settings.get("source") or source_of(typed, out)
            owners[source if source not in owners else str(file)] = file.parent
    return owners
