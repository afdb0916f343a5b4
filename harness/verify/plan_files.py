"""`verify PLAN... --robot FILE`: a folder for each file, a table and a page of them all, and no work done twice."""

import hashlib
import json
from argparse import Namespace
from dataclasses import dataclass, replace
from pathlib import Path

from harness._shell import short_path
from harness.commands.batch import Batch
from harness.commands.cluster import ClusterBatch
from harness.commands.terminal import FINISHED, NOT_ALL_PASSED
from harness.core.errors import BadInput
from harness.pages.plans import require_ours, write_page
from harness.plans.mapping import VERIFY_OPTION, load_mapping
from harness.results.atomic import folder_in_use, naming_write_errors
from harness.results.collection import find_folders
from harness.results.feasibility import FILE, Feasibility
from harness.results.findings import Line
from harness.results.result import library_versions, plain
from harness.results.trajectory_folder import PAGE, TABLE, is_trajectory, remove_answer
from harness.results.verdicts import answered_row, folders_for, refused_row, source_of, stored_rows, update_table
from harness.verify.answers import print_answer, print_batch, print_lines
from harness.verify.inputs import Setup, load_setup, plan_path
from harness.verify.trajectory import verify_on

SLURM_LOGS = ".slurm"  # in the folder of answers
PLAN_SUFFIXES = ".csv", ".tsv", ".txt", ".npz", ".npy", ".mat", ".json", ".pkl", ".pickle"


@dataclass(frozen=True)
class _Work:
    setup: Setup
    options: Namespace
    folders: dict[Path, Path]
    shared: str  # a digest of all that the answers depend on, but for each plan's own file

    def is_due(self, file: Path) -> bool:
        """It has no answer yet for these files and settings, or one that had less asked of it."""
        folder, digest = self.folders[file], _digest_of([self.shared], [plan_path(file)])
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
        options, folder, path = self.options, self.folders[file], plan_path(file)
        marks = {"digest": _digest_of([self.shared], [path]), "file_digest": _digest_of([], [path])}
        marks["source"] = source_of(file, options.out)
        try:
            answer = verify_on(self.setup, file, options.columns, options.needs, options.effort, options.time_scale)
        except Exception:
            if _is_of_an_earlier_file(folder, path, marks["file_digest"]):
                remove_answer(folder)
            raise
        replace(answer, settings=(answer.settings or {}) | marks).save(folder, replace=True)


def verify_files(options: Namespace) -> int:
    conditions = options.torque_limit, options.friction, options.motor_scale, options.tolerance, options.payload
    setup, out = load_setup(options.robot, options.terrain, *conditions), options.out
    given = [file for path in options.paths for file in _plans_at(path, setup)]
    files = list({source_of(file, out): file for file in given}.values())
    options.columns = options.columns and str(options.columns)
    shared, batch = _shared_digest(setup, options), _batch(files, options)
    with naming_write_errors(out), folder_in_use(out):
        earlier = stored_rows(out)  # files of the user's own are refused before any work is done
        has_page = len(files) > 1 or (len(earlier) > 1 and (out / PAGE).exists())
        if has_page:
            require_ours(out)
        work = _Work(setup, options, folders := folders_for(files, out), shared)
        fresh = batch.run("verifying", work.is_due, work.verify)
        answers = {file: Feasibility.read(folders[file] / FILE) for file in batch.without_problems()}
        rows = [
            answered_row(file, answers[file], folders[file])
            if file in answers
            else refused_row(file, batch.problems[file].message)
            for file in files
        ]
        update_table(out, rows, [folders[file] for file in files])
        if has_page:
            write_page([out / row["folder"] for row in stored_rows(out) if row["folder"]], [out], out)
    if len(files) > 1:
        print_batch(rows, answers, earlier=len(answers) - len(fresh))
        print_lines(
            [Line("files", f"{short_path(out / PAGE)} shows them all. {TABLE} and a folder for each are beside it")]
        )
    elif answers:
        print_answer(answers[files[0]], folders[files[0]], is_fresh=bool(fresh))
    fails = options.strict and any(answer.verdict != "feasible" for answer in answers.values())
    return batch.conclude() or (NOT_ALL_PASSED if fails else FINISHED)


def _plans_at(path: Path, setup: Setup) -> list[Path]:
    """A folder stands for the plans anywhere under it, but not for our answers, the terrain or what is hidden."""
    if not path.is_dir():
        return [path]
    plans, others = [], {file.resolve() for file in setup.files}
    for folder, names in find_folders([path], lambda _, names: not is_trajectory(names)):
        if any(part.startswith(".") for part in folder.relative_to(path).parts):
            continue
        if "result.json" in names:
            raise BadInput(f"{path} holds stored trials. To verify those, leave out --robot. Otherwise name the plans")
        files = [folder / name for name in sorted(names) if name != TABLE and not name.startswith(".")]
        plans += [file for file in files if file.suffix.lower() in PLAN_SUFFIXES and file.resolve() not in others]
    if not plans:
        raise BadInput(f"{path} holds no plan: no file under it ends in {', '.join(PLAN_SUFFIXES)}")
    return plans


def _batch(files: list[Path], options: Namespace) -> Batch:
    if options.slurm is None:
        return Batch(files, options.jobs, "plans")
    return ClusterBatch(files, options.jobs, "plans", options.slurm, options.out / SLURM_LOGS)


def _shared_digest(setup: Setup, options: Namespace) -> str:
    mapping = load_mapping(options.columns, VERIFY_OPTION)  # so that a bad one is refused once
    robot = setup.robot.xml, setup.robot.notes, options.torque_limit
    facts = robot, setup.terrain.notes, vars(setup.conditions), options.time_scale, mapping.content
    return _digest_of([*facts, dict(library_versions())], list(setup.files))


def _is_of_an_earlier_file(folder: Path, file: Path, digest: str) -> bool:
    """Whether the folder has an answer for the plan as it no longer is. One for other settings is still true."""
    if not (folder / FILE).exists():
        return False
    if stored := (Feasibility.read(folder / FILE).settings or {}).get("file_digest"):
        return bool(stored != digest)
    return file.stat().st_mtime > (folder / FILE).stat().st_mtime  # an earlier release kept no such digest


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
