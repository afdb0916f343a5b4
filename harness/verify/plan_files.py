"""`verify PLAN... --robot FILE`: a folder for each file, a table of them all, and no work done twice."""

import hashlib
import json
from argparse import Namespace
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from harness._shell import short_path
from harness.commands.batch import Batch
from harness.commands.terminal import NOT_ALL_PASSED
from harness.core.errors import BadInput
from harness.plans.mapping import VERIFY_OPTION, load_mapping
from harness.results.atomic import folder_in_use, naming_write_errors
from harness.results.columns import read_rows, write_rows
from harness.results.feasibility import FILE, RULE, VERDICTS, Feasibility
from harness.results.result import library_versions, plain
from harness.results.wording import describe_cause
from harness.verify.answers import print_answer, print_table
from harness.verify.inputs import Setup, load_setup, plan_path
from harness.verify.trajectory import verify_on

TABLE = "verdicts.csv"


@dataclass(frozen=True)
class _Work:
    setup: Setup
    options: Namespace
    folders: dict[Path, Path]
    shared: str  # a digest of all that the answers depend on, but for each plan's own file

    def is_due(self, file: Path) -> bool:
        """It has no answer yet for these files and settings, or one that had less asked of it."""
        folder, digest = self.folders[file], self._digest(file)
        if not (folder / FILE).exists():
            if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
                raise BadInput(f"{file}: {folder} is there already, and holds no verdict. Choose another --out")
            return True
        stored = Feasibility.read(folder / FILE)
        if plan_path(file).resolve().is_relative_to(folder.resolve()):
            raise BadInput(f"{file}: its answer would replace {folder}, which holds it. Choose another --out")
        is_stale = (stored.settings or {}).get("digest") != digest
        return is_stale or stored.had_less_than(self.options.effort, self.options.needs)

    def verify(self, file: Path) -> None:
        options, digest = self.options, self._digest(file)
        answer = verify_on(self.setup, file, options.columns, options.needs, options.effort)
        replace(answer, settings=(answer.settings or {}) | {"digest": digest}).save(self.folders[file], replace=True)

    def _digest(self, file: Path) -> str:
        return _digest_of([self.shared], [plan_path(file)])


def verify_files(options: Namespace) -> int:
    given = (
        options.robot,
        options.terrain,
        options.torque_limit,
        options.friction,
        options.motor_scale,
        options.tolerance,
    )
    setup, files, out = load_setup(*given), list(dict.fromkeys(options.paths)), options.out
    options.columns = options.columns and str(options.columns)
    mapping = load_mapping(options.columns, VERIFY_OPTION)  # so that a bad one is refused once
    facts = setup.robot.xml, vars(setup.conditions), RULE, dict(library_versions())
    inline = [options.columns] * bool(options.columns and not mapping.file)
    shared = _digest_of([*facts, *inline], [*setup.files, *filter(None, [mapping.file])])
    batch, folders = Batch(files, options.jobs, "plans"), _folders(files, out)
    work = _Work(setup, options, folders, shared)
    with naming_write_errors(out), folder_in_use(out):
        fresh = batch.run("verifying", work.is_due, work.verify)
        answers = {file: Feasibility.read(folders[file] / FILE) for file in batch.without_problems()}
        rows = [_row(file, answers.get(file), batch, folders[file]) for file in files]
        write_rows(out / TABLE, _earlier_rows(out, rows) + rows)
    if len(files) > 1:
        for doubt in (doubt for answer in answers.values() for doubt in answer.doubts):
            print(f"check  {doubt}")
        print_table(rows, answers)
        counts = Counter(row["verdict"] for row in rows)
        print(
            ", ".join(f"{counts[kind]} {kind}" for kind in (*VERDICTS, *["refused"] * bool(counts["refused"]))), end=""
        )
        kept = f" ({len(answers) - len(fresh)} from an earlier run)" * (len(answers) > len(fresh))
        print(f"{kept}. The table is {short_path(out / TABLE)}, beside a folder for each plan")
    elif answers:
        print_answer(answers[files[0]], folders[files[0]], is_fresh=bool(fresh))
    all_feasible = all(answer.verdict == "feasible" for answer in answers.values())
    return batch.conclude() or NOT_ALL_PASSED * (options.strict and not all_feasible)


def _folders(files: list[Path], out: Path) -> dict[Path, Path]:
    """Each is named after its file's stem. A name that is taken gets a number."""
    stems = {file: file.stem.rpartition(":")[2] or "plan" for file in files}
    taken, folders = {TABLE}, {}
    for file, stem in stems.items():
        names = (stem, *(name for n in range(2, 2 * len(files) + 3) if (name := f"{stem}_{n}") not in stems.values()))
        name = stem if stem.casefold() not in taken else next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        folders[file] = out / name
    return folders


def _row(file: Path, answer: Feasibility | None, batch: Batch, folder: Path) -> dict[str, object]:
    if answer is None:
        return {"file": str(file), "verdict": "refused", "reason": batch.problems[file].message.strip()}
    row: dict[str, object] = {"file": str(file), "verdict": answer.verdict, "reason": describe_cause(answer.reason)}
    needs = {f"needs_{name}": (answer.needs or {}).get(name) for name in ("motor_scale", "friction")}
    return row | {"advice": answer.advice, **needs, "folder": folder.name}


def _earlier_rows(out: Path, rows: list[dict[str, object]]) -> list[dict[str, object]]:
    """Those of other files, whose folders are still there."""
    files, folders = ({row.get(key) for row in rows} for key in ("file", "folder"))
    return [
        dict(row)
        for row in (read_rows(out / TABLE) if (out / TABLE).is_file() else ())
        if row.get("file") not in files
        and row.get("folder") not in folders
        and (out / row.get("folder", "") / FILE).exists()
    ]


def _digest_of(facts: object, files: list[Path]) -> str:
    digest = hashlib.sha256(json.dumps(plain(facts)).encode())
    for file in files:
        if not file.is_file():
            raise BadInput(f"{file} {'is not a file' if file.exists() else 'does not exist'}")
        try:
            with file.open("rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
        except OSError as error:
            raise BadInput(f"{file} cannot be read: {error.strerror}") from None
    return digest.hexdigest()
