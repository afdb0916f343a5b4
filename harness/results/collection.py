"""Finds the trials under some folders, with those that are missing, damaged or given twice."""

import json
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from harness.core.errors import BadInput
from harness.results import feasibility, lifted
from harness.results.atomic import PARTIAL
from harness.results.blame import CONFLICT
from harness.results.trajectory_folder import is_trajectory
from harness.results.trial_summary import LEVEL, MISSING, Config, TrialSummary, config_of, is_suite, read_summary

JOB_FORMAT = 1
TRIAL_NAME = re.compile(r"seed_([0-9]+)")


@dataclass
class Collection:
    folders: list[Path]
    entries: list[TrialSummary] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # each names its folder or file
    repeats: int = 0

    def note_conflict(self, entry: TrialSummary) -> None:
        if entry.blame and entry.blame.why == CONFLICT:
            self.problems.append(f"{entry.folder} contradicts itself: {CONFLICT}")

    def tally(self) -> str:
        missing = sum(entry.outcome == MISSING for entry in self.entries)
        text = "1 trial" if len(self.entries) == 1 else f"{len(self.entries):,} trials"
        text += f", of which {missing:,} missing or unreadable" if missing else ""
        return text + (f"; {self.repeats:,} found twice and counted once" if self.repeats else "")


def collect(folders: Sequence[str | PathLike[str]]) -> Collection:
    """Raises `BadInput` if a folder does not exist, or has no sign of a trial in it."""
    found = Collection([Path(folder) for folder in folders])
    if not found.folders:
        raise BadInput("give at least one sweep, job or trial folder")
    trials: dict[tuple[Config, int, str], TrialSummary] = {}
    expected: dict[tuple[Config, int], TrialSummary] = {}
    unreadable: dict[Path, str] = {}
    for folder, files in _jobs_and_trials(found):
        try:
            if not _is_trial(folder, files):
                for entry in _expected(folder):
                    expected.setdefault((entry.config, entry.seed), entry)
                continue
            entry = read_summary(folder, found.problems)
        except BadInput as error:
            found.problems.append(unreadable.setdefault(folder, str(error)))
            continue
        first = trials.setdefault(key := (entry.config, entry.seed, entry.course), entry)
        found.repeats += first is not entry
        if first.outcome == entry.outcome and first.verdict_reason is None and entry.verdict_reason is not None:
            trials[key] = entry  # of two copies, the verified one
        if first.outcome == entry.outcome and trials[key].lift is None and (lift := first.lift or entry.lift):
            trials[key] = replace(trials[key], lift=lift)
        if first.outcome != entry.outcome:
            found.problems.append(
                f"{folder} ended in {entry.outcome}, but the same config and seed ended in {first.outcome} "
                f"in {first.folder}, which is the one counted"
            )
        if absent := _absent_files(entry, files):
            found.problems.append(f"{folder} is counted, but cannot be played: {', '.join(absent)} missing or damaged")
        if entry.verdict_reason is not None and (absent := _absent_witness_files(folder / feasibility.FOLDER)):
            found.problems.append(f"{folder} keeps its verdict, but verify/ has {', '.join(absent)} missing or damaged")
        found.note_conflict(entry)

    expected = _by_neighbours(unreadable, list(trials.values())) | expected
    done = {key[:2] for key in trials}
    done |= {(_level_left_open(config), seed) for config, seed in done if is_suite(config)}
    found.entries = list(trials.values()) + [
        TrialSummary(entry.folder, entry.config, entry.seed, cause=unreadable.get(entry.folder, entry.cause))
        for key, entry in expected.items()
        if key not in done
    ]
    if not found.entries:
        raise BadInput(f"no trial can be read: {found.problems[0]}" if found.problems else "the jobs hold no trials")
    return found


def _level_left_open(config: Config) -> Config:
    """As a job of the suite has it, which chooses each trial's level as it goes."""
    return tuple((key, None if key == LEVEL else value) for key, value in config)


def find_trials(roots: Sequence[Path], advice: str = "") -> list[Path]:
    """Each finished trial's folder at or under `roots`, once. `advice` is for a root that has none."""
    absent = f"holds no trials: no result.json is anywhere under it{advice}"
    return [folder for folder, _ in find_folders(roots, lambda _, files: "result.json" in files, absent)]


def find_folders(
    roots: Sequence[Path],
    is_wanted: Callable[[Path, list[str]], bool],
    absent: str | None = None,
    on_error: Callable[[OSError], None] | None = None,
) -> Iterator[tuple[Path, list[str]]]:
    """Each wanted folder once, with the names of its files. Given the words for it, a root with none is bad input."""
    given: set[str] = set()
    for root in roots:
        if not root.is_dir():
            raise BadInput(f"{root} is not a folder" if root.exists() else f"folder {root} does not exist")
        visited, empty = set(), True
        for name, children, files in os.walk(root, onerror=on_error, followlinks=True):
            folder, real = Path(name), os.path.realpath(name)
            if real in visited:
                children.clear()
                continue
            visited.add(real)
            children[:] = sorted((child for child in children if not child.startswith(PARTIAL)), key=_natural)
            if _is_trial(folder, files):  # the scene.xml in each of these would pass for a trial
                children[:] = [child for child in children if child not in (feasibility.FOLDER, lifted.FOLDER)]
            if is_wanted(folder, files):
                empty = False
                if real not in given:
                    given.add(real)
                    yield folder, files
        if empty and absent is not None:
            raise BadInput(f"{root} {absent}")


def _jobs_and_trials(found: Collection) -> Iterator[tuple[Path, list[str]]]:
    return find_folders(
        found.folders,
        lambda folder, files: "job.json" in files or _is_trial(folder, files),
        "holds no trials: no result.json or job.json is anywhere under it",
        lambda error: found.problems.append(str(error)),
    )


def _natural(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"([0-9]+)", name)]


def _is_trial(folder: Path, files: list[str]) -> bool:
    named_as_one = bool(TRIAL_NAME.fullmatch(folder.name)) and bool(files)
    if "job.json" in files or is_trajectory(files):
        return False
    return "result.json" in files or "scene.xml" in files or named_as_one


def _expected(folder: Path) -> list[TrialSummary]:
    file = folder / "job.json"
    try:
        job = json.loads(file.read_bytes())
        if job["format"] != JOB_FORMAT:
            raise ValueError(f"its format is {job['format']}, and this release reads {JOB_FORMAT}")
        config = config_of(job["config"])
        return [TrialSummary(folder / f"seed_{seed:d}", config, seed) for seed in job["seeds"]]
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise BadInput(f"{file} cannot be read, so trials missing from that job go uncounted: {reason}") from None


def _by_neighbours(unreadable: dict[Path, str], trials: list[TrialSummary]) -> dict[tuple[Config, int], TrialSummary]:
    """With no job.json, an unreadable `seed_<n>` still counts if the trials beside it share one config."""
    beside: dict[Path, set[Config]] = {folder.parent: set() for folder in unreadable}
    for entry in trials if unreadable else ():
        beside.get(entry.folder.parent, set()).add(entry.config)
    return {
        (config, int(name[1])): TrialSummary(folder, config, int(name[1]))
        for folder in unreadable
        if (name := TRIAL_NAME.fullmatch(folder.name)) and len(beside[folder.parent]) == 1
        for config in beside[folder.parent]
    }


def _absent_witness_files(folder: Path) -> list[str]:
    absent = [] if (folder / feasibility.SCENE).is_file() else [feasibility.SCENE]
    if not zipfile.is_zipfile(folder / feasibility.WITNESS):
        absent.append(feasibility.WITNESS)
    return absent


def _absent_files(entry: TrialSummary, files: list[str]) -> list[str]:
    needed = ["terrain.csv", "robot.xml", "scene.xml"]
    if "plan_duration_s" in entry.numbers:
        needed.append("plan.csv")
    absent = [name for name in needed if name not in files]
    if "rollout_time_s" in entry.numbers and not zipfile.is_zipfile(entry.folder / "rollout.npz"):
        absent.append("rollout.npz")
    return absent
