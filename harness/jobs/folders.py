"""Job and sweep folders: whose they are, and what is still missing from them."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.core.errors import BadInput
from harness.jobs.job import Job
from harness.lift.stored import is_due
from harness.results import lifted
from harness.results.atomic import folder_in_use, naming_write_errors, require_unused, write_whole
from harness.results.feasibility import Feasibility, is_verified
from harness.results.result import FORMAT, Result
from harness.results.trial_summary import SOURCE
from harness.results.with_mpc import is_worth_trying
from harness.verify.stored import lacks_margins

MANIFEST = "job.json"
# Studies by the paths that stored folders may have for them.
MOVED = {
    "harness.report.walker_study.WalkerStudy": "paper_studies.manchester.walkers.WalkerStudy",
    "planners.heat_flow.study.HoppingStudy": "paper_studies.fan.hopping.HoppingStudy",
    "planners.steering.study.BoundsStudy": "paper_studies.fernbach.bounds.BoundsStudy",
}
ELSEWHERE = "Nothing was changed. Choose another folder, or repeat the command that made this one to resume it"


@dataclass(frozen=True)
class Booking:
    """A checked job, and the folder that is to hold it."""

    job: Job
    config: dict[str, Any]
    folder: Path
    notes: tuple[str, ...] = ()  # on its input files; the command prints them before it runs

    def results(self) -> list[Result]:
        """Those of its trials that have finished."""
        return [Result.read(folder / "result.json") for folder in self.finished()]

    def finished(self) -> list[Path]:
        return [folder for seed in self.job.seeds if (folder := trial_folder(self.folder, seed)).is_dir()]

    def count_done(self) -> int:
        return len(self.finished()) - len({*self.unverified(), *self.unlifted(at_a_glance=True)})

    def unverified(self) -> list[Path]:
        """Those that have finished, and still lack the verdict that the job asks for."""
        wanting = [folder for folder in self.finished() if not is_verified(folder)] if self.job.verify else []
        return [folder for folder in wanting if (folder / "plan.csv").exists()]

    def count_left_for_mpc(self) -> int:
        """The plans that `mpc` may follow where `qp` did not."""
        count = 0
        for folder, result in zip(self.finished(), self.results(), strict=True):
            found = Feasibility.of(folder)
            count += is_worth_trying(result.controller, result.followed, found.verdict if found else None)
        return count

    def without_margins(self) -> list[Path]:
        return list(filter(lacks_margins, self.finished())) if self.job.margins else []

    def unlifted(self, at_a_glance: bool = False) -> list[Path]:
        """Likewise for the 3-D run. A glance reads no file, so it takes a run with other settings for the right one."""
        simulated = [folder for folder in self.finished() if (folder / "rollout.npz").exists()] if self.job.lift else []
        if at_a_glance:
            return [folder for folder in simulated if not (folder / lifted.FOLDER).is_dir()]
        return [folder for folder in simulated if is_due(folder, self.job.lift)]


@dataclass(frozen=True)
class _Manifest:
    config: dict[str, Any]  # as the folder's trials record it
    seeds: set[int]
    source: dict[str, str] | None  # the digests of the user's code, by part. None if it is from before they were kept


def trial_folder(job_folder: Path, seed: int) -> Path:
    return job_folder / f"seed_{seed}"


def claim(root: Path, bookings: Sequence[Booking], held: ExitStack | None = None) -> list[str]:
    """Write each job's manifest, unless a job's folder belongs to another config. Other jobs under `root` are kept.

    No other command can claim `root` until `held` is closed.
    Returns the parts whose code cannot be checked against the earliest trials, which recorded no digest. Later trials
    with that code record none either, so that a report keeps them together. The manifest holds it from now on.
    """
    configs: dict[Path, dict[str, Any]] = {}
    for booking in bookings:
        if configs.setdefault(booking.folder, booking.config) != booking.config:
            raise BadInput(f"two jobs with different configs would share {booking.folder}: change hydra.sweep.subdir")
    if len({booking.job.lift for booking in bookings} - {None}) > 1:
        raise BadInput("a trial keeps one 3-D run, so the lift's settings cannot be swept. Run a command for each")
    advice = "Set hydra.run.dir, or hydra.sweep.dir for a sweep, to a folder that you can write to"
    with naming_write_errors(root, advice):
        if held is not None:
            held.enter_context(folder_in_use(root))
        # A run may be given the folder of one of a sweep's jobs.
        for other in configs.keys() - {root} | ({root.parent} if (root / MANIFEST).exists() else set()):
            require_unused(other)
        configs = {
            booking.folder: _in_stored_terms(booking.folder, booking.config, booking.job) for booking in bookings
        }
        _require_same_kind(root, is_job=root in configs)
        stored = {folder: _matching(folder, config) for folder, config in configs.items()}
        seeds = {folder: set(found.seeds if found else ()) for folder, found in stored.items()}
        unchecked = {pair for folder, found in stored.items() if found for pair in _unrecorded(found, configs[folder])}
        for booking in bookings:
            if booking.job.study is not None and stored[booking.folder] is None and any(booking.folder.glob("[!.]*")):
                raise BadInput(f"{booking.folder} holds files that a study's own could replace. {ELSEWHERE}")
            booking.results()  # a damaged trial is named now, rather than after the rest have run
            seeds[booking.folder] |= set(booking.job.seeds)
        for folder, config in configs.items():
            folder.mkdir(parents=True, exist_ok=True)
            recorded, source = _without(config, unchecked), _digests(config)
            manifest = {"format": FORMAT, "config": recorded, "source": source, "seeds": sorted(seeds[folder])}
            write_whole(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")
    return sorted({part for part, _ in unchecked})


def config_to_record(folder: Path, config: dict[str, Any], job: Job) -> dict[str, Any]:
    """`config` as the trials of a claimed folder store it. Raises `BadInput` if the user's code has changed since."""
    if not (folder / MANIFEST).exists():
        return config
    manifest, config = _read(folder), _in_stored_terms(folder, config, job)
    if part := _edited(manifest, config):
        raise BadInput(
            f"the {part}'s source code was edited while the command ran, so {folder} is left unfinished. "
            "Undo the edit to resume it, or start again in another folder"
        )
    return _without(config, _unrecorded(manifest, config))


def _in_stored_terms(folder: Path, config: dict[str, Any], job: Job) -> dict[str, Any]:
    """`config` as the release that began this folder would have written it, so that its trials stay one series.

    That release lacked any later setting, whose default keeps what it did, and may have had a study at another path.
    """
    if not (folder / MANIFEST).exists():
        return config
    stored, config = _read(folder).config, dict(config)
    for name, part in config.items():
        if isinstance(part, dict) and isinstance(was := stored.get(name), dict):
            given = {key for key, value in (job.parts.get(name) or job.study or {}).items() if value is not None}
            config[name] = {key: value for key, value in part.items() if key in {*was, *given, SOURCE}}
            if MOVED.get(was.get("_target_", "")) == part.get("_target_", ""):
                config[name]["_target_"] = was["_target_"]
    return config


def _require_same_kind(root: Path, is_job: bool) -> None:
    """A sweep is not put into one job's folder, nor one job on top of a sweep."""
    holds_job = (root / MANIFEST).exists() or any(root.glob("seed_*"))
    if holds_job and not is_job:
        raise BadInput(f"{root} holds the results of another config, a single job. {ELSEWHERE}")
    if is_job and not holds_job and (any(root.glob(f"*/{MANIFEST}")) or any(root.glob("*/seed_*"))):
        raise BadInput(f"{root} holds the results of another config, a sweep. {ELSEWHERE}")


def _matching(folder: Path, wanted: dict[str, Any]) -> _Manifest | None:
    """The folder's manifest, if it has one. Raises `BadInput` unless it is for the config `wanted`."""
    if not (folder / MANIFEST).exists():
        if any(folder.glob("seed_*")):
            raise BadInput(f"{folder} holds trials that this command did not make. {ELSEWHERE}")
        return None
    manifest = _read(folder)
    old, new = (_without(config, _digests(config).items()) for config in (manifest.config, wanted))
    if difference := next(_differences(old, new), None):
        raise BadInput(f"{folder} holds the results of another config: {difference}. {ELSEWHERE}")
    if part := _edited(manifest, wanted):
        raise BadInput(
            f"{folder} holds the results of another config: the {part}'s source code, or a module that it imports, "
            "has changed. Nothing was changed there. Choose another folder, or undo the edit to resume this one"
        )
    return manifest


def _read(folder: Path) -> _Manifest:
    try:
        stored = json.loads((folder / MANIFEST).read_bytes())
        source = dict(stored["source"]) if "source" in stored else None
        return _Manifest(dict(stored["config"]), set(stored["seeds"]), source)
    except (ValueError, KeyError, TypeError):
        raise BadInput(f"{folder / MANIFEST} is damaged, so its trials' config is unknown. {ELSEWHERE}") from None


def _digests(config: Mapping[str, Any]) -> dict[str, str]:
    return {name: part[SOURCE] for name, part in config.items() if isinstance(part, dict) and SOURCE in part}


def _edited(manifest: _Manifest, config: Mapping[str, Any]) -> str | None:
    """A part whose code is known to differ."""
    if manifest.source is None:
        return None
    return min((part for part, _ in manifest.source.items() ^ _digests(config).items()), default=None)


def _unrecorded(manifest: _Manifest, config: Mapping[str, Any]) -> set[tuple[str, str]]:
    """The parts and digests of `config` that the folder's trials leave out."""
    return _digests(config).items() - _digests(manifest.config).items()


def _without(config: Mapping[str, Any], digests: Collection[tuple[str, str]]) -> dict[str, Any]:
    parts = [name for name, digest in _digests(config).items() if (name, digest) in digests]
    return {**config} | {name: {key: value for key, value in config[name].items() if key != SOURCE} for name in parts}


def _differences(stored: Mapping[str, Any], wanted: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key in {**stored, **wanted}:
        old, new = stored.get(key), wanted.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from _differences(old, new, f"{prefix}{key}.")
        elif old != new:
            yield f"{prefix}{key} is {old} there, and {new} here"
