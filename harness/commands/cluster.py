"""A batch whose work is done by Slurm's jobs, through submitit."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from harness.commands.batch import Batch, Setback, Work
from harness.commands.terminal import CRASHED
from harness.core.errors import BadInput

JOBS = 64  # unless the user gives another number
RESOURCES = {"cpus_per_task": 1, "mem_gb": 4, "timeout_min": 120}  # of each, as for a sweep
POLL = 0.5  # s


class ClusterBatch(Batch):
    """Each job takes a share of the paths, one after another. The work must save its own results, in a shared folder.

    `settings` is like `partition=cpu,timeout_min=240`, with any of submitit's. `cluster=local` stays on this machine.
    """

    def __init__(self, paths: Sequence[Path], jobs: int | None, unit: str, settings: str, logs: Path) -> None:
        super().__init__(paths, JOBS if jobs is None else jobs, unit)
        self._executor = _executor(_parsed(settings), logs)

    def run(self, doing: str, is_due: Callable[[Path], bool], work: Work) -> dict[Path, Any]:
        self._is_due = is_due
        return super().run(doing, is_due, work)

    def _results(self, due: list[Path], work: Work, doing: str) -> Iterator[tuple[Path, Any]]:
        from submitit.core.utils import FailedJobError, UncompletedJobError

        shares = [due[k :: self.jobs] for k in range(min(self.jobs, len(due)))]
        try:
            jobs = self._executor.map_array(_do_share, shares, [work] * len(shares))
        except FailedJobError as error:
            raise BadInput(f"Slurm refused the jobs: {' '.join(str(error).split())}") from None
        waiting = dict(zip(jobs, shares, strict=True))
        try:
            while waiting:
                time.sleep(POLL)
                for job in [job for job in waiting if job.done()]:
                    share = waiting.pop(job)
                    try:
                        yield from job.result().items()
                    except UncompletedJobError:
                        yield from ((path, self._after_loss(path, job)) for path in share)
        finally:
            for job in waiting:
                job.cancel(check=False)

    def _after_loss(self, path: Path, job: Any) -> Setback | None:
        if not self._is_due(path):
            return None
        return Setback(
            CRASHED, f"job {job.job_id} ended before {path} was done. See {job.paths.stderr}, and repeat the command"
        )


def _do_share(paths: list[Path], work: Work) -> dict[Path, Any]:
    batch = Batch(paths, jobs=1)
    return batch.run("working", lambda _: True, work) | batch.problems


def _parsed(settings: str) -> dict[str, Any]:
    """A comma that no `key=` follows is part of a value, as in `partition=cpu,long`."""
    parsed: dict[str, Any] = {}
    for word in filter(None, settings.split(",")):
        key, is_pair, value = word.partition("=")
        if is_pair:
            parsed[key.strip()] = int(value) if value.isdecimal() else value
        elif parsed:
            last = list(parsed)[-1]
            parsed[last] = f"{parsed[last]},{word}"
        else:
            raise BadInput(f"--slurm takes settings such as partition=cpu,timeout_min=240, not {word!r}")
    return parsed


def _executor(settings: dict[str, Any], logs: Path) -> Any:
    try:
        import submitit
    except ImportError:
        raise BadInput("--slurm needs submitit: pip install '.[slurm]'") from None
    cluster = settings.pop("cluster", "slurm")
    general = (*RESOURCES, "name")
    own = {key if key in general else f"slurm_{key}": value for key, value in settings.items()}
    try:
        executor = submitit.AutoExecutor(logs, cluster=cluster)
        executor.update_parameters(**RESOURCES | {"name": "verify"} | own)
    except (RuntimeError, ValueError, NameError) as error:  # as it says that there is no Slurm, or no such setting
        raise BadInput(f"--slurm: {' '.join(str(error).split())}") from None
    return executor
