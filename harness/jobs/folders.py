"""Job and sweep folders: whose they are, and what is still missing from them."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.core.errors import BadInput
from harness.jobs.job import Job
from harness.results.atomic import write_whole
from harness.results.feasibility import FOLDER
from harness.results.result import FORMAT, Result

MANIFEST = "job.json"
ELSEWHERE = "Nothing was changed. Choose another folder, or repeat the command that made this one to resume it"


@dataclass(frozen=True)
class Booking:
    """A checked job, and the folder that is to hold it."""

    job: Job
    config: dict[str, Any]
    folder: Path

    def results(self) -> list[Result]:
        """Those of its trials that have finished."""
        return [Result.read(folder / "result.json") for folder in self.finished()]

    def finished(self) -> list[Path]:
        return [folder for seed in self.job.seeds if (folder := trial_folder(self.folder, seed)).is_dir()]

    def unverified(self) -> list[Path]:
        """Those that have finished, and still lack the verdict that the job asks for."""
        wanting = [folder for folder in self.finished() if not (folder / FOLDER).is_dir()] if self.job.verify else []
        return [folder for folder in wanting if (folder / "plan.csv").exists()]


def trial_folder(job_folder: Path, seed: int) -> Path:
    return job_folder / f"seed_{seed}"


def claim(root: Path, bookings: Sequence[Booking]) -> None:
    """Write each job's manifest, unless anything under `root` belongs to another config."""
    configs: dict[Path, dict[str, Any]] = {}
    for booking in bookings:
        if configs.setdefault(booking.folder, booking.config) != booking.config:
            raise BadInput(f"two jobs with different configs would share {booking.folder}: change hydra.sweep.subdir")
    try:
        seeds = {folder: _stored_seeds(folder, configs.get(folder)) for folder in {*_used(root), *configs}}
        for booking in bookings:
            booking.results()  # a damaged trial is named now, rather than after the rest have run
            seeds[booking.folder] |= set(booking.job.seeds)
        for folder, config in configs.items():
            folder.mkdir(parents=True, exist_ok=True)
            manifest = {"format": FORMAT, "config": config, "seeds": sorted(seeds[folder])}
            write_whole(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")
    except OSError as error:
        raise BadInput(
            f"cannot write to {root}: {error.strerror}. Set hydra.run.dir, or hydra.sweep.dir for a sweep, "
            "to a folder that you can write to"
        ) from None


def _used(root: Path) -> set[Path]:
    patterns = MANIFEST, f"*/{MANIFEST}", "seed_*", "*/seed_*"
    return {found.parent for pattern in patterns for found in root.glob(pattern)}


def _stored_seeds(folder: Path, wanted: dict[str, Any] | None) -> set[int]:
    if not (folder / MANIFEST).exists():
        if any(folder.glob("seed_*")):
            raise BadInput(f"{folder} holds trials that this command did not make. {ELSEWHERE}")
        return set()
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        stored, seeds = dict(manifest["config"]), set(manifest["seeds"])
    except (ValueError, KeyError, TypeError):
        raise BadInput(f"{folder / MANIFEST} is damaged, so its trials' config is unknown. {ELSEWHERE}") from None
    if wanted is None:
        raise BadInput(f"{folder} holds the results of another config. {ELSEWHERE}")
    if difference := next(_differences(stored, wanted), None):
        raise BadInput(f"{folder} holds the results of another config: {difference}. {ELSEWHERE}")
    return seeds


def _differences(stored: Mapping[str, Any], wanted: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key in {**stored, **wanted}:
        old, new = stored.get(key), wanted.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from _differences(old, new, f"{prefix}{key}.")
        elif old != new:
            yield f"{prefix}{key} is {old} there, and {new} here"
